"""The readings that `report` and `export` work on: a span of the store, or of a recording."""

import argparse
import json
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import IO, Any

from edge.cli.box import add_config, config_path
from edge.cli.progress import Progress
from edge.cli.recording import add_recording_arguments, recording_from
from edge.core.clock import utc_ms, utc_text
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Gap
from edge.export.last_night import LastNight, last_night
from edge.nights.stays import BLIND_S
from edge.recordings import Recording
from edge.service import config
from edge.store import reader
from edge.store.schema import READINGS
from edge.vitals.pipeline import Pipeline

_UNITS_MS = {"m": 60_000, "h": 3_600_000, "d": 86_400_000}
_EARLIEST_MS, _LATEST_MS = -(2**62), 2**62
SEARCHED_HOURS = (30, 72)  # the first is mostly enough, and is quicker to read
_EXAMPLES = "such as 2026-03-01T22:00 (local time), 2026-03-01T21:00Z, or 8h for eight hours ago"


@dataclass(frozen=True)
class Span:
    """`readings` has the keys sent over MQTT, in the order in which they were made, and can be read once.

    From a recording they have no `boot_id` or `seq`, and `time` only if `timed`. From a store, `t_s` starts
    anew with each `boot_id`, and `time` may jitter, leave gaps or step back.
    """

    name: str  # of the box, or of the recording: a user's text
    device_id: str | None
    timed: bool
    readings: Iterator[dict[str, Any]]
    source: Path  # never to be overwritten


def add_span_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser, optional="or a store's .db file; default: the store of --config")
    add_config(parser)
    add = parser.add_argument
    add("--from", dest="since", metavar="TIME", help=f"the span's start, {_EXAMPLES}")
    add("--to", dest="until", metavar="TIME", help="its end")
    add("--start", metavar="TIME", help="when a recording began")
    add("--name", metavar="TEXT", help="what to call the box or the recording")


def span_from(args: argparse.Namespace, *, usual_hours: float | None = None) -> Span:
    """Without `--from`, a span of the store is `usual_hours` long, or else goes back to its start."""
    from_ms, to_ms = period_ms(args)
    store = store_from(args)
    if store is None:
        return _of_recording(args, from_ms, to_ms)
    path, device_id, name = store
    newest_ms = reader.newest_ms(path)
    if newest_ms is None:
        raise InputError(f"{path} holds no readings yet; the daemon saves them every 25 s")
    if from_ms is None and usual_hours:
        to_ms = newest_ms + 1 if to_ms is None else to_ms
        from_ms = to_ms - round(usual_hours * _UNITS_MS["h"])
    readings = reader.records(path, READINGS, *_bounds_ms(from_ms, to_ms))
    nothing = f"{path} has no reading in that span; its last is of {utc_text(newest_ms)}"
    return Span(name, device_id, True, _some(readings, nothing), path)


def period_ms(args: argparse.Namespace) -> tuple[int | None, int | None]:
    from_ms, to_ms = moment_ms("--from", args.since), moment_ms("--to", args.until)
    if from_ms is not None and to_ms is not None and from_ms >= to_ms:
        raise InputError("--from must be before --to")
    return from_ms, to_ms


def store_from(args: argparse.Namespace) -> tuple[Path, str, str] | None:
    """The store's path, its box's id and what to call it, or None if the arguments name a recording."""
    if args.file and args.config:
        raise InputError("give either a file or --config, not both")
    if args.file and not reader.is_store(args.file):
        return None
    if args.start:
        raise InputError("a store has its own times; leave out --start, or use --from")
    if args.file:
        return args.file, args.file.stem, args.name or args.file.stem
    box = config.load(config_path(args.config))
    return box.store_file, box.device_id, args.name or box.label


