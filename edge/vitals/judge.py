"""The chance that a published method's rate is right."""

from collections import deque

from edge.methods.base import Window

JUDGED_S = 16


class Judge:
    def __init__(self) -> None:
        self._recent_bpm: deque[float] = deque(maxlen=10)

    def confidence(self, bpm: float, window: Window) -> float:
        self._recent_bpm.append(bpm)
        return sum(abs(bpm - earlier) <= 5 for earlier in self._recent_bpm) / 11
