"""Removing breathing from the chest's motion: by a FIR filter (3.2) or by cancelling harmonics (3.3)."""

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.methods.canceller import Canceller
from edge.methods.kvalvaag.periodicity import find_period

SETTLE_S = 5  # both separators have their first output within this much signal
KAISER_BETA = 3
HARMONICS = 3
FIT_S = 3.0
FADE_S = 0.5
RETUNE_S = 2
FIRST_BREATH_BPM = 15


def kaiser_lowpass(corner_hz: float, span_s: float) -> Floats:
    half = round(span_s * CHEST_RATE_HZ / 2)
    ideal = np.sinc(2 * corner_hz / CHEST_RATE_HZ * np.arange(-half, half + 1))
    taps: Floats = ideal * np.kaiser(len(ideal), KAISER_BETA)
    return taps / float(taps.sum())


def kaiser_highpass(corner_hz: float, span_s: float) -> Floats:
    """Passes no constant at all, as the phase's level is arbitrary."""
    taps = -kaiser_lowpass(corner_hz, span_s)
    taps[len(taps) // 2] += 1
    return taps


NOISE_TAPS = kaiser_lowpass(10, span_s=0.2)
BAND_TAPS = np.convolve(kaiser_highpass(0.65, span_s=4), NOISE_TAPS)


def _filtered(samples: Floats, taps: Floats, count: int) -> Floats:
    """The last `count` outputs."""
    return np.convolve(samples[-(count + len(taps) - 1) :], taps, "valid")


class Fir:
    delay_s = len(BAND_TAPS) // 2 / CHEST_RATE_HZ

    def heart(self, phase_rad: Floats, fresh: int) -> Floats:
        """The heart's share of the last `fresh` samples, late by `delay_s`."""
        return _filtered(phase_rad - phase_rad[-1], BAND_TAPS, fresh)


class Harmonic:
    delay_s = len(NOISE_TAPS) // 2 / CHEST_RATE_HZ

    def __init__(self, subject: Subject) -> None:
        self._breath_bpm = subject.breath_bpm
        self._fit = round(FIT_S * CHEST_RATE_HZ)
        self._canceller = Canceller(
            self._fit, HARMONICS, round(FADE_S * CHEST_RATE_HZ), FIRST_BREATH_BPM / 60 / CHEST_RATE_HZ
        )
        self._seen = 0

    def heart(self, phase_rad: Floats, fresh: int) -> Floats:
        """The heart's share of the last `fresh` samples, late by `delay_s`."""
        if self._seen % (RETUNE_S * CHEST_RATE_HZ) == 0:
            self._retune(phase_rad)
        samples = _filtered(phase_rad, NOISE_TAPS, fresh if self._seen else fresh + self._fit)
        self._seen += fresh
        self._canceller.process(samples, samples)
        return samples[-fresh:]

    def _retune(self, phase_rad: Floats) -> None:
        ramp = np.linspace(-1, 1, len(phase_rad))
        centred = phase_rad - phase_rad.mean()
        period = find_period(centred - ramp * (ramp @ centred) / (ramp @ ramp), self._breath_bpm)
        if period:
            self._canceller.tune(1 / period.samples)
