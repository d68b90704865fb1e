"""`vitald watch`: a live table of every box on a broker."""

import argparse
import json
import logging
import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from edge.cli.signals import on_stop_signal
from edge.core.clock import Clock, SystemClock
from edge.core.config_file import top_table
from edge.core.errors import InputError
from edge.core.settings import Table, keys_of
from edge.fleet import table
from edge.fleet.subscriber import NO_ANSWER_YET, Subscriber
from edge.mqtt.broker import Broker
from edge.service.config import load_table

log = logging.getLogger(__name__)

_TICK_S = 0.1
_REDRAW_S = 1.0
_REPRINT_S = 5.0
_MAX_S = 366 * 86_400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--config", type=Path, metavar="FILE", help="a TOML file; only its [mqtt] is read")
    where.add_argument("--host", help="the broker's name or address")
    add = parser.add_argument_group("as the keys of [mqtt], which they override").add_argument
    add("--port", type=int, help="default: 1883, or 8883 with TLS")
    add("--username", metavar="NAME", help="log in as this user")
    add("--password-file", metavar="FILE", help="holds the password")
    add("--tls", action="store_true", default=None, help="use TLS, and verify the broker")
    add("--ca-file", metavar="FILE", help="the authority to trust; default: the system's")
    add("--cert-file", metavar="FILE", help="a client certificate")
    add("--key-file", metavar="FILE", help="its private key")
    add = parser.add_argument
    add("--seconds", type=int, metavar="N", help="watch for this long; default: until Ctrl-C")
    add("--format", choices=("table", "jsonl"), default="table", help="jsonl: one object a box, at the end")


def main(args: argparse.Namespace) -> int:
    if args.seconds is not None and not 1 <= args.seconds <= _MAX_S:
        raise InputError(f"cannot watch for {args.seconds} s; give --seconds from 1 to {_MAX_S}")
    broker = _broker(args)
    broker.check()
    clock = SystemClock()
    with on_stop_signal(lambda *_: clock.stop()):
        with closing(Subscriber(broker, clock.monotonic_s)) as feed:
            _watch(feed, broker, clock, args)
        view = feed.view()
        text = map(json.dumps, view.rows) if args.format == "jsonl" else table.lines(view, str(broker))
        sys.stdout.writelines(f"{line}\n" for line in text)
    if not feed.has_connected:
        raise ConnectionError(
            f"never connected to {broker}: {view.trouble}; check the broker's host and port"
        )
    return 0


def _broker(args: argparse.Namespace) -> Broker:
    flags = {key: value for key in keys_of(Broker) if (value := getattr(args, key, None)) is not None}
    if args.config is None:
        return Table("mqtt", flags, Path.cwd()).build(Broker)
    # The file's paths are relative to the file, and the flags' to the working directory.
    flags |= {key: str(Path(value).absolute()) for key, value in flags.items() if key.endswith("_file")}
    broker = load_table(args.config, "mqtt", Broker, flags)
    with top_table(args.config) as top:
        if "radar" in top.values and broker.username and not args.username:
            log.warning("this is a box's own login, which a broker may allow only once; give --username")
    return broker


def _watch(feed: Subscriber, broker: Broker, clock: Clock, args: argparse.Namespace) -> None:
    tables = args.format == "table"
    live = tables and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
    every_s = _REDRAW_S if live else _REPRINT_S if tables and not args.seconds else math.inf
    end_s = clock.monotonic_s() + (args.seconds or math.inf)
    due_s = clock.monotonic_s() + (0 if live else every_s)
    said: str | None = NO_ANSWER_YET
    with _whole_screen() if live else nullcontext():
        while not clock.stopping and (now_s := clock.monotonic_s()) < end_s:
            if feed.refusal:
                raise InputError(f"{broker}: {feed.refusal}")
            if not live and (trouble := feed.trouble) != said:
                log.info("MQTT broker %s: %s", broker, f"{trouble}; retrying" if trouble else "connected")
                said = trouble
            if now_s >= due_s:
                due_s = now_s + every_s
                _show(feed, broker, live)
            clock.sleep(_TICK_S)


def _show(feed: Subscriber, broker: Broker, live: bool) -> None:
    lines = table.lines(feed.view(), str(broker), shutil.get_terminal_size() if live else None)
    # Writing over the last frame, and erasing only what is left of it, avoids flicker.
    frame = "\x1b[H" + "\x1b[K\n".join(lines) + "\x1b[J" if live else "\n".join(lines) + "\n\n"
    print(frame, end="", flush=True)


@contextmanager
def _whole_screen() -> Iterator[None]:
    """The terminal's alternate screen, which leaves the scrollback as it was."""
    print("\x1b[?1049h", end="")
    try:
        yield
    finally:
        print("\x1b[?1049l", end="", flush=True)
