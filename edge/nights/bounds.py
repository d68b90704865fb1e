"""Finds the night in a span of the store, most of which may be an empty bed."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from edge.core.types import State
from edge.nights.timeline import UNKNOWN, Bucket, Timeline

_MARGIN_S = 600
_WORTH_CUTTING_S = 1800
_NOTABLE_S = 30  # in a bucket; less is someone passing by, or a glitch
_DAYTIME_S = 4 * 3600
_SWITCHED_OFF_S = 10 * 3600  # for the day, on purpose


class LeftOut(NamedTuple):
    before_s: int = 0
    after_s: int = 0
    in_bed_s: int = 0


def trim(timeline: Timeline, *, latest_night: bool) -> LeftOut:
    """Cuts off long ends with neither rest nor a fault. With `latest_night`, the night before's tail too."""
    width_s, start_s, end_s = timeline.width_s, timeline.start_s, timeline.end_s
    indices = {index for lane in timeline.lanes for index in lane if _notable(lane[index], width_s)}
    notable_s = [index * width_s for index in sorted(indices)]
    if not notable_s:
        return LeftOut()
    if latest_night and notable_s[0] <= start_s + _MARGIN_S:
        breaks = (n for n, (one, other) in enumerate(pairwise(notable_s), 1) if other - one > _DAYTIME_S)
        tail = next(breaks, 0)
        if tail < len(notable_s) / 2:
            del notable_s[:tail]
    margin_s = -(-_MARGIN_S // width_s) * width_s
    from_s, to_s = notable_s[0] - margin_s, notable_s[-1] + width_s + margin_s
    for stop_s, resume_s in _outages(timeline):  # one that borders on the night may have hidden some of it
        if stop_s < from_s <= resume_s:
            from_s = resume_s if resume_s - stop_s > _SWITCHED_OFF_S else stop_s
        if stop_s < to_s <= resume_s:
            to_s = resume_s + width_s
    in_bed_s = _in_bed_s(timeline)
    timeline.cut(
        from_s if from_s - start_s >= _WORTH_CUTTING_S else start_s,
        to_s if end_s - to_s >= _WORTH_CUTTING_S else end_s,
    )
    return LeftOut(timeline.start_s - start_s, end_s - timeline.end_s, in_bed_s - _in_bed_s(timeline))


def _notable(bucket: Bucket, width_s: int) -> bool:
    states = bucket.tally.states
    return states[State.PAUSE] > 0 or states[State.STILL] + states[State.FAULT] >= min(_NOTABLE_S, width_s)


def _outages(timeline: Timeline) -> Iterator[tuple[int, int]]:
    """The starts of the buckets on either side of each time with no readings."""
    width_s = timeline.width_s
    for index, bucket in timeline.lanes[0].items():
        for cause in bucket.spells.keys() & UNKNOWN:
            for spell in bucket.spells[cause].longest:
                yield index * width_s, int(spell.start_s + spell.length_s) // width_s * width_s


def _in_bed_s(timeline: Timeline) -> int:
    return sum(bucket.tally.present_s for bucket in timeline.lanes[0].values())
