"""The main person's chest signal and its spectrogram, thinned as they come to fit a picture."""

import numpy as np
from numpy.typing import NDArray

from edge.core.types import CHEST_RATE_HZ, Chest, Floats

WINDOW_S = 16
LEVEL_S = 8
_TRANSFORM = 2048
_WINDOW = np.hanning(WINDOW_S * CHEST_RATE_HZ - 1)


class Columns:
    """Combines rows by `ufunc` into a fixed number of columns, each of which doubles in width as needed."""

    def __init__(self, count: int, depth: int, ufunc: np.ufunc, blank: float) -> None:
        self._ufunc, self._blank = ufunc, blank
        self.values: Floats = np.full((count, depth), blank)
        self.width = 1

    def add(self, indices: NDArray[np.int64], rows: Floats) -> None:
        while indices[-1] >= self.width * len(self.values):
            halved = self._ufunc(self.values[::2], self.values[1::2])
            self.values = np.concatenate([halved, np.full_like(halved, self._blank)])
            self.width *= 2
        self._ufunc.at(self.values, indices // self.width, rows)


class ChestPicture:
    def __init__(self, top_bpm: float) -> None:
        self.step_bpm = 60 * CHEST_RATE_HZ / _TRANSFORM
        self._lines = round(top_bpm / self.step_bpm) + 1
        self._extremes = Columns(4096, 2, np.fmax, np.nan)  # of the phase, and of its negative
        self._spectra = Columns(2048, self._lines + 1, np.add, 0)  # the last row counts them
        self._recent: Floats = np.empty(0)

    def add(self, chest: Chest) -> None:
        if chest.target:
            return
        if chest.fresh or chest.fault or chest.no_echo:
            self._recent = np.empty(0)
            if chest.fault or chest.no_echo:
                return
        recent = self._recent = np.append(self._recent, chest.phase_rad)[-WINDOW_S * CHEST_RATE_HZ :]
        # A turn shifts the phase by many breaths' depth, so the recent level is taken off.
        sums, ends = np.append(0, np.cumsum(recent)), np.arange(-CHEST_RATE_HZ, 0) + len(recent) + 1
        starts = np.maximum(ends - LEVEL_S * CHEST_RATE_HZ, 0)
        swing = chest.phase_rad - (sums[ends] - sums[starts]) / (ends - starts)
        first = round((chest.t_s - 1 - chest.delay_s) * CHEST_RATE_HZ)
        indices = np.maximum(first + np.arange(CHEST_RATE_HZ), 0)
        self._extremes.add(indices, np.column_stack([swing, -swing]))
        if len(recent) > len(_WINDOW):
            steps = np.diff(recent)  # speed, in which the heart is not dwarfed by breathing
            size = np.abs(np.fft.rfft((steps - steps.mean()) * _WINDOW, _TRANSFORM)[: self._lines])
            row = np.append(20 * np.log10(size + 1e-9), 1)
            self._spectra.add(np.array([max(chest.t_s - WINDOW_S // 2, 0)]), row[None])

    def envelope(self) -> tuple[Floats, Floats, Floats]:
        """Times in seconds, and the least and greatest phase around each."""
        high, negative = self._extremes.values.T
        return (np.arange(len(high)) + 0.5) * self._extremes.width / CHEST_RATE_HZ, -negative, high

    def spectrogram(self) -> tuple[float, Floats]:
        """The seconds that it spans, and decibels by rate and time."""
        sums = self._spectra.values.T
        return sums.shape[1] * self._spectra.width, sums[:-1] / np.where(sums[-1], sums[-1], np.nan)
