"""`vitald run`: the daemon."""

import argparse
import signal
from pathlib import Path

from edge.cli.signals import on_stop_signal
from edge.core.clock import SystemClock
from edge.export.printer import printer
from edge.service import config
from edge.service.daemon import Daemon
from edge.service.standard_output import standard_output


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
            if args.format:
                with standard_output(lambda: clock.stopping) as stream:
                    daemon.run([printer(args.format, stream, live=True)])
            else:
                daemon.run([])
    return 0
