"""Single beats, and the variability of their intervals, against the reference's."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from edge.core.types import Floats, Reading
from edge.methods.scoring import SETTLE_S
from tools.accuracy.figures import Sum, Tally, sum_of

TOLERANCE_S = 0.1
LAGS_S = np.arange(-100, 151) / 100  # how far the radar's beats may trail the reference's
STRETCH_S = 60  # the two clocks drift apart, so each stretch gets a lag of its own
MIN_STRETCH_S = 10
UNCONFIRMED_S = 5  # a recording ends before its last beats are reported
RMSSD_WINDOW_S = 120
_MISS = -1


def tally_beats(readings: Mapping[int, Reading], true_s: Floats, seconds: int) -> Tally:
    reported_s = np.sort([beat_s for reading in readings.values() for beat_s in reading.beats_s])
    hits = reported = true = 0
    errors_ms: list[float] = []
    for start_s in range(SETTLE_S, seconds - MIN_STRETCH_S, STRETCH_S):
        span_s = max(start_s, true_s[0]), min(start_s + STRETCH_S, seconds - UNCONFIRMED_S, true_s[-1])
        stretch_s = _within(reported_s, *span_s)
        partners = _partners(stretch_s, true_s)
        hits += int((partners != _MISS).sum())
        reported += len(stretch_s)
        true += len(_within(true_s, *span_s))
        neighbours = (partners[:-1] != _MISS) & (np.diff(partners) == 1)
        errors_ms += (1000 * np.abs(np.diff(stretch_s - true_s[partners]))[neighbours]).tolist()
    return {
        "beat_precision": Sum(hits, reported),
        "beat_recall": Sum(hits, true),
        "interval_mae_ms": sum_of(errors_ms),
    }


def _within(times_s: Floats, start_s: float, end_s: float) -> Floats:
    return times_s[times_s.searchsorted(start_s) : times_s.searchsorted(end_s)]


def _partners(reported_s: Floats, true_s: Floats) -> NDArray[np.intp]:
    """For each reported beat, the index of its true beat at the best lag, or `_MISS`."""
    shifted_s = reported_s - LAGS_S[:, None]  # a row for each lag
    first = true_s.searchsorted(shifted_s - TOLERANCE_S)
    candidate_s = np.append(true_s, np.inf)[first]
    hit = candidate_s <= shifted_s + TOLERANCE_S
    hit[:, 1:] &= ~(hit[:, :-1] & (np.diff(first) == 0))  # only the earliest claim on a true beat counts
    # A steady heart gives as many hits at a lag that is one beat out, so weigh each by how near it is.
    best = np.where(hit, TOLERANCE_S - np.abs(shifted_s - candidate_s), 0).sum(axis=1).argmax()
    return np.where(hit[best], first[best], _MISS)


def tally_rmssd(readings: Mapping[int, Reading], true_s: Floats, seconds: int) -> Tally:
    scored = 0
    errors_ms = []
    for t_s in range(RMSSD_WINDOW_S, min(seconds, int(true_s[-1])) + 1):
        first, end = true_s.searchsorted((t_s - RMSSD_WINDOW_S, t_s), "right")
        if end - first < 3:
            continue
        scored += 1
        if (reading := readings.get(t_s)) and reading.rmssd_ms is not None:
            steps_ms = 1000 * np.diff(true_s[first:end], 2)
            errors_ms.append(abs(reading.rmssd_ms - float(steps_ms @ steps_ms / len(steps_ms)) ** 0.5))
    return {"rmssd_coverage": Sum(len(errors_ms), scored), "rmssd_mae_ms": sum_of(errors_ms)}
