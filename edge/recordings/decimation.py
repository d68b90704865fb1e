"""Brings I/Q from a sound card's rate down to one that the pipeline takes, without aliasing."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from edge.core.errors import InputError
from edge.core.types import Complexes

MAX_INPUT_HZ = 1_000_000
TARGET_HZ = 500  # the echo of a body that turns over in bed stays inside the flat band
SPAN = 24  # the filter's length in output samples
CUTOFF = 0.39  # of the output rate: flat to 0.28, and 80 dB down from 0.5
KAISER_BETA = 8.0


class Decimator:
    """A polyphase filter with no delay: output n lies at input n times the factor."""

    def __init__(self, input_hz: float) -> None:
        if input_hz > MAX_INPUT_HZ:
            raise InputError(f"its sample rate, {input_hz:.0f} Hz, is over {MAX_INPUT_HZ} Hz; resample it")
        self._factor = factor = math.ceil(input_hz / TARGET_HZ)
        self.rate_hz = input_hz / factor
        times = np.arange(SPAN * factor) / factor - SPAN / 2
        taps = np.sinc(2 * CUTOFF * times) * np.kaiser(len(times) + 1, KAISER_BETA)[:-1]
        self._taps = (taps / taps.sum()).reshape(SPAN, factor)

    def run(self, pieces: Iterable[Complexes]) -> Iterator[Complexes]:
        factor, held = self._factor, np.empty(0, complex)
        for piece in self._padded(pieces):
            held = np.concatenate((held, piece))
            if (count := len(held) // factor - SPAN + 1) >= SPAN or (count > 0 and not len(piece)):
                groups = held[: (count + SPAN - 1) * factor].reshape(-1, factor)
                parts = groups.real.copy() @ self._taps.T + 1j * (groups.imag.copy() @ self._taps.T)
                yield np.sum([parts[lag : lag + count, lag] for lag in range(SPAN)], axis=0)
                held = held[count * factor :]

    def _padded(self, pieces: Iterable[Complexes]) -> Iterator[Complexes]:
        """Both ends are held level, so that an offset makes no step. An empty piece marks the end."""
        half, last = SPAN * self._factor // 2, None
        for piece in filter(len, pieces):
            if last is None:
                yield np.full(half, piece[0])
            yield piece
            last = piece[-1]
        if last is not None:
            yield np.full(half - 1, last)
            yield np.empty(0, complex)
