"""Xu's Algorithm 2: an estimate far from the recent ones gives way to the next component's."""

from collections import deque
from collections.abc import Iterable
from statistics import median

LENGTH = 5
TOLERANCE = 0.1  # of the median
MAX_MISSES = 5


class OutlierQueue:
    def __init__(self) -> None:
        self._recent_bpm: deque[float] = deque(maxlen=LENGTH)
        self._misses = 0

    def choose(self, estimates_bpm: Iterable[float | None]) -> float | None:
        """The first estimate that fits; later ones are never asked for."""
        for bpm in estimates_bpm:
            if bpm is not None and self._fits(bpm):
                self._recent_bpm.append(bpm)
                self._misses = 0
                return bpm
        self._misses += 1
        if self._misses == MAX_MISSES:
            self._recent_bpm.clear()
            self._misses = 0
        return None

    def _fits(self, bpm: float) -> bool:
        if len(self._recent_bpm) < LENGTH:
            return True
        usual_bpm = median(self._recent_bpm)
        return abs(bpm - usual_bpm) < TOLERANCE * usual_bpm
