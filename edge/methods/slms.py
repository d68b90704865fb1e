"""Ye 2019, chapter 3: singular spectrum analysis, temporal difference, sparse spectrum, peak tracking."""

import numpy as np
from numpy.typing import NDArray

from edge.methods.base import Result, Window
from edge.methods.heart_band import RATE_HZ, SETTLE_S, difference, heart_band, periodogram
from edge.methods.peak_tracker import PeakTracker
from edge.methods.sparse_spectrum import ZA_ATTRACTION, AdaptivePenalty, SparseSpectrum
from edge.methods.ssa import decompose
from edge.subjects import Subject
from edge.types import Floats

ANALYSED_S = 8
VARIED_S = (6, 6.5, 7, 7.5, ANALYSED_S)
START_S = 16  # only the tracker's choice of a start looks this far back
LAGS = 40


class Slms:
    window_s = SETTLE_S + START_S
    hop_s = 2

    def __init__(
        self, subject: Subject, penalty: AdaptivePenalty | None, lengths_s: tuple[float, ...] = (ANALYSED_S,)
    ) -> None:
        self._penalty = penalty
        self._lengths = [round(length_s * RATE_HZ) for length_s in lengths_s]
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
        heartbeat = difference(_heartbeat(series[-max(self._lengths) :], searched))
        attraction = self._penalty.attraction(heartbeat) if self._penalty else ZA_ATTRACTION
        spectra = [self._spectrum.power(heartbeat[-length:], attraction) for length in self._lengths]
        return Result(self._tracker.follow(np.mean(spectra, axis=0)))


def _heartbeat(series: Floats, searched: NDArray[np.bool_]) -> Floats:
    """The components that peak in the searched range, and always the two that are highest there.

    Two, because an oscillation takes a pair.
    """
    components, _ = decompose(series, LAGS)
    power = periodogram(components)
    chosen = searched[power.argmax(axis=1)]
    chosen[np.argsort(power[:, searched].max(axis=1))[-2:]] = True
    return np.asarray(components[chosen].sum(axis=0))


def za(subject: Subject) -> Slms:
    return Slms(subject, None)


def iza(subject: Subject) -> Slms:
    return Slms(subject, AdaptivePenalty())


def iza_twv(subject: Subject) -> Slms:
    return Slms(subject, AdaptivePenalty(), VARIED_S)
