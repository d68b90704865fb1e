"""Signs of life in the last few seconds, judged against the signal's own noise.

White noise, flicker and a random walk all have a velocity spectrum that is level or rises with
frequency. A body has one that falls. So the test needs no scale, carrier or calibration.
"""

from dataclasses import dataclass

import numpy as np

from edge.dsp_c.breath_wave import remove_tone
from edge.types import CHEST_RATE_HZ, Floats

WINDOW_S = 8
_SAMPLES = WINDOW_S * CHEST_RATE_HZ
_TAPER = np.hanning(_SAMPLES + 2)[1:-1]
_EDGES_HZ = (0.125, 1.125, 2.625, 4.625, 8, 13, 20)
_LEAST_STEP_RAD = 2e-5  # a floor under the noise, for signals that have none


@dataclass(frozen=True, slots=True)
class Life:
    """Power over the noise floor; noise alone gives about 1."""

    breath: float = 0.0  # at breathing rates, leaving out the strongest pure tone
    body: float = 0.0  # the same, at breathing or heart rates
    anything: float = 0.0  # as `body`, with the tone


class LifeMeter:
    def __init__(self, bandwidth_hz: float) -> None:
        self._steps_rad = np.zeros(_SAMPLES)
        edges = np.unique((np.minimum(_EDGES_HZ, bandwidth_hz) * WINDOW_S).astype(int))
        self._bands = np.zeros((len(edges) - 1, _SAMPLES // 2 + 1))
        for band, low, high in zip(self._bands, edges, edges[1:], strict=False):
            band[low:high] = 1 / (high - low) / (_TAPER @ _TAPER)

    def update(self, steps_rad: Floats) -> Life:
        self._steps_rad[:-CHEST_RATE_HZ] = self._steps_rad[CHEST_RATE_HZ:]
        self._steps_rad[-CHEST_RATE_HZ:] = steps_rad
        steps = self._steps_rad - self._steps_rad @ _TAPER / _TAPER.sum()
        power = np.abs(np.fft.rfft(steps * _TAPER)) ** 2
        whole = (self._bands @ power).tolist()
        remove_tone(steps, _TAPER, 1 + int(power[1:21].argmax()))
        rest = (self._bands @ np.abs(np.fft.rfft(steps * _TAPER)) ** 2).tolist()
        floor = max(min(whole[2:]), _LEAST_STEP_RAD**2)
        return Life(rest[0] / floor, max(rest[:2]) / floor, max(whole[:2]) / floor)
