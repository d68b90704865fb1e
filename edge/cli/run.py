"""`vitald run`: the daemon."""

import argparse
import signal
import sys
from pathlib import Path

from edge.cli.signals import on_stop_signal
from edge.core.clock import SystemClock
from edge.export.printer import printer
from edge.service import config
from edge.service.daemon import Daemon


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, required=True, metavar="FILE", help="a TOML configuration")
    parser.add_argument("--format", choices=("table", "jsonl"), help="also print the readings")


def main(args: argparse.Namespace) -> int:
    clock = SystemClock()
    # Opening a radar or a file can be slow, and there is nothing to deliver yet: a signal just breaks in.
    with on_stop_signal(signal.default_int_handler):
        try:
            daemon = Daemon(config.load(args.config), clock)
        except KeyboardInterrupt:
            return 0
        with on_stop_signal(lambda *_: clock.stop()):
            daemon.run([printer(args.format, sys.stdout, live=True)] if args.format else [])
    return 0
