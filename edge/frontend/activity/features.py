"""Describes the last second, and the last 8 and 16 seconds, of a chest's phase steps."""

import math
from functools import cache

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Chest, Floats
from edge.dsp_c.common.fourier import Fourier
from edge.dsp_c.vitals.breath_wave import remove_tone, shape

_WINDOWS_S = (16, 8)
_EDGES_HZ = np.array([0, 0.19, 0.31, 0.5, 0.75, 1.1, 1.6, 2.3, 3.3, 5, 8, 13])
_RECENT = 80  # samples
_RECENT_EDGES = (0, 2, 4, 8, 16)
_FLOOR = 1e-10  # of a power
_DITHER_RAD = 1.5e-3  # a signal that was computed then looks like one that a very good radar took
_FRAME = 5  # samples in a tenth of a second
_FOLLOW = 0.04  # of the usual levels, each second
_LEARNING_S, _MOST_RISE = 6, 0.5
_PER_WINDOW = 3 * len(_EDGES_HZ) + 7
FEATURES = 25 + len(_WINDOWS_S) * _PER_WINDOW


@cache
def _taper(samples: int) -> Floats:
    taper = np.hanning(samples + 2)[1:-1]
    return taper / float(np.linalg.norm(taper))


@cache
def _dither() -> Floats:
    """White noise as steps, a row for each second. It is a hash, since NumPy's generators cost 2 MB."""
    noise = np.sin(np.arange(_WINDOWS_S[0] * CHEST_RATE_HZ) ** 2.0) * 43758.5453 % 1
    steps: Floats = _DITHER_RAD * math.sqrt(12) * (noise - np.roll(noise, 1))
    return steps.reshape(-1, CHEST_RATE_HZ)


class ActivityFeatures:
    def __init__(self) -> None:
        self._steps_rad = np.zeros(_WINDOWS_S[0] * CHEST_RATE_HZ)
        self._fouriers = [Fourier(size) for size in (*(s * CHEST_RATE_HZ for s in _WINDOWS_S), _RECENT)]
        self._windows = [np.zeros(_PER_WINDOW) for _ in _WINDOWS_S]
        self._usual = np.zeros(len(_RECENT_EDGES) + 2)
        self._age_s = 0

    def update(self, chest: Chest, steps_rad: Floats) -> Floats:
        history = self._steps_rad
        history[:-CHEST_RATE_HZ] = history[CHEST_RATE_HZ:]
        history[-CHEST_RATE_HZ:] = steps_rad + _dither()[self._age_s % _WINDOWS_S[0]]
        self._age_s += 1
        turn = self._age_s % 2  # the windows change slowly, so they take turns
        self._windows[turn] = self._window(min(self._age_s, _WINDOWS_S[turn]), turn)
        power = np.empty(_RECENT // 2 + 1)
        self._fouriers[-1].power(history[-_RECENT:] * _taper(_RECENT), power)
        speeds = history[-CHEST_RATE_HZ - _FRAME :].reshape(-1, _FRAME).sum(axis=1)
        sizes = np.abs(speeds).sum() ** 2, np.abs(speeds[1:] - speeds[:-1]).sum() ** 2
        levels = np.log(np.concatenate((np.add.reduceat(power, _RECENT_EDGES), sizes)) + _FLOOR)
        rise = np.clip(levels - self._usual, -8, 8) * (self._age_s > 2)
        # Upwards it is slow, so that minutes of tossing still stand out from the rest before them.
        change = levels - self._usual if self._age_s <= _LEARNING_S else np.minimum(rise, _MOST_RISE)
        self._usual += max(_FOLLOW, 1 / max(self._age_s - 1, 1)) * change
        wave = np.arcsinh((speeds[1::2] + speeds[2::2]) / math.exp(self._windows[1][:4].max() / 2))
        radar = (
            math.log(chest.bandwidth_hz),
            math.log((chest.carrier_ghz or 24) / 24),
            chest.carrier_ghz is None,
            chest.iq is None,
            chest.no_echo,
            min(self._age_s, _WINDOWS_S[0]),
        )
        return np.concatenate((levels, rise, wave, radar, *self._windows))

    def _window(self, seconds: int, turn: int) -> Floats:
        """The spectrum before and after its strongest tone is taken out, and the shape of the wave."""
        fourier, per_hz = self._fouriers[turn], _WINDOWS_S[turn]
        taper = _taper(seconds * CHEST_RATE_HZ)
        steps = self._steps_rad[-len(taper) :]
        steps = steps - steps.dot(taper) / taper.sum()
        whole, rest, pulsing = np.empty((3, per_hz * CHEST_RATE_HZ // 2 + 1))
        # A heartbeat shakes the chest in bursts, so the roughness of the signal rises and falls with it.
        roughness = np.sqrt(np.abs(steps[1:] - steps[:-1]))
        fourier.power((roughness - roughness.mean()) * taper[1:], pulsing)
        pulse = pulsing[3 * per_hz // 4 : 4 * per_hz] + _FLOOR
        shapes = (*shape(steps, _FRAME), math.log(pulse.max() / pulse.mean()))
        fourier.power(steps * taper, whole)
        peak = 1 + int(whole[1:].argmax())
        remove_tone(steps, taper, peak * seconds / per_hz)
        fourier.power(steps * taper, rest)
        edges = np.rint(_EDGES_HZ * per_hz).astype(int)
        bands = np.add.reduceat(whole, edges), np.add.reduceat(rest, edges), np.maximum.reduceat(rest, edges)
        return np.concatenate((np.log(np.concatenate(bands) + _FLOOR), shapes, (math.log(peak / per_hz),)))
