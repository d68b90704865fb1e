"""`vitald analyze`: a recording in, a reading a second out."""

import argparse
import sys
import time
from pathlib import Path

from edge.cli.progress import Progress
from edge.hal.files import open_recording
from edge.outputs.console import FORMATS, printer
from edge.outputs.summary import Summary
from edge.pipeline import Pipeline
from edge.subjects import SUBJECTS
from edge.vitals.methods import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="a CSV with time_s,phase_rad or time_s,i,q; a .npy; or a file of `vitald record`",
    )
    add("--format", choices=FORMATS, default="table", help="default: table, with a summary")
    add("--method", default="auto", metavar="NAME", help="one of `vitald methods`; default: auto")
    add("--subject", choices=SUBJECTS, default="adult", help="sets the range of rates; default: adult")
    add("--rate", type=float, metavar="HZ", help="samples a second, for a file without times")
    add("--carrier-ghz", type=float, metavar="G", help="the radar's frequency, such as 24, 60 or 77")
    add("--columns", metavar="A[,B]", help="the CSV's phase column, or its I and Q columns")
    add("--bin-m", type=float, metavar="M", help="metres between range bins, to report the distance")


def main(args: argparse.Namespace) -> int:
    check(args.method)
    recording = open_recording(
        args.file,
        rate_hz=args.rate,
        carrier_ghz=args.carrier_ghz,
        columns=None if args.columns is None else args.columns.split(","),
        bin_m=args.bin_m,
    )
    pipeline = Pipeline(SUBJECTS[args.subject], args.method)
    output = printer(args.format, sys.stdout)
    summary = Summary()
    with Progress(sys.stderr, time.monotonic, shares_screen=sys.stdout.isatty()) as progress:
        for reading in pipeline.run(recording.items()):
            progress.make_room()
            output.write(reading.as_dict())
            summary.add(reading)
            progress.show(recording.progress)
    if args.format == "table":
        print("", *summary.lines(), sep="\n")
    return 0
