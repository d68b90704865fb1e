"""What a quantity is like while somebody breathes."""

from bisect import bisect_left, insort
from collections import deque

_WINDOW_S = 120


class Baseline:
    """A running quantile of one value a second, which neither movement nor held breaths shift.

    A stretch often begins with movement or a transient, so it starts low in the ranks. It ends high,
    because pauses in breathing can fill half of a night's minutes.
    """

    def __init__(self) -> None:
        self._by_age: deque[float] = deque()
        self._by_size: list[float] = []

    def update(self, value: float) -> float:
        if len(self._by_age) == _WINDOW_S:
            del self._by_size[bisect_left(self._by_size, self._by_age.popleft())]
        self._by_age.append(value)
        insort(self._by_size, value)
        count = len(self._by_size)
        return self._by_size[int(count * min(0.2 + count / _WINDOW_S, 0.7))]
