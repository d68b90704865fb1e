"""What a radar, with its faults, makes of the echoes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.core.types import LIGHT_M_PER_S, Complexes, Floats, Kind
from edge.simulator.body import Echo
from edge.simulator.keyed_random import KeyedRandom
from edge.simulator.scene import Radar


class Receiver:
    """Gives the samples for one stretch of sample numbers after another."""

    def __init__(self, radar: Radar, seed: int) -> None:
        self._radar = radar
        self._rad_per_m = 4 * math.pi * radar.carrier_ghz * 1e9 / LIGHT_M_PER_S
        self._noise = KeyedRandom(seed, "noise")
        self._changes, self._jumps = KeyedRandom(seed, "bin changes"), KeyedRandom(seed, "jumps")
        self._jumped_rad = 0.0
        self._clutter = (
            radar.clutter / math.sqrt(2) * KeyedRandom(seed, "clutter").normal(np.arange(radar.bins))
        )

    def samples(self, index: NDArray[np.int64], echoes: Sequence[Echo]) -> NDArray[Any]:
        if self._radar.kind == Kind.PHASE:
            return self._phase(index, echoes)
        if self._radar.kind == Kind.IQ:
            return self._iq(index, echoes)
        return self._profile(index, echoes)

    def _phase(self, index: NDArray[np.int64], echoes: Sequence[Echo]) -> Floats:
        phase_rad = self._jumps_rad(index) + self._radar.noise * self._noise.normal(index).real
        for echo in echoes:
            # The radar has unwrapped the phase already, so strength matters only as an echo fades out.
            phase_rad += self._rad_per_m * echo.displacement_m * echo.presence
        return phase_rad

    def _iq(self, index: NDArray[np.int64], echoes: Sequence[Echo]) -> Complexes:
        radar = self._radar
        ideal = np.zeros(len(index), np.complex128)
        for echo in echoes:
            ideal += self._phasor(echo)
        ideal *= np.exp(1j * self._jumps_rad(index))
        q = (1 + radar.gain_imbalance) * (ideal * np.exp(1j * radar.phase_imbalance_rad)).imag
        iq: Complexes = ideal.real + 1j * q + radar.offset + radar.noise * self._noise.normal(index)
        return iq

    def _profile(self, index: NDArray[np.int64], echoes: Sequence[Echo]) -> Complexes:
        radar = self._radar
        bins = np.arange(radar.bins)
        frames: Complexes = self._clutter + radar.noise * self._noise.normal(
            index[:, None] * radar.bins + bins
        )
        second_echoes = [
            echo._replace(rest_m=echo.rest_m + radar.multipath_m, amplitude=echo.amplitude * radar.multipath)
            for echo in echoes
            if radar.multipath
        ]
        for echo in (*echoes, *second_echoes):
            centre = (echo.rest_m - echo.displacement_m) / radar.bin_m
            spread = np.exp(-0.5 * np.minimum(((bins - centre[:, None]) / radar.spread_bins) ** 2, 200))
            frames += self._phasor(echo)[:, None] * spread
        return frames

    def _phasor(self, echo: Echo) -> Complexes:
        phase_rad = self._rad_per_m * (echo.displacement_m - echo.rest_m)
        phasor: Complexes = echo.presence * echo.amplitude * np.exp(1j * phase_rad)
        return phasor

    def _jumps_rad(self, index: NDArray[np.int64]) -> Floats:
        """The sum of the jumps so far: each new range bin has a phase of its own."""
        steps_rad = np.zeros(len(index))
        if self._radar.bin_changes_per_min:
            changed = (
                self._changes.uniform(index) < self._radar.bin_changes_per_min / 60 / self._radar.rate_hz
            )
            draw = 2 * self._jumps.uniform(index[changed]) - 1
            least_rad, most_rad = self._radar.jump_rad
            steps_rad[changed] = np.sign(draw) * least_rad + draw * (most_rad - least_rad)
        jumped_rad = self._jumped_rad + np.cumsum(steps_rad)
        self._jumped_rad = float(jumped_rad[-1])
        return jumped_rad
