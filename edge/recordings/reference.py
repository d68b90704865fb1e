"""A reference for `vitald compare`: beat times in seconds, one a line."""

import math
from collections.abc import Iterator
from pathlib import Path

from edge.core.errors import InputError
from edge.recordings.lines import read_lines

MIN_BEATS = 3
MIN_INTERVAL_S = 0.01  # far below any heart's; it bounds the beats in a window


def read_beats(path: Path) -> Iterator[float]:
    try:
        with path.open("rb") as file:
            lines = (line for batch in read_lines(file) for line in enumerate(batch.texts, batch.first))
            yield from _beats(lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the reference ({error.strerror}); check the path") from None


def _beats(lines: Iterator[tuple[int, str]]) -> Iterator[float]:
    count, last_s = 0, -math.inf
    for number, line in lines:
        text = line.partition("#")[0].strip()
        if not text:
            continue
        try:
            beat_s = float(text)
        except ValueError:
            beat_s = math.nan
        if not math.isfinite(beat_s):
            raise InputError(f"line {number} holds {text[:30]!r}; give one beat time in seconds on each line")
        if beat_s < last_s + MIN_INTERVAL_S:
            raise InputError(
                f"line {number}: {beat_s:g} s does not follow {last_s:g} s; "
                "give each beat's time once, in rising order, and not intervals or rates"
            )
        count, last_s = count + 1, beat_s
        yield beat_s
    if count < MIN_BEATS:
        raise InputError("too few beats for a rate; give one beat time in seconds on each line")
