"""Dates and clock times become elapsed seconds.

Only the steps between rows matter, so neither the local zone nor the order of day and month need be known.
"""

import logging
import math
import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from edge.recordings.text.numbers import is_missing

log = logging.getLogger(__name__)

HOUR_S = 3600
DAY_S = 24 * HOUR_S
_SEAM_S = 2.0  # rows this close, but for a whole hour or half a day, are either side of a clock's jump
_MAX_CHARS = 80
_MONTHS = (
    "jan",
    "feb",
    "mar|mär|mrz",
    "apr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez",
)
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3}):(\d\d)(?::(\d\d))?(?:([.,:])(\d+))?(?:\s?([ap])\.?m\b\.?)?"
    r"(?:\s?(z|utc|gmt)\b)?(?:\s?([-+])(\d\d?):?(\d\d)?\b)?"
)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)-?([01]\d)-?([0-3]\d)[t_ -]?([0-2]\d)[-.]?([0-5]\d)[-.]?([0-5]\d)"
    r"(?:[.,]|(?=\d{3}$)|(?!\d))"
)
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)")
_DATE_WORDS = re.compile(r"[^\W\d_]+|\d+|[;|\t]")

Days = tuple[int | None, ...]  # a date's day number if it is year, day or month first


class _Stamp(NamedTuple):
    days: Days  # empty without a date
    whole_s: int | None  # since midnight, less the zone; None if it has no seconds
    fraction_s: float
    zoned: bool
    wrap_s: int  # when a clock with no date starts again


@lru_cache(maxsize=16)
def _days(text: str) -> Days:
    """Empty if the text has no digits, as when it is only a zone's name."""
    words = _DATE_WORDS.findall(text)
    digits = [word for word in words if word.isdecimal()]
    if any(word in ";|\t" for word in words):
        raise ValueError
    if not digits:
        if len(words) > 1:
            raise ValueError
        return ()
    numbers = [int(word) for word in digits]
    if len(numbers) == 1 and words[1:] in (["days"], ["day"]):
        return (numbers[0],) * 3
    if len(digits) == 1 and len(digits[0]) == 8:
        numbers = [int(digits[0][:4]), int(digits[0][4:6]), int(digits[0][6:])]
    named = [n for word in words for n, month in enumerate(_MONTHS, 1) if word[:3] in month.split("|")]
    if named:
        first, last = numbers
        spellings = [(first, named[-1], last), (last, named[-1], first), (last, named[-1], first)]
    else:
        first, middle, last = numbers
        spellings = [(first, middle, last), (last, middle, first), (last, first, middle)]
    days = tuple(_day_number(*spelling) for spelling in spellings)
    if not any(days):
        raise ValueError
    return days


def _day_number(year: int, month: int, day: int) -> int | None:
    with suppress(ValueError, OverflowError):
        if year < 100 or year > 1900:
            return date(year + 2000 * (year < 100), month, day).toordinal()
    return None


def _stamp(cell: str) -> _Stamp:
    text = cell.lower()
    if compact := _COMPACT.match(text):
        rest = text[compact.end() :]
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups()) + "." * rest[:1].isdecimal() + rest
    match = _CLOCK.search(text) if len(text) <= _MAX_CHARS else None
    if not match or re.match(r"[,.:\d]|\s*,", text[match.end() :]):
        raise ValueError
    first, second, third, mark, digits, half, utc, sign, zone_h, zone_min = match.groups()
    days = _days(f"{text[: match.start()]} {text[match.end() :]}")
    fraction_s = int(digits) / 10 ** max(len(digits), 3 * (mark == ":")) if digits else 0.0
    if int(second) > 59 or int(third or 0) > 60:
        raise ValueError
    if third is None:  # minutes and seconds, as a spreadsheet shows a time with a fraction
        whole_s = None if days or half or not digits else 60 * int(first) + int(second)
        return _Stamp(days, whole_s, fraction_s, False, HOUR_S)
    hour = int(first) % 12 + 12 * (half == "p") if half else int(first)
    zone_s = int(sign + "1") * (HOUR_S * int(zone_h) + 60 * int(zone_min or 0)) if sign else 0
    whole_s = HOUR_S * hour + 60 * int(second) + int(third) - zone_s
    return _Stamp(days, whole_s, fraction_s, bool(utc or sign), DAY_S)


def is_stamp(cell: str) -> bool:
    """Whether it has a clock time, with or without a date."""
    with suppress(ValueError):
        return bool(_stamp(cell))
    return False


def has_date(cell: str) -> bool:
    return is_stamp(cell) and bool(_stamp(cell).days)


def is_date(cell: str) -> bool:
    """Whether it is a date alone."""
    with suppress(ValueError):
        return len(cell) <= _MAX_CHARS and not re.search(r":|,\d", cell) and bool(_days(cell.lower()))
    return False


class TimestampParser:
    """Gives the seconds since the first stamp's whole second. The stamps must come in the file's order."""

    def __init__(self) -> None:
        self._last: _Stamp | None = None
        self._second: tuple[str, str] | None = None  # its text around the fraction
        self._elapsed_s = 0

    def __call__(self, cell: str) -> float:
        fraction = _FRACTION.search(cell)
        second = fraction and (cell[: fraction.start()], cell[fraction.end() :])
        if fraction and second == self._second:  # as it is for most rows
            return self._elapsed_s + float("." + fraction[1])
        try:
            stamp = _stamp(cell)
            if stamp.whole_s is not None and self._last:
                self._elapsed_s += _step_s(self._last, stamp, cell)
        except ValueError:
            if is_missing(cell):
                return math.nan
            raise ValueError("which is not a time like the others; repair or remove the line") from None
        if stamp.whole_s is None:
            raise ValueError("which has no seconds; give --rate HZ to do without the times")
        self._last, self._second = stamp, second
        return self._elapsed_s + stamp.fraction_s


def _step_s(last: _Stamp, stamp: _Stamp, cell: str) -> int:
    clock_s = stamp.whole_s or 0
    step_s = clock_s - (last.whole_s or 0)
    if stamp.days != last.days:
        # Taken in the wrong order, the next day is a month or a year away.
        pairs = zip(last.days, stamp.days, strict=True)
        step_s += DAY_S * min(
            (new - old for old, new in pairs if old is not None and new is not None), key=abs
        )
    if 0 <= step_s <= _SEAM_S:
        return step_s
    if 0 <= step_s + DAY_S // 2 <= _SEAM_S:  # a 12-hour clock without AM and PM
        return step_s + DAY_S // 2
    if not stamp.days and step_s < -stamp.wrap_s / 2:
        return step_s + stamp.wrap_s
    on_the_hour = clock_s % HOUR_S <= _SEAM_S and (clock_s + HOUR_S) % DAY_S < 6 * HOUR_S  # 23:00 to 04:00
    for shift_s in (HOUR_S, -HOUR_S):
        if on_the_hour and not stamp.zoned and 0 <= step_s - shift_s <= _SEAM_S:
            log.warning("the clock moves by an hour at %r, which is taken as daylight saving", cell)
            return step_s - shift_s
    return step_s
