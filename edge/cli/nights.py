"""`vitald nights`: the figures of each night in the store, or in a recording."""

import argparse
import sys
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from edge.cli.span import add_span_arguments, period_ms, span_from, store_from
from edge.core.clock import clock_text
from edge.core.errors import InputError
from edge.export.printer import FORMATS, csv_row, json_line
from edge.nights.figures import KEYS, Night, find_nights
from edge.nights.history import in_order, nights_between
from edge.nights.stays import SHORTEST_S
from edge.store import reader
from edge.store.schema import READINGS

_ROW = "{:<20}  {:>7}  {:>7}  {:>5}  {:>5}  {:>7}  {:>6}  {:>12}  {}"
_HEADS = ("began", "in bed", "asleep", "exits", "heart", "resting", "breath", "disturbed /h", "note")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_span_arguments(parser)
    parser.add_argument("--format", choices=FORMATS, default="table", help="default: table")


def main(args: argparse.Namespace) -> int:
    _, nights, source = nights_from(args)
    lines = {"table": _table(nights), "jsonl": map(json_line, nights), "csv": _csv(nights)}
    sys.stdout.writelines(lines[args.format])
    if not nights:
        reason = f"nobody was measured in bed for {SHORTEST_S // 60} minutes or more"
        print(f"vitald: there is no night in {source}: {reason}", file=sys.stderr)
    return 0


def nights_from(args: argparse.Namespace) -> tuple[str, list[Night], Path]:
    """The name of the box or recording, its nights from the oldest on, and the file that holds them."""
    from_ms, to_ms = period_ms(args)
    store = store_from(args)
    if store is None:
        span = span_from(args)
        return span.name, in_order(find_nights(span.readings)), span.source
    path, _, name = store
    kept = list(reader.stored_nights(path))
    if not kept and reader.newest_ms(path) is None:
        raise InputError(f"{path} holds no readings yet; the daemon saves them every 25 s")
    return name, nights_between(kept, partial(reader.records, path, READINGS), from_ms, to_ms), path


def _csv(nights: list[Night]) -> Iterator[str]:
    yield csv_row(KEYS)
    for night in nights:
        # As JSON, which no spreadsheet takes for a date.
        spans = None if night["disturbed_s"] is None else str(night["disturbed_s"]).replace(" ", "")
        yield csv_row(spans if key == "disturbed_s" else night[key] for key in KEYS)


def _table(nights: list[Night]) -> Iterator[str]:
    if nights:
        yield _ROW.format(*_HEADS) + "\n"
    for night in nights:
        start = night["start"] and datetime.fromisoformat(night["start"]).astimezone()
        began = f"{start:%a %Y-%m-%d %H:%M}" if start else f"at {clock_text(night['start_s'])}"
        hours = (_hours(night[key]) for key in ("in_bed_s", "asleep_s"))
        keys = ("exits", "heart_bpm", "resting_heart_bpm", "breath_bpm", "disturbances_per_h")
        notes = (
            night["simulated"] and "SIMULATED",
            night["target"] and f"person {night['target'] + 1}",
            night["nap"] and "nap",
            night["unusual"] and f"unusual: {' '.join(night['unusual'])}",
        )
        figures = ("-" if night[key] is None else night[key] for key in keys)
        yield _ROW.format(began, *hours, *figures, ", ".join(filter(None, notes))).rstrip() + "\n"


def _hours(seconds: int | None) -> str:
    return "-" if seconds is None else "{} h {:02}".format(*divmod(round(seconds / 60), 60))
