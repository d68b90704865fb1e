"""Draws the heart rate of one recording against its reference, as in docs/reference/accuracy.md."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edge.core.errors import InputError
from edge.methods.scoring import TrueRate
from tools.accuracy.entries import Entry, load_entries
from tools.accuracy.runner import readings_of


def draw(entry: Entry) -> Figure:
    readings, truth = [r for r in readings_of(entry) if not r.target], TrueRate(iter(entry.beats_s()))
    minutes = [reading.t_s / 60 for reading in readings]
    figure = Figure((8, 3), layout="constrained")
    axes = figure.add_subplot(xlabel="Minutes", ylabel="Beats a minute")
    axes.plot(
        minutes, [truth.at(r.t_s) or np.nan for r in readings], "0.7", lw=4, label="ECG, mean over 20 s"
    )
    axes.plot(minutes, [r.heart_bpm or np.nan for r in readings], "C3", lw=1.2, label="auto")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.accuracy.plot", description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of recordings, with index.jsonl")
    parser.add_argument("recording", help="a file of that index, such as ti/spare.csv")
    parser.add_argument("output", type=Path, help="the picture to write")
    args = parser.parse_args()
    try:
        entries = [e for e in load_entries(args.folder) if e.file == args.folder / args.recording and e.beats]
    except InputError as error:
        parser.error(str(error))
    if not entries:
        parser.error(f"the index lists no {args.recording} with beats")
    draw(entries[0]).savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
