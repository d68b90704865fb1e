"""`vitald analyze`: a recording in, a reading a second out."""

import argparse
import sys
import time

from edge.cli.progress import Progress
from edge.cli.recording import add_recording_arguments, recording_from
from edge.outputs.console import FORMATS, printer
from edge.outputs.summary import Summary
from edge.pipeline import Pipeline
from edge.scheduler.lanes import Inline, Scheduler
from edge.subjects import SUBJECTS
from edge.vitals.methods import check
from edge.vitals.selection import further


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, default="table", help="default: table, with a summary")
    add("--method", default="auto", metavar="NAME", help="one of `vitald methods`; default: auto")
    add("--also", metavar="A,B", help="further methods to run beside it, or all")
    add_recording_arguments(parser)


def main(args: argparse.Namespace) -> int:
    check(args.method)
    subject, scheduler = SUBJECTS[args.subject], None
    if args.also is not None:
        names = [name.strip() for name in args.also.split(",")]
        scheduler = Scheduler(subject, further(names, args.method), Inline())
    recording = recording_from(args)
    pipeline = Pipeline(subject, args.method, scheduler)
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
