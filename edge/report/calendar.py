"""Gives each night a day and a time of day, by this machine's time zone."""

import cmath
import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from edge.nights.figures import Night

_EVENING_H = 6  # a night is named for the day on which it was this long before its usual middle
_MOST_TICKS = 8


class Dated(NamedTuple):
    """The hours are those on the clock, since the midnight that begins `day`."""

    night: Night
    day: int  # as `date.toordinal` counts
    start_h: float
    end_h: float


def dated(nights: Sequence[Night]) -> list[Dated]:
    """Days are divided opposite the usual middle of sleep, so that a day sleeper's stays are whole too."""
    spans_h = [(_clock_h(night["start"]), _clock_h(night["end"])) for night in nights]
    turns = (
        night["in_bed_s"] * cmath.rect(1, math.tau * (start_h + end_h) / 48)
        for night, (start_h, end_h) in zip(nights, spans_h, strict=True)
    )
    middle_h = (24 * cmath.phase(sum(turns)) / math.tau - _EVENING_H) % 24 + _EVENING_H
    found = []
    for night, (start_h, end_h) in zip(nights, spans_h, strict=True):
        day = int(start_h // 24) if night["nap"] else round(((start_h + end_h) / 2 - middle_h) / 24)
        found.append(Dated(night, day, start_h - 24 * day, max(start_h, end_h) - 24 * day))
    return sorted(found, key=lambda one: (one.day, one.start_h))


def _clock_h(time: str) -> float:
    local = datetime.fromisoformat(time).astimezone()
    return 24 * local.toordinal() + local.hour + local.minute / 60


def day_text(day: int) -> str:
    when = date.fromordinal(day)
    return f"{when:%a} {when.day} {when:%b} {when.year}"


def ticks(first_day: int, last_day: int) -> list[tuple[int, str]]:
    days = [date.fromordinal(day) for day in range(first_day, last_day + 1)]
    if len(days) > 14 * _MOST_TICKS:
        months = [day for day in days if day.day == 1]
        step = next(step for step in (1, 2, 3, 6, 12) if len(months) <= step * _MOST_TICKS)
        shown = (day for day in months if (day.month - 1) % step == 0)
        return [(day.toordinal(), f"{day:%Y}" if day.month == 1 else f"{day:%b}") for day in shown]
    step = next(step for step in (1, 2, 7, 14) if len(days) <= step * _MOST_TICKS)
    mondays = (day for day in days if (day.toordinal() - 1) % step == 0)  # for the steps of weeks
    return [(day.toordinal(), f"{day.day} {day:%b}") for day in mondays]
