"""The heart rate as the strongest harmonic series in the chest's acceleration."""

import numpy as np

from edge.methods.base import Heart
from edge.subjects import Subject
from edge.types import CHEST_RATE_HZ, Chest, Estimate

WINDOW = 12 * CHEST_RATE_HZ
FFT_SIZE = 3000  # a bin per bpm


class Auto:
    def __init__(self, subject: Subject) -> None:
        self._bpm = np.arange(int(subject.heart_bpm[0]), int(subject.heart_bpm[1]))
        self._phase_rad = np.zeros(0)

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        self._phase_rad = np.concatenate([self._phase_rad, chest.phase_rad])[-WINDOW:]
        if not still or len(self._phase_rad) < WINDOW:
            return Heart()
        acceleration = np.diff(self._phase_rad, 2)
        size = np.abs(np.fft.rfft(acceleration * np.hanning(WINDOW - 2), FFT_SIZE))
        size /= np.convolve(size, np.ones(121) / 121, "same") + 1e-12
        score = sum(size[h * self._bpm] / h for h in (1, 2, 3, 4))
        best = int(np.argmax(score))
        return Heart(Estimate(float(self._bpm[best]), float(min(1, np.max(score) / 8))))
