"""`vitald report`: a span of the store, or a recording, as one HTML page."""

import argparse
import sys
from pathlib import Path

from edge.cli.extras import needing
from edge.cli.output import created
from edge.cli.span import add_span_arguments, span_from
from edge.core.errors import InputError

_USUAL_HOURS = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_span_arguments(parser)
    add = parser.add_argument
    add("--output", type=Path, default="report.html", metavar="PAGE.html", help="default: report.html")
    add("--force", action="store_true", help="replace the page if it exists")


def main(args: argparse.Namespace) -> int:
    if args.output.suffix.lower() in (".pdf", ".png", ".svg"):
        raise InputError("the report is HTML; end --output in .html, and print it from a browser for a PDF")
    with needing("report"):
        from edge.report.page import page

    span = span_from(args, usual_hours=_USUAL_HOURS)
    with created(args.output, force=args.force, source=span.source) as file:
        is_store = span.device_id is not None
        text = page(span.readings, span.name, timed=span.timed, trimmed=is_store, latest_night=not args.since)
        file.write(text.encode())
    print(f"Wrote {args.output}. Open it in a browser.", file=sys.stderr)
    return 0