def night_span_from(args: argparse.Namespace) -> tuple[Span, LastNight] | None:
    """The latest night within the span. Without `--from`, only a store's last days are searched."""
    for hours in SEARCHED_HOURS:
        span = span_from(args, usual_hours=hours)
        if span.device_id is None:
            return _night_of_recording(span)
        night = last_night(span.readings)
        from_ms, to_ms = _bounds_ms(*period_ms(args))
        searched_ms = (to_ms if args.until else reader.newest_ms(span.source) or 0) - hours * _UNITS_MS["h"]
        # A night that begins this near the edge of the search may be the rest of a longer one.
        if args.since or (night and night.from_ms > searched_ms + 1000 * BLIND_S):
            break
    if night is None:
        return None
    readings = reader.records(span.source, READINGS, max(from_ms, night.from_ms), min(to_ms, night.to_ms + 1))
    return replace(span, readings=readings), night


def _night_of_recording(span: Span) -> tuple[Span, LastNight] | None:
    """The readings wait in a file: a recording may be a pipe, and is slow to analyse twice."""
    spool = tempfile.TemporaryFile("w+")  # noqa: SIM115

    def noted() -> Iterator[dict[str, Any]]:
        for reading in span.readings:
            spool.write(json.dumps(reading) + "\n")
            yield reading

    night = None
    try:
        night = last_night(noted())
    finally:
        if night is None:
            spool.close()
    return night and (replace(span, readings=_spooled(spool, night)), night)


def _spooled(spool: IO[str], night: LastNight) -> Iterator[dict[str, Any]]:
    with spool:
        spool.seek(0)
        for reading in map(json.loads, spool):
            at_ms = utc_ms(reading["time"]) if "time" in reading else 1000 * reading["t_s"]
            if night.from_ms <= at_ms <= night.to_ms:
                yield reading


def _of_recording(args: argparse.Namespace, from_ms: int | None, to_ms: int | None) -> Span:
    start_ms = moment_ms("--start", args.start)
    if start_ms is None and (args.since or args.until):
        raise InputError("--from and --to need to know when the recording began; give --start TIME")
    found = Pipeline(SUBJECTS[args.subject]).run_in_batches(_with_progress(recording_from(args)))
    readings = (reading.as_dict() for reading in found)
    timed = readings if start_ms is None else _timed(readings, start_ms, *_bounds_ms(from_ms, to_ms))
    nothing = f"{args.file} has no reading in that span"
    return Span(args.name or args.file.name, None, start_ms is not None, _some(timed, nothing), args.file)


def _with_progress(recording: Recording) -> Iterator[Block | Gap]:
    with Progress(sys.stderr, time.monotonic, shares_screen=True) as progress:
        for item in recording.items():
            progress.make_room()  # an export may be printed meanwhile
            yield item
            progress.show(recording.progress)


def _timed(
    readings: Iterator[dict[str, Any]], start_ms: int, from_ms: int, to_ms: int
) -> Iterator[dict[str, Any]]:
    for reading in readings:
        time_ms = start_ms + 1000 * reading["t_s"]
        if time_ms >= to_ms:
            return
        if time_ms >= from_ms:
            yield reading | {"time": utc_text(time_ms)}


def _some(readings: Iterator[dict[str, Any]], nothing: str) -> Iterator[dict[str, Any]]:
    """Looks for the first now, so that an empty span is refused before any output is made."""
    first = next(readings, None)
    if first is None:
        raise InputError(nothing)
    return chain([first], readings)


def _bounds_ms(from_ms: int | None, to_ms: int | None) -> tuple[int, int]:
    return _EARLIEST_MS if from_ms is None else from_ms, _LATEST_MS if to_ms is None else to_ms


def moment_ms(flag: str, text: str | None) -> int | None:
    if text is None:
        return None
    if ago := re.fullmatch(r"(\d{1,4}(?:\.\d+)?)([mhd])", text):
        return utc_ms(datetime.now(UTC)) - round(float(ago[1]) * _UNITS_MS[ago[2]])
    try:
        moment = datetime.fromisoformat(text)
        if 1900 < moment.year < 9000:
            return utc_ms(moment.astimezone(UTC))
    except ValueError:
        pass
    raise InputError(f"{flag} {text!r} is not a time; give one {_EXAMPLES}")
