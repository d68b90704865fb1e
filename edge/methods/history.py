"""The recent past of one person's chest, from which every method takes its window."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.core.types import CHEST_RATE_HZ, Chest
from edge.methods.base import Window
from edge.methods.inputs import PREPARED, RAW
from edge.methods.prepared import Preparer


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


class Rest(NamedTuple):
    """The same seconds of rest twice. With the `raw` input, both are one window."""

    given: Window  # to the method
    measured: Window  # by the radar; the confidence looks for breathing in it

    def changed(self, change: Callable[[Window], Window]) -> "Rest":
        given = change(self.given)
        return Rest(given, given if self.measured is self.given else change(self.measured))


class RestHistory:
    """The history of a person's present spell of rest, up to `length_s`."""

    def __init__(self, length_s: int, input: str = RAW) -> None:
        self._length_s = length_s
        self._input = input
        self._history: History | None = None
        self._prepared: tuple[Preparer, History] | None = None
        self.still_s = 0

    def add(self, chest: Chest, *, still: bool) -> None:
        if not still or chest.fresh:
            self._history, self._prepared, self.still_s = None, None, 0
        if still:
            self._history = self._history or History(self._length_s, chest)
            self._history.add(chest)
            if self._input == PREPARED:
                self._prepare(chest)
            self.still_s += 1

    def _prepare(self, chest: Chest) -> None:
        preparer, history = self._prepared or (Preparer(chest), None)
        second = preparer.update(chest)
        history = history or History(self._length_s, second)
        history.add(second)
        self._prepared = preparer, history

    def windows(self) -> Rest:
        """Lent until the next `add`. There are some only while `still_s` is not 0."""
        assert self._history is not None
        length_s = min(self.still_s, self._length_s)
        measured = self._history.window(length_s)
        return Rest(self._prepared[1].window(length_s) if self._prepared else measured, measured)


def _with_arrays(window: Window, change: Callable[[NDArray[Any]], NDArray[Any]], end_s: float) -> Window:
    iq, bins = (None if array is None else change(array) for array in (window.iq, window.bins))
    return Window(end_s, change(window.phase_rad), iq, window.bandwidth_hz, bins)


def tail(window: Window, length_s: int) -> Window:
    """The last seconds of a window, or all that it has."""
    return _with_arrays(window, lambda array: array[-length_s * CHEST_RATE_HZ :], window.end_s)


def earlier(window: Window, by_s: int) -> Window:
    """The window without its last seconds."""
    return _with_arrays(window, lambda array: array[: len(array) - by_s * CHEST_RATE_HZ], window.end_s - by_s)


def kept(window: Window) -> Window:
    """A read-only copy, which outlasts the loan."""

    def copy(array: NDArray[Any]) -> NDArray[Any]:
        array = array.copy()
        array.flags.writeable = False
        return array

    return _with_arrays(window, copy, window.end_s)
