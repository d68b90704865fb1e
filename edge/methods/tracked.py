"""What Ye's two chapters share: the heart band goes in, and the peak of a sparse spectrum is followed."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.base import Result, Window
from edge.methods.heart_band import SETTLE_S, heart_band
from edge.methods.peak_tracker import PeakTracker
from edge.methods.sparse_spectrum import SparseSpectrum

ANALYSED_S = 8
START_S = 16  # only the tracker's choice of a start looks this far back


class TrackedSpectrum(ABC):
    window_s = SETTLE_S + START_S

    def __init__(self, subject: Subject) -> None:
        self._spectrum = SparseSpectrum()
        self._tracker = PeakTracker(subject)

    def estimate(self, window: Window) -> Result:
        scale_rad = float(np.abs(window.phase_rad).max())
        if not 0 < scale_rad < 1e100:  # beyond this, powers overflow
            return Result()
        series = heart_band(window.phase_rad)
        searched = self._tracker.aim(window.phase_rad, series)
        if not searched.any():
            return Result()
        return Result(self._tracker.follow(self._power(series, searched)))

    @abstractmethod
    def _power(self, series: Floats, searched: NDArray[np.bool_]) -> Floats:
        """The heartbeat's spectrum on `GRID_BPM`, of which the tracker will look at the `searched` bins."""
