"""Names the figures of a night that lie well outside the person's own recent range."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

import numpy as np

from edge.core.clock import utc_ms
from edge.nights.figures import Night

LEAST_NIGHTS, RECENT_NIGHTS = 7, 28
RECENT_MS = timedelta(days=90) // timedelta(milliseconds=1)
LEAST_COVERAGE = 0.2
# For each figure, the least change that matters, and how many standard deviations it must also be.
LIMITS = {
    "in_bed_s": (3 * 3600, 4.5),
    "moving_s": (900, 6),
    "exits": (4, 5),
    "asleep_s": (3 * 3600, 4.5),
    "heart_bpm": (8, 4),
    "breath_bpm": (2, 3.3),
    "rmssd_ms": (20, 5),
    "resting_heart_bpm": (7, 3.5),
    "disturbances_per_h": (12, 5),
}
SECOND_NIGHT_SHARE = 0.7  # of the limit, where the night before was as far out on the same side
_COVERAGE_OF = dict.fromkeys(("heart_bpm", "resting_heart_bpm"), "heart_coverage") | {
    "breath_bpm": "breath_coverage"
}


def with_unusual(nights: Iterable[Night], earlier: Iterable[Night] = ()) -> Iterator[Night]:
    """Both are oldest first. `unusual` stays null for a nap, and until there is a week of nights."""
    recent: defaultdict[tuple[int, bool], deque[Night]] = defaultdict(lambda: deque(maxlen=RECENT_NIGHTS))
    for wanted, group in ((False, earlier), (True, nights)):
        for night in group:
            own = recent[night["target"], night["simulated"]]
            if wanted:
                yield night | {"unusual": None if night["nap"] else _unusual(night, own)}
            if not night["nap"]:
                own.append(night)


def _unusual(night: Night, recent: Sequence[Night]) -> list[str] | None:
    if night["start"]:
        since_ms = utc_ms(night["start"]) - RECENT_MS
        recent = [before for before in recent if before["start"] and utc_ms(before["start"]) >= since_ms]
    if len(recent) < LEAST_NIGHTS:
        return None
    return [figure for figure in LIMITS if _is_out(figure, [_value(one, figure) for one in (*recent, night)])]


def _value(night: Night, figure: str) -> float | None:
    trusted = figure not in _COVERAGE_OF or night[_COVERAGE_OF[figure]] >= LEAST_COVERAGE
    return night.get(figure) if trusted else None


def _is_out(figure: str, values: list[float | None]) -> bool:
    known = np.array([value for value in values[:-1] if value is not None], float)
    if values[-1] is None or len(known) < LEAST_NIGHTS:
        return False
    usual, (least, deviations) = np.median(known), LIMITS[figure]
    # Without the farthest fifth, so that the first nights of an illness do not widen the range.
    near = np.sort(np.abs(known - usual))[: round(0.8 * len(known))]
    limit = max(least, deviations * float(np.sqrt(np.mean(near**2))) / 0.66)
    now, before = (values[-1] - usual) / limit, (known[-1] - usual) / limit
    return bool(abs(now) > 1 or (now * before > 0 and min(abs(now), abs(before)) > SECOND_NIGHT_SHARE))
