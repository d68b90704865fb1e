"""The chance that a published method's rate is right, from its steadiness and the window's own spectrum."""

import math
from collections import deque
from functools import cache

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.methods.base import Window
from edge.methods.inputs import PREPARED, RAW

CONFIDENCE_WINDOW_S = 16
RIGHT_BPM = 5
# For each input, one for each of `ConfidenceMeter.signs`; `python -m tools.training.confidence` fits them.
WEIGHTS = {
    RAW: (-0.71, -0.86, 0.52, 0.52, 0.47, -1.04, -2.11, -1.27),
    PREPARED: (-1.05, -0.53, 0.36, 0.89, 0.48, -0.81, -1.75, -1.13),
}

_FFT_SIZE = 2048
_BINS_PER_BPM = _FFT_SIZE / CHEST_RATE_HZ / 60
_CANDIDATE_BPM = np.arange(35.0, 221.0)
_ORDERS = np.arange(1, 5)[:, None]
_HARMONIC_BINS = np.rint(_ORDERS * _CANDIDATE_BPM * _BINS_PER_BPM).astype(int)
_BREATH_BINS = slice(round(6 * _BINS_PER_BPM), round(60 * _BINS_PER_BPM))
_FLOOR_BINS = 81  # 2 Hz
_MOST_PROMINENT = 8.0  # one pure tone must not pass for a whole comb
_BREATHING_DOUBT = 0.7
_TINY = 1e-30


@cache
def _taper(length: int) -> Floats:
    return np.sqrt(np.hanning(length))


def _smooth(values: Floats, width: int) -> Floats:
    return np.convolve(values, np.full(width, 1 / width), "same")


def _level(values: Floats) -> Floats:
    """Against the surrounding second, so that a twitch counts no more than a beat."""
    return values / np.sqrt(_smooth(values * values, CHEST_RATE_HZ - 5) + _TINY)


def _powers(phase_rad: Floats) -> Floats:
    """Spectra of the velocity, the acceleration, and the envelope of the vibration that each beat causes."""
    steps = np.diff(phase_rad)
    acceleration = np.diff(steps)
    jerk = np.diff(acceleration)
    views = np.array([steps[2:], _level(acceleration[1:]), np.abs(_level(_smooth(jerk, 2)))])
    views -= views.mean(axis=1, keepdims=True)
    power: Floats = np.abs(np.fft.rfft(views * _taper(len(jerk)), _FFT_SIZE)) ** 2 + _TINY
    return power


def _comb(power: Floats, harmonics: int, bandwidth_hz: float) -> Floats:
    """For each candidate rate, how far its harmonics stand out. Noise gives about 0."""
    prominence = np.minimum(_smooth(power, 3) / _smooth(power, _FLOOR_BINS), _MOST_PROMINENT)
    bins = _HARMONIC_BINS[:harmonics]
    heard = bins < 60 * bandwidth_hz * _BINS_PER_BPM
    score: Floats = ((prominence[bins] - 1) * heard / np.sqrt(_ORDERS[:harmonics])).sum(axis=0)
    return score


def _breathing_likeness(velocity_power: Floats, bpm: float) -> float:
    """From 0 to 1: the rate is a multiple of the breathing, and no stronger than the multiple below it."""
    breath_bin = _BREATH_BINS.start + int(velocity_power[_BREATH_BINS].argmax())
    before, peak, after = np.log(velocity_power[breath_bin - 1 : breath_bin + 2])
    breath = breath_bin + (
        0.5 * (before - after) / (before - 2 * peak + after) if peak > max(before, after) else 0
    )
    rate = bpm * _BINS_PER_BPM
    order = max(round(rate / breath), 1)
    on_comb = math.exp(-(((rate - order * breath) / _BINS_PER_BPM / 3) ** 2))
    if order == 1:
        return on_comb
    below, here = velocity_power[round(rate - breath)], velocity_power[round(rate)]
    return float(on_comb * below / (below + 0.5 * here))


def chance(signs: Floats, weights: Floats) -> Floats:
    """Even harmonics of very regular breathing make a perfect comb, so no comb can outweigh that likeness."""
    fitted = 0.5 + 0.5 * np.tanh(signs @ weights / 2)
    capped: Floats = np.minimum(fitted, 1 - _BREATHING_DOUBT * signs[..., -2])
    return capped


class ConfidenceMeter:
    def __init__(self, input: str = RAW) -> None:
        self._weights = np.array(WEIGHTS[input])
        self._recent_bpm: deque[float] = deque(maxlen=10)
        self._combs = np.zeros((2, len(_CANDIDATE_BPM)))

    def confidence(self, bpm: float, window: Window) -> float:
        return float(chance(self.signs(bpm, window), self._weights))

    def signs(self, bpm: float, window: Window) -> Floats:
        """Take the method's next rate, and give what speaks for and against it."""
        steady = sum(abs(bpm - earlier) <= RIGHT_BPM for earlier in self._recent_bpm) / 10
        self._recent_bpm.append(bpm)
        velocity, acceleration, envelope = _powers(window.phase_rad)
        combs = _comb(acceleration, 4, window.bandwidth_hz), _comb(envelope, 3, window.bandwidth_hz)
        self._combs += 0.3 * (np.array(combs) - self._combs)

        total = self._combs.sum(axis=0)
        off_bpm = np.abs(_CANDIDATE_BPM - bpm)
        best = int(np.where(off_bpm < RIGHT_BPM, total, -np.inf).argmax())
        lead = total[best] - total[off_bpm > RIGHT_BPM + 1].max()
        in_acceleration, in_envelope = np.arcsinh(self._combs[:, best])
        # A lock on breathing is steady too, so steadiness counts only as far as the spectrum bears it out.
        backed = 0.5 + 0.5 * math.tanh(lead / 2)
        return np.array(
            [
                1.0,
                steady * backed,
                in_acceleration,
                in_envelope,
                math.asinh(lead),
                off_bpm[best] / RIGHT_BPM,
                _breathing_likeness(velocity, bpm),
                abs(math.log(bpm / 75)),
            ]
        )
