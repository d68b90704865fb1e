"""Tazen's bispectra: a heartbeat is phase-coupled to its second harmonic, and a disturbance is not."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from edge.dsp_c.common.biquad import Biquads, butterworth
from edge.dsp_c.methods.bispectrum_slice import BispectrumSlice
from edge.methods.base import Result, Window
from edge.methods.fading import FadingMean

LOW_HZ = 1.0
SETTLE_S = 4  # the band-pass starts afresh in each window
ANALYSED_S = 20
SEGMENT = 8 * CHEST_RATE_HZ
LAGS = 512
BINS = 2048
MEMORY = 0.85  # of the slice, from one second to the next
BIN_BPM = 60 * CHEST_RATE_HZ / BINS


def diagonal(segments: Floats, bins: int) -> Complexes:
    """C(k, k) of (3.3) for k up to bins / 4, averaged over zero-mean segments.

    The transform of a segment's cumulant is X(k1) X(k2) X*(k1 + k2), so the plane is never built.
    """
    spectra = np.fft.rfft(segments, bins)
    doubled = spectra[:, ::2]
    products = (spectra[:, : doubled.shape[1]] ** 2 * doubled.conj()).mean(axis=0)
    return np.asarray(products / segments.shape[1], complex)


class _Bispectrum(ABC):
    window_s = SETTLE_S + ANALYSED_S
    hop_s = 1
    _high_pass_order = 8

    def __init__(self, subject: Subject) -> None:
        self._low_bpm, self._high_bpm = subject.heart_bpm
        self._sections = np.vstack(
            [
                butterworth(
                    self._high_pass_order, max(LOW_HZ, self._low_bpm / 60), CHEST_RATE_HZ, highpass=True
                ),
                butterworth(4, 2 * self._high_bpm / 60, CHEST_RATE_HZ),
            ]
        )

    @abstractmethod
    def _coupling(self, band: Floats) -> Floats:
        """The bispectrum's magnitude at each multiple of `BIN_BPM`."""

    def estimate(self, window: Window) -> Result:
        band = window.phase_rad - window.phase_rad[0]
        Biquads(self._sections).process(band, band)
        band = band[SETTLE_S * CHEST_RATE_HZ :]
        size = np.abs(band).max()
        if not 1e-9 * np.ptp(window.phase_rad) < size < np.inf:
            return Result()
        # The second harmonic has to be within the radar's bandwidth.
        return Result(
            self._peak_bpm(self._coupling(band / size), min(self._high_bpm, 30 * window.bandwidth_hz))
        )

    def _peak_bpm(self, coupling: Floats, high_bpm: float) -> float | None:
        bins = np.arange(round(self._low_bpm / BIN_BPM), round(high_bpm / BIN_BPM) + 1)
        peaks = bins[(coupling[bins] > coupling[bins - 1]) & (coupling[bins] >= coupling[bins + 1])]
        if not peaks.size:
            return None
        peak = peaks[coupling[peaks].argmax()]
        before, top, after = coupling[peak - 1 : peak + 2]
        return float(BIN_BPM * (peak + (before - after) / (2 * (before - 2 * top + after))))


class Plane(_Bispectrum):
    """`bispectrum-2d`: the peak along the plane's diagonal."""

    def _coupling(self, band: Floats) -> Floats:
        segments = sliding_window_view(band, SEGMENT)[:: SEGMENT // 4]
        return np.abs(diagonal(segments * np.hanning(SEGMENT), BINS))


class Slice(_Bispectrum):
    """`bispectrum-1d`: the peak in the transform of the cumulant with one lag held at zero."""

    _high_pass_order = 6  # any steeper, and the third harmonic of a heart at the edge wins

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        self._kernel = BispectrumSlice(ANALYSED_S * CHEST_RATE_HZ, LAGS)
        self._cumulant = np.zeros(LAGS)
        self._lag_taper = np.hanning(LAGS + 1)[:-1]
        # Cut ends would couple a strong tone with its own square.
        self._taper = np.sqrt(np.hanning(ANALYSED_S * CHEST_RATE_HZ))
        self._average = FadingMean(MEMORY)

    def _coupling(self, band: Floats) -> Floats:
        self._kernel.cumulant(band * self._taper, self._cumulant)
        coupling = np.abs(np.fft.rfft(self._cumulant * self._lag_taper, BINS))
        # A third moment belongs to the largest twitch, so several windows vote, each with the same weight.
        return self._average.add(coupling / (coupling.max() or 1))
