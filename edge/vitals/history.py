"""The recent past of one person's chest, from which every method takes its window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.methods.base import Window
from edge.types import CHEST_RATE_HZ, Chest


class _Ring:
    """Whole seconds of one signal. Each is stored twice, so any window is one slice and needs no copy."""

    def __init__(self, length_s: int, like: NDArray[Any]) -> None:
        self._length = length_s * CHEST_RATE_HZ
        self._samples = np.zeros((2 * self._length, *like.shape[1:]), like.dtype)
        self._end = 0

    def add(self, second: NDArray[Any]) -> None:
        start = self._end % self._length
        self._end = start + CHEST_RATE_HZ
        for offset in (0, self._length):
            self._samples[offset + start : offset + self._end] = second

    def last(self, window_s: int) -> NDArray[Any]:
        end = self._length + self._end
        lent = self._samples[end - window_s * CHEST_RATE_HZ : end]
        lent.flags.writeable = False
        return lent


class History:
    """One ring for each signal that the chest has."""

    def __init__(self, length_s: int, first: Chest) -> None:
        signals = {name: getattr(first, name) for name in ("phase_rad", "iq", "bins")}
        self._rings = {name: _Ring(length_s, like) for name, like in signals.items() if like is not None}
        self._latest = first

    def add(self, chest: Chest) -> None:
        self._latest = chest
        for name, ring in self._rings.items():
            ring.add(getattr(chest, name))

    def window(self, window_s: int) -> Window:
        last, chest = {name: ring.last(window_s) for name, ring in self._rings.items()}, self._latest
        end_s = chest.t_s - chest.delay_s
        return Window(end_s, last["phase_rad"], last.get("iq"), chest.bandwidth_hz, last.get("bins"))
