"""Ye's sparse spectrum reconstruction, with a fixed or an adaptive penalty."""

from collections import deque
from statistics import median

import numpy as np

from edge.core.types import Floats
from edge.dsp_c.methods.slms import SignLms
from edge.methods.heart_band import SIZE

STEP = 1e-5
ITERATIONS = 2000
ZA_ATTRACTION = 2e-6
IZA_ATTRACTION = 1e-6
IZA_THRESHOLD = 0.8
SPREAD = 0.04  # about what ITERATIONS steps can build, so the fit ends as the strongest line is reached
MIN_RELATIVE_SPREAD = 0.1  # any lower, and the attraction would outpull the step
REMEMBERED_WINDOWS = 30


class SparseSpectrum:
    def __init__(self) -> None:
        self._filter = SignLms(SIZE)
        self._coefficients = np.zeros(SIZE // 2 + 1, complex)

    def power(self, series: Floats, attraction: float = ZA_ATTRACTION) -> Floats:
        """Power on `GRID_BPM`, whatever the scale of the series."""
        scaled = series * (SPREAD / (series.std() or 1))
        self._filter.solve(
            scaled, self._coefficients, step=STEP, attraction=attraction, iterations=ITERATIONS
        )
        return np.abs(self._coefficients) ** 2


class AdaptivePenalty:
    """Less attraction to zero when the signal swings more than it has lately."""

    def __init__(self) -> None:
        self._spreads: deque[float] = deque(maxlen=REMEMBERED_WINDOWS)

    def attraction(self, series: Floats) -> float:
        """Call once a window."""
        self._spreads.append(float(series.std()))
        relative = max(self._spreads[-1] / (median(self._spreads) or 1), MIN_RELATIVE_SPREAD)
        return IZA_ATTRACTION * (IZA_THRESHOLD + 1 / float(np.sqrt(relative)))
