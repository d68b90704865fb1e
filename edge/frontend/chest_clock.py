"""Phase steps at any rate become a phase at the chest's rate."""

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from edge.dsp_c.frontend.glitch import LOOK_AHEAD, Integrator
from edge.frontend.resampler import Resampler

_CHEST_CUTOFF_HZ = 23.0
_GLITCH_FLOOR_RAD = 0.03
_GLITCH_ISOLATION = 3.0
_GLITCH_RARITY = 6.0


class ChestClock:
    """Sums phase steps without their glitches, and puts them on the chest clock."""

    def __init__(self, rate_hz: float, start_rad: float = 0.0) -> None:
        # At a low rate a whole heartbeat is one step, so only a larger step can be called a glitch.
        floor_rad = _GLITCH_FLOOR_RAD * max(CHEST_RATE_HZ / rate_hz, 1) ** 2.5
        self._integrator = Integrator(rate_hz, start_rad, floor_rad, _GLITCH_ISOLATION, _GLITCH_RARITY)
        self.bandwidth_hz = min(rate_hz, CHEST_RATE_HZ) / 2
        cutoff_hz = rate_hz / 2 if rate_hz < 1.02 * CHEST_RATE_HZ else _CHEST_CUTOFF_HZ
        # Ten samples a side, but as few as six where ten would take long.
        half_width_s = min(max(0.4, 3 / self.bandwidth_hz), 5 / self.bandwidth_hz)
        self._resampler = Resampler(rate_hz, CHEST_RATE_HZ, cutoff_hz, half_width_s, LOOK_AHEAD)
        self.delay_s = self._resampler.delay_s
        self._waiting: Complexes | None = None

    def phase(self, times_s: Floats, steps: Floats) -> Floats:
        self._integrator.process(steps)
        return self._resampler.push(times_s, steps[:, None]).ravel()

    def phase_and_echoes(self, times_s: Floats, steps: Floats, echoes: Complexes) -> tuple[Floats, Complexes]:
        """`echoes` has a column for each track. A missing sample repeats the one before."""
        self._integrator.process(steps)
        missing = np.isnan(echoes)
        if self._waiting is None:
            first = echoes[missing.argmin(axis=0), np.arange(echoes.shape[1])]
            self._waiting = np.tile(first, (LOOK_AHEAD, 1))
        echoes = np.concatenate((self._waiting, echoes))
        for row in np.flatnonzero(missing.any(axis=1)):
            np.copyto(echoes[row + LOOK_AHEAD], echoes[row + LOOK_AHEAD - 1], where=missing[row])
        self._waiting = echoes[-LOOK_AHEAD:]
        rows = self._resampler.push(times_s, np.column_stack((steps, echoes[:-LOOK_AHEAD].view(float))))
        return rows[:, 0].copy(), rows[:, 1:].copy().view(complex)
