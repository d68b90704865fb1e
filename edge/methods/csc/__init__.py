"""Liu's GMM-CSC: the rate is a peak in the spectrum of the sparsely coded heart band."""

from edge.core.subjects import Subject
from edge.methods.base import Result, Window
from edge.methods.csc.denoise import denoise
from edge.methods.heart_band import SETTLE_S, difference, heart_band, periodogram
from edge.methods.peak_tracker import PeakTracker

PENALTY = 1.5


class GmmCsc:
    window_s = SETTLE_S + 16  # 200 samples are coded
    hop_s = 3

    def __init__(self, subject: Subject) -> None:
        self._tracker = PeakTracker(subject)

    def estimate(self, window: Window) -> Result:
        series = heart_band(window.phase_rad)
        self._tracker.aim(window.phase_rad, series)
        # Sparse coding keeps what is strong; without the difference that is what remains of breathing.
        clean, _ = denoise(difference(series), PENALTY)
        return Result(self._tracker.follow(periodogram(clean)))
