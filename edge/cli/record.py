"""`vitald record`: the configured radar's signal, to a file that `analyze` and `replay` read."""

import argparse
import io
import logging
import os
import signal
import sys
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from edge.cli.signals import on_stop_signal
from edge.core.clock import Clock, SystemClock, clock_text
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Gap
from edge.hal.pacing import first_seconds
from edge.recordings.recorded.writer import Writer
from edge.service import config

log = logging.getLogger(__name__)

_REDRAW_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="the file to write, such as night.vitald")
    add("--config", type=Path, required=True, metavar="FILE", help="a TOML configuration")
    add("--seconds", type=int, metavar="N", help="stop after this much signal; default: at Ctrl-C")
    add("--force", action="store_true", help="replace OUT if it exists")


def main(args: argparse.Namespace) -> int:
    if args.seconds is not None and not 1 <= args.seconds <= 10**9:
        raise InputError(f"cannot record {args.seconds} s; give --seconds from 1 to {10**9}")
    clock = SystemClock()
    # Until the file exists there is nothing to finish, so a signal just breaks in.
    with on_stop_signal(signal.default_int_handler):
        settings = config.load(args.config)
        _check_target(args.out, [args.config, *vars(settings.radar).values()], force=args.force)
        source = settings.radar.open(SUBJECTS[settings.subject], clock)
    with (
        on_stop_signal(lambda *_: clock.stop()),
        closing(source),
        _create(args.out, force=args.force) as file,
    ):
        _record(first_seconds(source, args.seconds), file, clock)
    return 0


def _check_target(path: Path, inputs: Iterable[object], *, force: bool) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file; choose another name")
    if any(isinstance(other, Path) and other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"{path} is needed to make this recording; choose another name")
    if not force:
        raise InputError(f"{path} exists; choose another name, or replace it with --force")


def _create(path: Path, *, force: bool) -> io.FileIO:
    try:
        file = io.FileIO(str(path), "w" if force else "x")
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another place") from None
    with suppress(OSError):  # the name must outlast a power cut too, where the file system offers that
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return file


def _record(items: Iterable[Block | Gap], file: io.FileIO, clock: Clock) -> None:
    writer, missing_s = None, 0.0
    try:
        writer = Writer(file, clock.monotonic_s)
        with closing(_StatusLine(clock)) as status:
            try:
                for item in items:
                    writer.write(item)
                    missing_s += item.duration_s if isinstance(item, Gap) else 0.0
                    fault = item.reason if isinstance(item, Gap) else None
                    status.show(f"{_totals(writer, missing_s)}, {fault or 'Ctrl-C stops'}")
            finally:
                writer.sync()
    except OSError as error:
        kept = clock_text(round(writer.written_s) if writer else 0)
        advice = f"{error.strerror}; it keeps the first {kept}. Make room, or record to another disk"
        raise OSError(error.errno, advice, file.name) from None
    log.info("%s: recorded %s", file.name, _totals(writer, missing_s))
    if missing_s > writer.signal_s / 2:
        log.warning("most of it has no signal; `vitald doctor` finds the cause")


def _totals(writer: Writer, missing_s: float) -> str:
    length = clock_text(round(writer.signal_s))
    return f"{length}, {writer.written_bytes / 1e6:.2f} MB, {missing_s:.1f} s of gaps"


class _StatusLine:
    """Drawn only on a terminal, and given up if that goes away: the recording matters more."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._enabled = sys.stderr.isatty()
        self._due_s = clock.monotonic_s()

    def show(self, text: str) -> None:
        if self._clock.monotonic_s() >= self._due_s:
            self._due_s = self._clock.monotonic_s() + _REDRAW_S
            self._draw(f"recording {text}")

    def close(self) -> None:
        self._draw("")

    def _draw(self, text: str) -> None:
        if not self._enabled:
            return
        try:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(f"\x1b[K{text[: width - 1]}", end="\r", file=sys.stderr, flush=True)
        except OSError:
            self._enabled = False
