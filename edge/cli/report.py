"""`vitald report`: a night, a span of readings or the trend of many nights, as one HTML page."""

import argparse
import sys
from pathlib import Path

from edge.cli.extras import needing
from edge.cli.nights import nights_from
from edge.cli.output import created
from edge.cli.span import add_span_arguments, moment_ms, night_span_from, span_from
from edge.core.errors import InputError
from edge.report.trend import trend_page
from edge.store import reader

_USUAL_HOURS = 24  # shown where there is no night
_STORED_MS = 100 * 86_400_000  # how far back stored nights are looked up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_span_arguments(parser)
    add = parser.add_argument
    add("--trend", action="store_true", help="draw weeks or months of nights, in place of one")
    add("--output", type=Path, default="report.html", metavar="PAGE.html", help="default: report.html")
    add("--force", action="store_true", help="replace the page if it exists")


def main(args: argparse.Namespace) -> int:
    if args.output.suffix.lower() in (".pdf", ".png", ".svg"):
        raise InputError("the report is HTML; end --output in .html, and print it from a browser for a PDF")
    (_write_trend if args.trend else _write_night)(args)
    print(f"Wrote {args.output}. Open it in a browser.", file=sys.stderr)
    return 0


def _write_night(args: argparse.Namespace) -> None:
    with needing("report"):
        from edge.report.page import page

    of_store = not args.file or reader.is_store(args.file)
    found = night_span_from(args) if of_store and not args.since else None
    span, night = found or (span_from(args, usual_hours=_USUAL_HOURS), None)
    with created(args.output, force=args.force, source=span.source) as file:
        stored, later_s = [], 0.0
        if of_store:
            newest_ms = reader.newest_ms(span.source) or 0
            to_ms = min(moment_ms("--to", args.until) or newest_ms, newest_ms)
            stored = list(reader.stored_nights(span.source, to_ms - _STORED_MS, to_ms + 1, spells=False))
            later_s = (to_ms - night.to_ms) / 1000 if night else 0
        stays = night.stays if night else None
        text = page(span.readings, span.name, timed=span.timed, stays=stays, stored=stored, later_s=later_s)
        file.write(text.encode())


def _write_trend(args: argparse.Namespace) -> None:
    if args.file and args.file.exists() and not reader.is_store(args.file) and not args.start:
        raise InputError("a trend needs to know when the recording began; give --start TIME")
    name, nights, source = nights_from(args)
    if not nights:
        raise InputError(f"{source} has no night or nap in that span, so there is no trend to draw")
    with created(args.output, force=args.force, source=source) as file:
        file.write(trend_page(nights, name).encode())
