"""Ye 2019, chapter 3: singular spectrum analysis, temporal difference, sparse spectrum, peak tracking."""

import numpy as np
from numpy.typing import NDArray

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.heart_band import RATE_HZ, difference, periodogram
from edge.methods.sparse_spectrum import ZA_ATTRACTION, AdaptivePenalty
from edge.methods.ssa import decompose
from edge.methods.tracked import ANALYSED_S, TrackedSpectrum

VARIED_S = (6, 6.5, 7, 7.5, ANALYSED_S)
LAGS = 40


class Slms(TrackedSpectrum):
    hop_s = 2

    def __init__(
        self, subject: Subject, penalty: AdaptivePenalty | None, lengths_s: tuple[float, ...] = (ANALYSED_S,)
    ) -> None:
        super().__init__(subject)
        self._penalty = penalty
        self._lengths = [round(length_s * RATE_HZ) for length_s in lengths_s]

    def _power(self, series: Floats, searched: NDArray[np.bool_]) -> Floats:
        heartbeat = difference(_heartbeat(series[-max(self._lengths) :], searched))
        attraction = self._penalty.attraction(heartbeat) if self._penalty else ZA_ATTRACTION
        spectra = [self._spectrum.power(heartbeat[-length:], attraction) for length in self._lengths]
        return np.asarray(np.mean(spectra, axis=0))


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
