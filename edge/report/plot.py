"""The picture of `analyze --plot`: the chest signal, its spectrogram and the rates."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edge.core.errors import InputError
from edge.core.subjects import Subject
from edge.core.types import Reading, State
from edge.nights.timeline import Timeline
from edge.report.chest import LEVEL_S, ChestPicture
from edge.report.series import Series, stepped
from edge.report.text import Elapsed, plain

_MAX_POINTS = 1000
_RANGE_DB = 50
_SHADES = {State.MOVING: "#e5b552", State.PAUSE: "#bd97f7", State.ABSENT: "#c4c9d4", State.FAULT: "#f0784a"}
_RATES = (("heart_bpm", "Heart, /min", "#c9304e"), ("breath_bpm", "Breathing, /min", "#0b74b8"))
_SECOND = "#0c7d6c"


class Plot:
    """Give `chest` each second of signal and pass the readings through `noting`, then save."""

    def __init__(self, subject: Subject) -> None:
        self.chest = ChestPicture(subject.heart_bpm[1])
        self._timeline = Timeline()

    def noting(self, readings: Iterable[Reading]) -> Iterator[Reading]:
        for reading in readings:
            self._timeline.add(reading.as_dict())
            yield reading

    def save(self, file: BinaryIO, kind: str, name: str) -> None:
        if not self._timeline.lanes[0]:
            raise InputError("there is nothing to plot; give a second of signal or more")
        logging.getLogger("fontTools").setLevel(logging.ERROR)  # it tells of each glyph put into a PDF
        with matplotlib.style.context("default"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # from a name in another script
            self.figure(name).savefig(file, format=kind, dpi=130)

    def figure(self, name: str) -> Figure:
        timeline = self._timeline
        timeline.coarsen(_MAX_POINTS)
        figure = Figure(figsize=(11, 8.5), layout="constrained")
        signal, spectrum, *rates = figure.subplots(4, sharex=True, height_ratios=(2, 3, 2, 2))
        simulated = any(bucket.tally.simulated for bucket in timeline.lanes[0].values())
        figure.suptitle("SIMULATED: " * simulated + plain(name), parse_math=False)
        self._signal(signal)
        self._spectrogram(spectrum)
        people = [Series(timeline, who) for who, lane in enumerate(timeline.lanes) if lane]
        for axes, rate in zip(rates, _RATES, strict=True):
            _track(axes, people, *rate)
        handles, labels = rates[0].get_legend_handles_labels()
        if handles:
            rates[0].legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False)
        times = Elapsed(timeline.start_s, timeline.end_s)
        ticks = times.ticks()
        rates[-1].set_xticks([at_s for at_s, _ in ticks], [text for _, text in ticks])
        rates[-1].set(
            xlim=(times.start_s, times.end_s), xlabel=f"{times.explanation()} Not a medical device."
        )
        figure.align_ylabels()
        return figure

    def _signal(self, axes: Axes) -> None:
        t_s, low, high = self.chest.envelope()
        axes.fill_between(t_s, low, high, color="#39445c", linewidth=0.7)
        axes.set_ylabel(f"Chest phase, rad\nless its {LEVEL_S} s mean")
        # Scaled to breathing: movements are far larger, and run off the chart.
        if np.isfinite(high).any() and (usual := np.nanquantile(np.maximum(high, -low), 0.75)):
            axes.set_ylim(-2.5 * usual, 2.5 * usual)

    def _spectrogram(self, axes: Axes) -> None:
        span_s, decibels = self.chest.spectrogram()
        half_bpm = self.chest.step_bpm / 2
        top_db = np.nanquantile(decibels, 0.99) if np.isfinite(decibels).any() else 0
        image = axes.imshow(
            decibels - top_db,
            extent=(0, span_s, -half_bpm, (2 * len(decibels) - 1) * half_bpm),
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            cmap="magma",
            vmin=-_RANGE_DB,
            vmax=0,
        )
        axes.set_ylabel("Spectrogram of\nchest speed, /min")
        axes.figure.colorbar(image, cax=axes.inset_axes((1.01, 0, 0.012, 1)), label="dB")


def _track(axes: Axes, people: list[Series], vital: str, label: str, colour: str) -> None:
    for state, shade in _SHADES.items():
        shares = people[0].shares_in(state)
        if shares.any():
            x, top = stepped(people[0].edges_s, shares)
            place = axes.get_xaxis_transform()
            axes.fill_between(
                x, top, transform=place, color=shade, alpha=0.45, linewidth=0, label=state.value
            )
    for number, (series, ink) in enumerate(zip(people, (colour, _SECOND), strict=False), 1):
        track = series.track(vital)
        x, low, high = stepped(series.edges_s, track.low, track.high)
        axes.fill_between(x, low, high, color=ink, alpha=0.2, linewidth=0)
        axes.plot(series.middles_s, track.line, color=ink, label="person 2" if number == 2 else None)
        axes.plot(series.middles_s, track.dots, ".", color=ink, markersize=3)
    if any(np.isfinite(series.track(vital).low).any() for series in people):
        axes.set_ylim(axes.get_ylim()[0] - 1, axes.get_ylim()[1] + 1)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no rate", transform=axes.transAxes, ha="center", va="center")
    axes.set_ylabel(label)
    axes.grid(alpha=0.3)
