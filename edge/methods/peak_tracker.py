"""Ye's spectrum peak tracking, with a way to start and to leave a wrong peak."""

import numpy as np
from numpy.typing import NDArray

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.heart_band import DECIMATION, GRID_BPM, difference, periodogram

SEARCH_BPM = 10
MAX_STEP_BPM = 6
PATIENCE = 3  # windows in a row for which a rate is held, or a better start is ignored
BETTER = 1.15
FORGETTING = 0.85
PRIOR_OCTAVES = 0.8
MAX_BREATH_BPM = 50
BREATH_WEIGHTS = (0.01, 0.05, 0.5)
LINE_BPM = 4


class PeakTracker:
    """Each window, call `aim` for the range to search, then `follow` with a spectrum on `GRID_BPM`."""

    def __init__(self, subject: Subject) -> None:
        low_bpm, high_bpm = subject.heart_bpm
        self._allowed = (low_bpm - 1 <= GRID_BPM) & (high_bpm + 1 >= GRID_BPM)
        octaves = np.log2(np.maximum(GRID_BPM, 1) / subject.resting_heart_bpm)
        self._prior = np.exp(-0.5 * (octaves / PRIOR_OCTAVES) ** 2)
        self._max_breath_bpm = min(subject.breath_bpm[1], MAX_BREATH_BPM)
        self._average = np.zeros(len(GRID_BPM))
        self._bpm: float | None = None
        self._refused = self._outdone = 0

    def aim(self, phase_rad: Floats, series: Floats) -> NDArray[np.bool_]:
        """Take a phase and its `heart_band`; mark the bins to search, which are none if it is flat."""
        power = periodogram(difference(series))
        self._average = FORGETTING * self._average + power / (power[self._allowed].sum() or 1)
        merit = self._merit(_without_breathing(phase_rad, self._max_breath_bpm))
        best = int(merit.argmax())
        if self._bpm is not None:
            outdone = merit[best] > BETTER * merit[self._near(MAX_STEP_BPM)].max()
            self._outdone = self._outdone + 1 if outdone else 0
        if self._bpm is None or self._outdone >= PATIENCE:
            self._bpm = float(GRID_BPM[best]) if merit[best] > 0 else None
            self._refused = self._outdone = 0
        return self._near(SEARCH_BPM)

    def follow(self, power: Floats) -> float | None:
        heights = _peaks(power) * self._near(SEARCH_BPM)
        top = int(heights.argmax())
        if self._bpm is None or not heights[top] > 0:
            self._refuse()
            return None
        left, middle, right = power[top - 1 : top + 2]
        bpm = float(GRID_BPM[1] * (top + (left - right) / (2 * (left - 2 * middle + right))))
        if abs(bpm - self._bpm) > MAX_STEP_BPM:
            self._refuse()
        else:
            self._bpm, self._refused = bpm, 0
        return self._bpm

    def _refuse(self) -> None:
        self._refused += 1
        if self._refused > PATIENCE:
            self._bpm = None

    def _near(self, reach_bpm: float) -> NDArray[np.bool_]:
        if self._bpm is None:
            return np.zeros_like(self._allowed)
        return self._allowed & (np.abs(GRID_BPM - self._bpm) <= reach_bpm)

    def _merit(self, weights: Floats) -> Floats:
        """How well each peak would do as a start. A heart has a second harmonic, and a usual rate."""
        amplitude = np.sqrt(self._average)
        doubled = np.zeros_like(amplitude)
        doubled[: len(amplitude[::2])] = amplitude[::2]
        heights = _peaks(amplitude) * self._allowed
        return np.asarray((heights + np.minimum(doubled, 2 * heights)) * self._prior * weights)


def _without_breathing(phase_rad: Floats, max_breath_bpm: float) -> Floats:
    """Weights that make a poor start of the strongest line and its first harmonics, if it is slow."""
    coarse = phase_rad[::DECIMATION]
    breath_bpm = GRID_BPM[periodogram(coarse - coarse.mean()).argmax()]
    weights = np.ones(len(GRID_BPM))
    if breath_bpm < max_breath_bpm:
        for order, weight in enumerate(BREATH_WEIGHTS, 1):
            weights *= 1 - (1 - weight) * np.exp(-(((GRID_BPM - order * breath_bpm) / LINE_BPM) ** 4))
    return weights


def _peaks(values: Floats) -> Floats:
    """The values at their local maxima, and zero elsewhere."""
    inner = values[1:-1]
    return np.pad(inner * ((inner > values[:-2]) & (inner >= values[2:])), 1)
