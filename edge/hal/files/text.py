"""CSV recordings: which columns hold the signal, and where its rate comes from."""

import io
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from edge.errors import InputError
from edge.hal.files import timing
from edge.hal.files.lines import read_lines
from edge.hal.files.options import MAX_BLOCK_ROWS, MIN_DURATION_S, Options, check_duration
from edge.hal.files.table import Table, read_table
from edge.types import Block, Floats, Gap, Kind

_USUAL_COLUMNS = (("phase_rad",), ("i", "q"))


class _Rows:
    """Looks ahead in a stream of batches, so that nothing depends on where a batch ends."""

    def __init__(self, batches: Iterator[Floats], width: int) -> None:
        self._batches = batches
        self._held = np.empty((0, width))
        self._waiting: deque[Floats] = deque()  # kept apart, so that counting far ahead copies nothing

    def count(self, most: int) -> int:
        """How many rows are left, up to `most`."""
        known = len(self._held) + sum(map(len, self._waiting))
        while known < most and (batch := next(self._batches, None)) is not None:
            self._waiting.append(batch)
            known += len(batch)
        return min(known, most)

    def peek(self, count: int) -> Floats:
        """The next `count` rows, or as many as are left."""
        parts, missing = [self._held], self.count(count) - len(self._held)
        while missing > 0:
            parts.append(self._waiting.popleft())
            missing -= len(parts[-1])
        if len(parts) > 1:
            self._held = np.concatenate(parts)
        return self._held[:count]

    def take(self, count: int) -> Floats:
        rows = self.peek(count)
        self._held = self._held[count:]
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

    spans = _counted(rows, options.stated_rate_hz()) if time is None else _timed(rows, options.rate_hz)
    for span in spans:
        if isinstance(span, Gap):
            yield span
        else:
            part = rows.take(span.rows)
            samples = part[:, 1].copy() if kind == Kind.PHASE else part[:, 1] + 1j * part[:, 2]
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


def _check_length(rows: _Rows, rate_hz: float) -> None:
    check_duration(rows.count(round(MIN_DURATION_S * rate_hz)), rate_hz)


def _counted(rows: _Rows, rate_hz: float) -> Iterator[timing.Span]:
    _check_length(rows, rate_hz)
    while count := rows.count(MAX_BLOCK_ROWS):
        yield timing.Span(count, rate_hz)


def _pace(rows: _Rows, stated_rate_hz: float | None) -> timing.Pace:
    count = 256
    while len(head := rows.peek(count)) == count and not timing.is_whole_head(head[:, -1]):
        count = min(2 * count, timing.MAX_HEAD_ROWS + 1)
    _check_order(head)
    return timing.measure(head[:, -1], stated_rate_hz)


def _timed(rows: _Rows, stated_rate_hz: float | None) -> Iterator[timing.Span | Gap]:
    clock = timing.Clock(_pace(rows, stated_rate_hz))
    _check_length(rows, clock.rate_hz)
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
