"""Picks the latest night out of some readings, for the report and the export alike."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from edge.nights.figures import NAP_S
from edge.nights.stays import Record, Stay, find_stays

MARGIN_MS = 600_000
_KEPT_STAYS = 16  # of each person; a night has room for few of the other's


class LastNight(NamedTuple):
    """Times are Unix time, or signal time for readings without a `time`. They include the margin."""

    stays: list[Stay]
    from_ms: int
    to_ms: int


def last_night(readings: Iterable[Record]) -> LastNight | None:
    """The latest stay that is no nap, and the other person's stays that overlap it."""
    recent: list[deque[Stay]] = [deque(maxlen=_KEPT_STAYS) for _ in range(2)]
    stays: list[Stay] = []
    for stay in find_stays(readings):
        recent[stay.target].append(stay)
        if stays and stay.target != stays[0].target and _overlap(stay, stays[0]):
            stays.append(stay)
        elif stay.in_bed.sum() >= NAP_S and not (stays and _is_earlier(stay, stays[0])):
            stays = [stay, *(other for other in recent[1 - stay.target] if _overlap(stay, other))]
    if not stays:
        return None
    starts_ms, ends_ms = zip(*map(_ends_ms, stays), strict=True)
    return LastNight(stays, min(starts_ms) - MARGIN_MS, max(ends_ms) + MARGIN_MS)


def _ends_ms(stay: Stay) -> tuple[int, int]:
    if stay.start_ms is None or stay.end_ms is None:
        start_ms = 1000 * (stay.start_s or 0)
        return start_ms, start_ms + 1000 * len(stay.states)
    return min(stay.start_ms, stay.end_ms), max(stay.start_ms, stay.end_ms)  # the clock may have gone back


def _overlap(one: Stay, other: Stay) -> bool:
    return not (_is_earlier(one, other) or _is_earlier(other, one))


def _is_earlier(one: Stay, other: Stay) -> bool:
    return _ends_ms(one)[1] <= _ends_ms(other)[0]
