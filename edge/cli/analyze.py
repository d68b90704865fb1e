"""`vitald analyze`: a recording in, a reading a second out."""

import argparse
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from edge.cli.method_input import add_input_argument
from edge.cli.progress import Progress
from edge.cli.recording import add_recording_arguments, recording_from
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Reading
from edge.export.printer import FORMATS, printer
from edge.methods.registry import check
from edge.nights.summary import Summary
from edge.recordings import Recording
from edge.vitals.person import MIN_BREATH_CONFIDENCE, MIN_HEART_CONFIDENCE, Thresholds
from edge.vitals.pipeline import Pipeline

_PICTURES = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, default="table", help="default: table, with a summary")
    add("--method", default="auto", metavar="NAME", help="one of `vitald methods`; default: auto")
    add("--also", metavar="A,B", help="further methods to run beside it, or all")
    add_input_argument(parser)
    for vital, default in (
        ("heart", f"{MIN_HEART_CONFIDENCE} for auto, otherwise 0"),
        ("breath", MIN_BREATH_CONFIDENCE),
    ):
        text = f"withhold a rate of lower confidence, 0 to 1; default: {default}"
        add(f"--min-{vital}-confidence", type=float, metavar="C", help=text)
    add(
        "--plot",
        type=Path,
        metavar="PICTURE",
        help="also draw signal, spectrogram and rates: .png, .svg or .pdf",
    )
    add("--force", action="store_true", help="replace the picture if it exists")
    add_recording_arguments(parser)


def _threshold(vital: str, least: float | None) -> float | None:
    if least is not None and not 0 <= least <= 1:
        raise InputError(f"--min-{vital}-confidence {least:g} is out of range; use a value from 0 to 1")
    return least


def main(args: argparse.Namespace) -> int:
    check(args.method)
    thresholds = Thresholds(
        _threshold("heart", args.min_heart_confidence), _threshold("breath", args.min_breath_confidence)
    )
    subject, scheduler = SUBJECTS[args.subject], None
    if args.also is not None:
        from edge.methods.scheduler.dispatch import Inline, Scheduler
        from edge.methods.selection import further

        names = [name.strip() for name in args.also.split(",")]
        scheduler = Scheduler(subject, further(names, args.method), Inline(), args.input)
    recording = recording_from(args)
    pipeline = partial(Pipeline, subject, args.method, scheduler, thresholds, input=args.input)
    if args.plot is None:
        _print(args, recording, _readings(args, recording, pipeline()))
    else:
        _print_and_plot(args, recording, pipeline)
    return 0


def _readings(args: argparse.Namespace, recording: Recording, pipeline: Pipeline) -> Iterator[Reading]:
    run = pipeline.run_in_batches if args.file.is_file() else pipeline.run  # a pipe may be live
    return run(recording.items())


def _print(args: argparse.Namespace, recording: Recording, readings: Iterable[Reading]) -> None:
    output = printer(args.format, sys.stdout)
    summary = Summary() if args.format == "table" else None
    with Progress(sys.stderr, time.monotonic, shares_screen=sys.stdout.isatty()) as progress:
        for reading in readings:
            progress.make_room()
            output.write(reading.as_dict())
            if summary:
                summary.add(reading)
            progress.show(recording.progress)
    if summary:
        print("", *summary.lines(), sep="\n")


def _print_and_plot(
    args: argparse.Namespace, recording: Recording, pipeline: Callable[..., Pipeline]
) -> None:
    from edge.cli.extras import needing
    from edge.cli.output import created

    kind = args.plot.suffix.lower()[1:]
    if kind not in _PICTURES:
        raise InputError(f"cannot tell the format of {args.plot}: end its name in .png, .svg or .pdf")
    with needing("report"):
        from edge.report.plot import Plot

    plot = Plot(SUBJECTS[args.subject])
    with created(args.plot, force=args.force, source=args.file) as file:
        readings = plot.noting(_readings(args, recording, pipeline(tap=plot.chest.add)))
        try:
            _print(args, recording, readings)
        except BrokenPipeError:  # `head` has all it wants, but the picture is still owed
            for _ in readings:
                pass
        plot.save(file, kind, args.file.name)
