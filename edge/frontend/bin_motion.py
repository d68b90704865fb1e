"""Whether a range bin holds somebody who breathes, and whether two bins hold the same body."""

import numpy as np

from edge.core.types import Complexes, Floats
from edge.dsp_c.common.fourier import Fourier
from edge.frontend.demodulator import Demodulator

_COARSE_HZ = 8
_BREATH_HZ = (0.09, 1.0)
_LOBE_HZ = 0.06
_RHYTHM_SHARE = 0.45  # of the velocity's power, at the rate and at twice the rate
_SPECTRUM_POINTS = 512
_TONE_LAG_S = 2.0
_TONE_NOISE = 2.0
_TONE_SHARE = 2e-4
_LAG_S = 0.12  # the belly lags the chest; allowing more would merge two people of like rates


class BinMotion:
    """The recent past of one bin."""

    def __init__(self, track: Complexes, rate_hz: float) -> None:
        track = track[~np.isnan(track)]
        self._group = max(round(rate_hz / _COARSE_HZ), 1)
        self._rate_hz = rate_hz / self._group
        steps, _ = Demodulator(rate_hz, balance=False).update(track, len(track))
        phase = _means(np.cumsum(steps), self._group)
        self._velocity = _unit(np.diff(phase))
        # The echo's speed needs no demodulation, so it holds where several parts of a body mix.
        self._speed = _unit(_means(np.abs(np.diff(track)), self._group))
        self.breathes = self._has_rhythm() and not self._is_tone(phase, steps)

    def similarity(self, other: "BinMotion") -> float:
        """From about 0 for two people to 1 for one."""
        lags = round(_LAG_S * self._rate_hz)
        velocity = np.correlate(np.pad(self._velocity, lags), other._velocity)
        return max(float(np.abs(velocity).max()), float(self._speed @ other._speed))

    def _has_rhythm(self) -> bool:
        power = np.empty(_SPECTRUM_POINTS // 2 + 1)
        Fourier(_SPECTRUM_POINTS).power(self._velocity[:_SPECTRUM_POINTS], power)
        hz = np.arange(len(power)) * (self._rate_hz / _SPECTRUM_POINTS)
        peak_hz = hz[power.argmax()]
        rhythm = (np.abs(hz - peak_hz) < _LOBE_HZ) | (np.abs(hz - 2 * peak_hz) < _LOBE_HZ)
        strong = power[rhythm].sum() > _RHYTHM_SHARE * power[hz < 2 * _BREATH_HZ[1]].sum()
        return bool(strong and _BREATH_HZ[0] < peak_hz < _BREATH_HZ[1])

    def _is_tone(self, phase: Floats, steps: Floats) -> bool:
        """In a pure tone, any sample is a fixed multiple of the sum of two at equal distances from it."""
        lag = round(_TONE_LAG_S * self._rate_hz)
        middle, sides = phase[lag:-lag], phase[: -2 * lag] + phase[2 * lag :]
        left = sides.var() * (1 - (_unit(middle) @ _unit(sides)) ** 2)
        noise = np.diff(steps).var() / self._group
        return bool(left < _TONE_NOISE * noise + _TONE_SHARE * phase.var())


def coherence(pair: Complexes) -> float:
    """The share of one column's variance that is a scaled copy of the other's."""
    pair = pair[~np.isnan(pair[:, 0])]
    one, other = (pair - pair.sum(axis=0) / max(len(pair), 1)).T
    return float(abs(np.vdot(one, other)) ** 2 / (abs(np.vdot(one, one) * np.vdot(other, other)) + 1e-300))


def _means(values: Floats, group: int) -> Floats:
    means: Floats = values[len(values) % group :].reshape(-1, group).mean(axis=1)
    return means


def _unit(values: Floats) -> Floats:
    centred: Floats = values - values.mean()
    return centred / (float(np.linalg.norm(centred)) + 1e-300)
