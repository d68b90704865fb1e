"""One input's conversions, at whatever times they were made, as a clean signal at any time."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.core.types import Floats

HUM_HZ = (50.0, 60.0, 100.0, 120.0)  # either mains, and the lamps that flicker on it
MEMORY_S = 0.3  # with a new batch: long enough to tell those apart, too short for the mains to drift
MAX_HOLE_S = 0.15

_SIDE = 2  # neighbours that judge a conversion, on each side
_OUTLIER_RATIO = 8.0
_MIN_HUM_SAMPLES = 32
_RIDGE = 0.05  # leaves alone a frequency that these times cannot tell from slow motion
_HUM_RAD_PER_S = 2 * np.pi * np.array(HUM_HZ)


class Track:
    def __init__(self) -> None:
        self.outliers = 0
        self.until_s = -math.inf  # the signal is known up to here
        self._raw = np.empty((0, 2))
        self._times_s = self._values = np.empty(0)

    def extend(self, conversions: list[tuple[float, int]]) -> None:
        """Take (time, code) pairs in order. Only these and the `MEMORY_S` before them can then be read."""
        if not conversions:
            return
        raw = np.concatenate((self._raw, conversions))
        recent = int(np.count_nonzero(raw[:, 0] > raw[-1, 0] - MEMORY_S))
        self._raw = raw[-max(recent, 4 * _SIDE) :]
        if len(raw) <= 2 * _SIDE:
            return
        times_s, codes = raw[_SIDE:-_SIDE].T
        stray = _strays(raw[:, 1])
        self.outliers += int(np.count_nonzero(stray & (times_s > self.until_s)))
        if not stray.all():
            self._times_s = times_s[~stray]
            self._values = _without_hum(self._times_s, codes[~stray])
            self.until_s = float(self._times_s[-1])

    def at(self, times_s: Floats) -> Floats:
        """NaN where there were no conversions close enough on both sides."""
        known_s = self._times_s
        values: Floats = np.interp(times_s, known_s, self._values)
        spans_s = np.diff(known_s, prepend=-math.inf, append=math.inf)
        values[spans_s[np.searchsorted(known_s, times_s)] > MAX_HOLE_S] = np.nan
        return values


def _strays(codes: Floats) -> NDArray[np.bool_]:
    """Which of the inner codes lie far from their neighbours' median."""
    medians = np.sort(sliding_window_view(codes, 2 * _SIDE + 1))[:, _SIDE]
    steps = np.sort(np.abs(np.diff(codes)))
    usual = max(steps[3 * len(steps) // 4], 1.0)
    stray: NDArray[np.bool_] = np.abs(codes[_SIDE:-_SIDE] - medians) > _OUTLIER_RATIO * usual
    return stray


def _without_hum(times_s: Floats, codes: Floats) -> Floats:
    """Hum must go first: interpolating it across a late conversion would spread it over the heart's band.

    It is fitted to each sample's departure from the line through its neighbours, where motion is faint.
    """
    if len(codes) < _MIN_HUM_SAMPLES:
        return codes
    angles = np.outer(times_s - times_s[0], _HUM_RAD_PER_S)
    columns = np.column_stack((np.cos(angles), np.sin(angles), codes))
    spans_s = (times_s[2:] - times_s[:-2])[:, None]
    shares = (times_s[1:-1] - times_s[:-2])[:, None] / spans_s
    bends = columns[1:-1] - columns[:-2] - shares * (columns[2:] - columns[:-2])
    bends *= np.minimum(spans_s.mean() / spans_s, 1)  # across a hole, motion bends too
    products = bends.T @ bends
    amplitudes = np.linalg.solve(products[:-1, :-1] + _RIDGE * np.eye(2 * len(HUM_HZ)), products[:-1, -1])
    cleaned: Floats = codes - columns[:, :-1] @ amplitudes
    return cleaned
