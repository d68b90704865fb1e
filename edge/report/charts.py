"""The report's charts. Matplotlib's marks stretch to any width; the labels are HTML, and keep their size."""

import io
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from edge.core.types import PRESENT, Floats, State
from edge.report.frame import HEIGHT, WIDTH, chart
from edge.report.series import Series, stepped
from edge.report.text import Elapsed

_FINEST = 5000  # gaps below this part of the axis cannot be seen, and would only swell the page
_SVG = "{http://www.w3.org/2000/svg}"
_LAYERS = {"bed": PRESENT, "fault": (State.FAULT,), "starting": (State.STARTING,), "empty": (State.ABSENT,)}


class Charts:
    """Each method gives HTML. A mark's `gid` becomes its class, and the style sheet colours it."""

    def __init__(self, series: Series, times: Elapsed) -> None:
        self._series, self._times = series, times
        self._ticks = times.ticks()

    def bed(self) -> str:
        def draw(axes: Axes) -> None:
            floor = np.zeros_like(self._series.middles_s)
            for name, states in _LAYERS.items():
                top = floor + self._series.shares_in(*states)
                self._fill(axes, floor, np.where(top > floor, top, np.nan), name)
                floor = top

        return self._chart("strip", "When the bed was occupied, empty or not watched", draw, (0, 1), None)

    def track(self, vital: str, label: str, least_range: float, size: str) -> str:
        track, middles_s = self._series.track(vital), self._series.middles_s
        low, high = np.nanmin(track.low), np.nanmax(track.high)
        room = max(least_range - (high - low), 0) / 2
        levels = _levels(max(low - room, 0), high + room, 5 if size == "tall" else 3)

        def draw(axes: Axes) -> None:
            self._fill(axes, track.low, track.high, "band")
            axes.plot(middles_s, track.line, gid="line")
            # A stroke of no length is a dot that stays round however the chart is stretched.
            lone = np.isfinite(track.dots)
            axes.vlines(middles_s[lone], track.dots[lone], track.dots[lone], gid="dots")

        return self._chart(size, label, draw, levels, "")

    def spells(self, spells_s: Sequence[tuple[float, float]]) -> str:
        start_s, end_s = self._times.start_s, self._times.end_s
        joined: list[list[float]] = []
        for from_s, to_s in sorted(spells_s):
            if joined and from_s - joined[-1][1] < (end_s - start_s) / _FINEST:
                joined[-1][1] = max(to_s, joined[-1][1])
            else:
                joined.append([from_s, to_s])

        def draw(axes: Axes) -> None:
            if joined:
                edges_s = np.clip(np.ravel(joined), start_s, end_s)
                x, top = stepped(edges_s, np.resize([1, np.nan], len(edges_s) - 1))
                axes.fill_between(x, 0, top, gid="spells")

        return self._chart("ribbon", "When breathing was disturbed", draw, (0, 1), None)

    def movement(self) -> str:
        percent = 100 * self._series.shares_in(State.MOVING)
        return self._bars("Share of the time spent moving", percent, 10, "%")

    def pauses(self) -> str:
        longest_s = self._series.values(lambda tally: tally.longest_pause_s)
        return self._bars("Length of pauses in breathing", longest_s, 20, " s")

    def _bars(self, label: str, heights: Floats, least_top: float, unit: str) -> str:
        tops = np.where(heights > 0, heights, np.nan)

        def draw(axes: Axes) -> None:
            self._fill(axes, 0 * tops, tops, "bars")

        levels = _levels(0, max(heights.max(), least_top), 4)
        return self._chart("low", label, draw, (0, levels[-1]), unit)

    def _fill(self, axes: Axes, low: Floats, high: Floats, name: str) -> None:
        x, bottom, top = stepped(self._series.edges_s, low, high)
        if np.isfinite(top).any():
            axes.fill_between(x, bottom, top, gid=name)

    def _chart(
        self, size: str, label: str, draw: Callable[[Axes], None], levels: Sequence[float], unit: str | None
    ) -> str:
        start_s, end_s = self._times.start_s, self._times.end_s
        with matplotlib.style.context(["default", {"path.snap": False, "path.simplify": False}]):
            figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72), frameon=False)
            axes = figure.add_axes((0, 0, 1, 1), xlim=(start_s, end_s), ylim=(levels[0], levels[-1]))
            axes.set_axis_off()
            if unit is not None:
                axes.hlines(levels, start_s, end_s, gid="grid", zorder=0)
                axes.vlines([at_s for at_s, _ in self._ticks], levels[0], levels[-1], gid="grid", zorder=0)
            draw(axes)
            marks = _marks(figure)
        scale = [((level - levels[0]) / (levels[-1] - levels[0]), f"{level:g}{unit}") for level in levels]
        hours = [((at_s - start_s) / (end_s - start_s), text) for at_s, text in self._ticks]
        return chart(size, label, marks, () if unit is None else scale, hours)


def _levels(low: float, high: float, most: int) -> list[float]:
    levels = MaxNLocator(most, steps=[1, 2, 5, 10], integer=True).tick_values(low, high)
    return [float(level) for level in levels]


def _marks(figure: Figure) -> str:
    """The outlines alone: Matplotlib's own ids, styles and metadata would clash within one page."""
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg")
    axes = ElementTree.fromstring(drawing.getvalue()).find(f".//{_SVG}g[@id='axes_1']")
    marks = []
    for group in () if axes is None else axes:
        # A lone outline is defined once, and then moved into place.
        shift = next(group.iter(f"{_SVG}use"), ElementTree.Element("use"))
        offsets, words = (float(shift.get("x", 0)), float(shift.get("y", 0))), []
        for path in group.iter(f"{_SVG}path"):
            steps = iter(path.get("d", "").split())
            for step in steps:
                point = () if step == "z" else (round(float(next(steps)) + by, 1) for by in offsets)
                words.append(step + " ".join(f"{value:g}" for value in point))
        if words:
            marks.append(f'<path class="{group.get("id")}" d="{"".join(words)}"/>')
    return "".join(marks)
