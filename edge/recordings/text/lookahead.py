"""A bounded look ahead in a stream of rows."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from edge.core.types import Floats
from edge.recordings.timing import MAX_HEAD_ROWS

MOST_AHEAD = MAX_HEAD_ROWS + 1  # rows; the clock wants fewer, even at the highest rate


class Rows:
    """Looks ahead in a stream of batches, so that nothing depends on where a batch ends."""

    def __init__(self, batches: Iterator[Floats], width: int) -> None:
        self._batches = batches
        # One buffer for good: a large array made anew for each block leaves holes in the heap.
        self._buffer = np.empty((MOST_AHEAD, width))
        self._start = self._end = 0
        self._waiting: deque[Floats] = deque()  # kept apart, so that counting far ahead copies nothing

    def count(self, most: int) -> int:
        """How many rows are left, up to `most`."""
        known = self._end - self._start + sum(map(len, self._waiting))
        while known < most and (batch := next(self._batches, None)) is not None:
            self._waiting.append(batch)
            known += len(batch)
        return min(known, most)

    def peek(self, count: int) -> Floats:
        """The next `count` rows, or as many as are left. The next call may overwrite them."""
        if self._start + count > self._end:
            # In one dimension, NumPy needs no copy for an overlap.
            flat, width = self._buffer.ravel(), self._buffer.shape[1]
            held = flat[self._start * width : self._end * width]
            flat[: len(held)] = held
            self._start, self._end = 0, self._end - self._start
            while self._end < count and self.count(self._end + 1) > self._end:
                batch = self._waiting.popleft()
                part = batch[: count - self._end]
                self._buffer[self._end : self._end + len(part)] = part
                self._end += len(part)
                if len(part) < len(batch):
                    self._waiting.appendleft(batch[len(part) :])
        return self._buffer[self._start : min(self._start + count, self._end)]

    def take(self, count: int) -> Floats:
        rows = self.peek(count)
        self._start += len(rows)
        return rows
