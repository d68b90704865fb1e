"""One person's buckets as arrays to draw. NaN marks what is not known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edge.core.types import Floats, State
from edge.nights.summary import Tally
from edge.nights.timeline import Bucket, Timeline

SPREAD = (0.1, 0.5, 0.9)
JOINED_SHARE = 0.75  # of a bucket must have a value for a line to pass through it


class Track(NamedTuple):
    """Each bucket's median is in `line` or in `dots`."""

    low: Floats
    high: Floats
    line: Floats
    dots: Floats


class Series:
    def __init__(self, timeline: Timeline, who: int) -> None:
        width_s, lane, empty = timeline.width_s, timeline.lanes[who], Bucket()
        first, last = timeline.start_s // width_s, (timeline.end_s - 1) // width_s
        self._buckets = [lane.get(index, empty) for index in range(first, last + 1)]
        edges_s = np.arange(first, last + 2, dtype=float) * width_s
        self.edges_s: Floats = np.clip(edges_s, timeline.start_s, timeline.end_s)
        self.middles_s: Floats = (self.edges_s[:-1] + self.edges_s[1:]) / 2

    def values(self, of: Callable[[Tally], float]) -> Floats:
        return np.array([of(bucket.tally) for bucket in self._buckets], dtype=float)

    def _shares(self, seconds: Callable[[Tally], float]) -> Floats:
        """Of each bucket's time. Where the clock went back, it holds more seconds than it is wide."""
        held_s = self.values(lambda tally: tally.states.total())
        return self.values(seconds) / np.maximum(np.diff(self.edges_s), held_s)

    def shares_in(self, *states: State) -> Floats:
        return self._shares(lambda tally: sum(tally.states[state] for state in states))

    def track(self, vital: str) -> Track:
        spreads = [bucket.tally.spreads[vital] for bucket in self._buckets]
        low, median, high = np.array([s.quantiles(*SPREAD) if s else [np.nan] * 3 for s in spreads]).T
        whole = self._shares(lambda tally: tally.spreads[vital].total()) >= JOINED_SHARE
        whole &= [not bucket.broken for bucket in self._buckets]
        beside = np.pad(whole, 1)
        joined = whole & (beside[:-2] | beside[2:])
        return Track(low, high, np.where(joined, median, np.nan), np.where(joined, np.nan, median))


def stepped(edges: Floats, *levels: Floats) -> list[Floats]:
    """The corners of steps, so that each level spans its own bucket and no more."""
    return [np.repeat(edges, 2)[1:-1], *(np.repeat(level, 2) for level in levels)]
