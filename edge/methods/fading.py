"""A mean over successive windows, in which the older ones fade."""

from edge.core.types import Floats


class FadingMean:
    def __init__(self, memory: float) -> None:
        """Each window weighs `memory` times as much as the one after it."""
        self._memory = memory
        self._sum: Floats | float = 0.0
        self._weight = 0.0

    def add(self, values: Floats) -> Floats:
        """Take the next window's values, and give the mean so far."""
        total = self._sum = self._memory * self._sum + values
        self._weight = self._memory * self._weight + 1
        return total / self._weight
