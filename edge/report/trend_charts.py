"""The trend's charts, with a column for each day. They are plain SVG, since Matplotlib is slow to load."""

import math
from collections.abc import Callable, Iterable, Sequence

from edge.report.calendar import Dated, ticks
from edge.report.frame import HEIGHT, WIDTH, chart

_BAR_SHARE = 0.7  # of a day's width
_FEW_DAYS = 62  # with more, a phone has no room between bars


class TrendCharts:
    def __init__(self, first_day: int, last_day: int) -> None:
        self._first_day, self._days = first_day, last_day - first_day + 1
        self._ticks = [(self._x(day) / WIDTH, text) for day, text in ticks(first_day, last_day)]

    def clock(self, nights: Sequence[Dated]) -> str:
        """The evening is at the top."""
        early_h, late_h = min(one.start_h for one in nights), max(one.end_h for one in nights)
        step_h = next((step_h for step_h in (2, 3, 6) if late_h - early_h <= 5 * step_h), 12)
        levels = _multiples(step_h, early_h, late_h)[::-1]
        y = _scale(levels)
        asleep = []
        for one in nights:
            if one.night["asleep_s"]:
                onset_h = one.start_h + (one.night["sleep_onset_s"] or 0) / 3600
                asleep.append(
                    (one.day, y(onset_h), y(min(onset_h + one.night["asleep_s"] / 3600, one.end_h)))
                )
        marks = (
            self._bars("stay", ((one.day, y(one.start_h), y(one.end_h)) for one in nights))
            + self._bars("asleep", asleep)
            + self._rings([(one.day, y(one.start_h)) for one in nights if one.night["unusual"]])
        )
        label = "When each night began and ended"
        return self._chart("clock", label, marks, levels, lambda hour: f"{hour % 24:02}:00")

    def track(self, label: str, points: Sequence[tuple[int, float, bool]], least_range: float) -> str:
        """A point is its day, its value and whether it is unusual. Only neighbouring days are joined."""
        values = [value for _, value, _ in points]
        levels = _levels(min(values), max(values), least_range)
        y, line, before = _scale(levels), [], None
        for day, value, _ in points:
            line.append(f"{'L' if day - 1 == before else 'M'}{self._x(day):g} {y(value):g}")
            before = day
        marks = (
            _path("line", line)
            + self._dots("dots", [(day, y(value)) for day, value, _ in points])
            + self._rings([(day, y(value)) for day, value, unusual in points if unusual])
        )
        return self._chart("medium", label, marks, levels, str)

    def totals(self, label: str, by_day: dict[int, float]) -> str:
        levels = [0, math.ceil(max(by_day.values()))]
        y = _scale(levels)
        marks = self._bars("bars", ((day, y(0), y(total)) for day, total in by_day.items()))
        return self._chart("low", label, marks, levels, str)

    def _x(self, day: int) -> float:
        return round(WIDTH * (day - self._first_day + 0.5) / self._days, 2)

    def _bars(self, name: str, bars: Iterable[tuple[int, float, float]]) -> str:
        half = WIDTH / self._days * (_BAR_SHARE if self._days <= _FEW_DAYS else 1) / 2
        sides = ((f"{self._x(day) - half:.2f}", f"{self._x(day) + half:.2f}", a, b) for day, a, b in bars)
        return _path(name, (f"M{x} {a:g}L{to} {a:g}L{to} {b:g}L{x} {b:g}z" for x, to, a, b in sides))

    def _dots(self, name: str, points: Iterable[tuple[int, float]]) -> str:
        """A stroke of no length is a dot that stays round however the chart is stretched."""
        return _path(name, (f"M{self._x(day):g} {y:g}z" for day, y in points))

    def _rings(self, points: Sequence[tuple[int, float]]) -> str:
        return self._dots("ring", points) + self._dots("hole", points)

    def _chart(self, size: str, label: str, marks: str, levels: list[int], text: Callable[[int], str]) -> str:
        y = _scale(levels)
        across = [f"M0 {y(level):g}L{WIDTH} {y(level):g}" for level in levels]
        down = [f"M{WIDTH * share:.1f} 0L{WIDTH * share:.1f} {HEIGHT}" for share, _ in self._ticks]
        scale = [(1 - y(level) / HEIGHT, text(level)) for level in levels]
        size += " few" * (self._days <= _FEW_DAYS)
        return chart(size, label, _path("grid", across + down) + marks, scale, self._ticks)


def _path(name: str, steps: Iterable[str]) -> str:
    outline = "".join(steps)
    return outline and f'<path class="{name}" d="{outline}"/>'


def _scale(levels: list[int]) -> Callable[[float], float]:
    return lambda value: round(HEIGHT * (levels[-1] - value) / (levels[-1] - levels[0]), 1) + 0.0


def _levels(low: float, high: float, least_range: float) -> list[int]:
    """`least_range` keeps small changes looking small."""
    low = max(low - max(least_range - (high - low), 0) / 2, 0)
    high = max(high, low + least_range)
    power = 10 ** max(math.floor(math.log10((high - low) / 3)), 0)
    return _multiples(next(n * power for n in (1, 2, 5, 10, 20) if high - low <= 3 * n * power), low, high)


def _multiples(step: int, low: float, high: float) -> list[int]:
    first = math.floor(low / step)
    return [step * n for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
