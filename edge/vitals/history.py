"""The recent past of one person's chest, from which every method takes its window."""

import numpy as np

from edge.methods.base import Window
from edge.types import CHEST_RATE_HZ, Chest


class History:
    """A ring of whole seconds. Each is stored twice, so any window is one slice and needs no copy."""

    def __init__(self, length_s: int, first: Chest) -> None:
        self._length = length_s * CHEST_RATE_HZ
        self._phase_rad = np.zeros((2, self._length))
        self._iq = None if first.iq is None else np.zeros((2, self._length), complex)
        self._end = 0
        self._latest = first

    def add(self, chest: Chest) -> None:
        start = self._end % self._length
        self._end, self._latest = start + CHEST_RATE_HZ, chest
        self._phase_rad[:, start : self._end] = chest.phase_rad
        if self._iq is not None:
            self._iq[:, start : self._end] = chest.iq

    def window(self, window_s: int) -> Window:
        end = self._length + self._end
        span = slice(end - window_s * CHEST_RATE_HZ, end)
        phase_rad, iq = self._phase_rad.ravel()[span], None if self._iq is None else self._iq.ravel()[span]
        for lent in (phase_rad, iq):
            if lent is not None:
                lent.flags.writeable = False
        return Window(self._latest.t_s - self._latest.delay_s, phase_rad, iq, self._latest.bandwidth_hz)
