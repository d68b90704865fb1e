"""`vitald compare`: the heart-rate methods side by side on one recording."""

import argparse
import sys
import time
from collections import deque
from pathlib import Path
from typing import Any

from edge.cli.method_input import add_input_argument
from edge.cli.progress import Progress
from edge.cli.recording import add_recording_arguments, recording_from
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.export.printer import FORMATS, printer
from edge.methods import registry
from edge.methods.scoring import SETTLE_S, TRUTH_WINDOW_S, TrueRate
from edge.recordings.reference import read_beats
from edge.vitals.scorer import Scorer

_ERRORS = {
    "mae_bpm": ("MAE /min", ".2f"),
    "rmse_bpm": ("RMSE /min", ".2f"),
    "mape_percent": ("MAPE %", ".1f"),
}
_MEDIAN = {"median_bpm": ("median /min", ".1f")}
_ALWAYS = {"coverage": ("coverage", ".0%"), "cpu_ms_per_s": ("CPU ms/s", ".3f")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--reference", type=Path, metavar="BEATS", help="true beat times in seconds, one a line")
    add("--methods", metavar="A,B", help="some of `vitald methods`; default: all")
    add_input_argument(parser)
    add("--format", choices=FORMATS, default="table", help="default: table")
    add_recording_arguments(parser)


def main(args: argparse.Namespace) -> int:
    names = registry.names() if args.methods is None else [name.strip() for name in args.methods.split(",")]
    for name in names:
        registry.check(name)
    rows = compare(args, names, _truth(args.reference) if args.reference else None)
    if args.format == "table":
        _print_table(rows, (_ERRORS if args.reference else _MEDIAN) | _ALWAYS)
    else:
        output = printer(args.format, sys.stdout)
        for row in rows:
            output.write(row)
    return 0


def _truth(path: Path) -> TrueRate:
    if path.is_file():  # name a bad line now, not after a night's analysis; a pipe can be read only once
        deque(read_beats(path), maxlen=0)
    return TrueRate(read_beats(path))


def compare(args: argparse.Namespace, names: list[str], truth: TrueRate | None) -> list[dict[str, Any]]:
    recording, scorer = recording_from(args), Scorer(SUBJECTS[args.subject], names, truth, args.input)
    with Progress(sys.stderr, time.monotonic) as progress:
        for item in recording.items():
            scorer.push(item)
            progress.show(recording.progress)
    t_s = scorer.t_s
    if t_s < SETTLE_S:
        raise InputError(
            f"{args.file}: it lasts {t_s} s and scoring starts at {SETTLE_S} s; record for longer"
        )
    if not scorer.scores[names[0]].seconds:
        raise InputError(
            f"{args.reference}: its beats span no {TRUTH_WINDOW_S} s of the recording's {t_s} s that can be "
            "scored; give times in seconds from the recording's first sample"
        )
    return scorer.rows()


def _print_table(rows: list[dict[str, Any]], columns: dict[str, tuple[str, str]]) -> None:
    lines = [["method", *(title for title, _ in columns.values())]]
    for row in rows:
        cells = ("-" if row[key] is None else format(row[key], spec) for key, (_, spec) in columns.items())
        lines.append([row["method"], *cells])
    width = max(len(line[0]) for line in lines)
    for name, *figures in lines:
        print(name.ljust(width), *(figure.rjust(11) for figure in figures))
    print(f"\nScored {rows[0]['scored_s']} s" + (" of SIMULATED signal" if rows[0]["simulated"] else ""))
