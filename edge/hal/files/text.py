"""CSV recordings: which columns hold the signal, and where its rate comes from."""

import io
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from edge.errors import InputError
from edge.hal.files import timing
from edge.hal.files.lines import read_lines
from edge.hal.files.options import MAX_BLOCK_ROWS, MIN_DURATION_S, Options, check_duration
from edge.hal.files.table import Table, read_table
from edge.types import Block, Floats, Gap, Kind

_USUAL_COLUMNS = (("phase_rad",), ("i", "q"))
_MOST_AHEAD = timing.MAX_HEAD_ROWS + 1  # rows; the clock wants fewer, even at the highest rate


class _Rows:
    """Looks ahead in a stream of batches, so that nothing depends on where a batch ends."""

    def __init__(self, batches: Iterator[Floats], width: int) -> None:
        self._batches = batches
        # One buffer for good: a large array made anew for each block leaves holes in the heap.
        self._buffer = np.empty((_MOST_AHEAD, width))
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


def read(file: io.BufferedReader, options: Options) -> Iterator[Block | Gap]:
    table = read_table(read_lines(file))
    values = _signal_columns(table, options.columns)
    kind = Kind.PHASE if len(values) == 1 else Kind.IQ
    time, mark = table.find("time_s"), table.find("simulated")
    # A row is its line number, the signal, then the mark and the time where the file has them.
    columns = [at for at in (*values, mark, time) if at is not None]
    rows = _Rows(table.rows(columns), 1 + len(columns))
    if not rows.count(1):
        raise InputError("there is a header but no samples; check that the recording was saved")
    simulated = mark is not None and bool(rows.peek(1)[0, 1 + len(values)])

    clock = None if time is None else timing.Clock(_pace(rows, options.rate_hz))
    rate_hz = clock.rate_hz if clock else options.stated_rate_hz()
    least = round(MIN_DURATION_S * rate_hz)
    if least <= MAX_BLOCK_ROWS or not _has_rows(file, columns, least):
        check_duration(rows.count(least), rate_hz)
    for span in _timed(rows, clock) if clock else _counted(rows, rate_hz):
        if isinstance(span, Gap):
            yield span
        else:
            part = rows.take(span.rows)
            samples = part[:, 1].copy() if kind == Kind.PHASE else part[:, 1:3].copy().view(complex).ravel()
            yield Block(options.signal(kind, span.rate_hz, simulated=simulated), samples)


def _signal_columns(table: Table, chosen: Sequence[str] | None) -> list[int]:
    for names in _USUAL_COLUMNS if chosen is None else [chosen]:
        found = [at for name in names if (at := table.find(name)) is not None]
        if len(found) == len(names):
            return found
    if chosen is not None:
        missing = next(name for name in chosen if table.find(name) is None)
        raise InputError(f"there is no column {missing!r}; give --columns names from {table.describe()}")
    raise InputError(
        f"the header {table.describe()} has neither phase_rad nor i,q; the file must start with "
        "comma-separated names, such as time_s,phase_rad, and --columns A[,B] picks other ones"
    )


def _has_rows(file: io.BufferedReader, columns: Sequence[int], count: int) -> bool:
    """Whether a pass of its own finds so many rows. At the highest rate, to hold them takes a megabyte."""
    if not file.seekable():
        return False
    position = file.tell()
    file.seek(0)
    table = read_table(lines for lines in read_lines(file) if lines.ended)
    found = any(total >= count for total in accumulate(map(len, table.rows(columns))))
    file.seek(position)
    return found


def _counted(rows: _Rows, rate_hz: float) -> Iterator[timing.Span]:
    while count := rows.count(MAX_BLOCK_ROWS):
        yield timing.Span(count, rate_hz)


def _pace(rows: _Rows, stated_rate_hz: float | None) -> timing.Pace:
    count = 256
    while len(head := rows.peek(count)) == count and not timing.is_whole_head(head[:, -1]):
        count = min(2 * count, _MOST_AHEAD)
    _check_order(head)
    return timing.measure(head[:, -1], stated_rate_hz)


def _timed(rows: _Rows, clock: timing.Clock) -> Iterator[timing.Span | Gap]:
    while len(ahead := rows.peek(clock.rows_wanted)):
        _check_order(ahead)
        spans = clock.advance(ahead[:, -1])
        if clock.lost:
            raise InputError(
                f"the sample rate changes before line {ahead[0, 0]:.0f}; split the file where it does"
            )
        yield from spans


def _check_order(rows: Floats) -> None:
    steps_s = np.diff(rows[:, -1])
    wrong = (steps_s < 0) | (steps_s > timing.MAX_HOLE_S)
    if wrong.any():
        at = int(wrong.argmax())
        how = "goes backwards" if steps_s[at] < 0 else "jumps by more than a day"
        raise InputError(
            f"time_s {how} at line {rows[at + 1, 0]:.0f}, from {rows[at, -1]} to {rows[at + 1, -1]}; "
            "it must count seconds, so repair that line or split the file there"
        )
