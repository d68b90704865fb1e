"""Restores the slow motion that a module's coupling capacitors take away."""

import math

import numpy as np

from edge.core.types import Complexes
from edge.dsp_c.common.biquad import Biquads

FLOOR_HZ = 0.05  # under the slowest breathing; lower still, a drifting bias would swamp it


class Decoupler:
    """Moves the corner of a first-order high-pass filter down to `FLOOR_HZ`."""

    def __init__(self, corner_hz: float, rate_hz: float) -> None:
        zero, pole = (math.exp(-2 * math.pi * hz / rate_hz) for hz in (corner_hz, FLOOR_HZ))
        self._filters = [Biquads([[1, -zero, 0, 1, -pole, 0]]) for _ in "iq"]
        self._bias: complex | None = None

    def process(self, samples: Complexes) -> Complexes:
        if self._bias is None:  # amplified, it would take minutes to settle
            self._bias = complex(samples.mean())
        centred = samples - self._bias
        parts = np.stack((centred.real, centred.imag))
        for stage, part in zip(self._filters, parts, strict=True):
            stage.process(part, part)
        restored: Complexes = parts[0] + 1j * parts[1]
        return restored
