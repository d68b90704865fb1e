"""What the paper leaves open: which lines are the heart's, and the rate when fewer than two peaks are."""

import numpy as np
from numpy.typing import NDArray

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.fading import FadingMean
from edge.methods.ica.spectra import GRID_BPM, band, periodogram

REACH_BPM = 45  # to either side
LEAKAGE_SHARE = 1e-5  # of the strongest power
FLOOR_SHARE = 0.2  # of the mean power in FLOOR_BPM, so that a ripple in an empty stretch is no line
FLOOR_BPM = (50, 400)
BREATH_HARMONICS = 3
BREATH_SHARE = 0.3  # of all power
LOBE_BPM = 4
WEIGHTS = (1, 0.6, 0.5, 0.4)  # of the fundamental and each harmonic
MIN_SCORE = 3
MEMORY = 0.75  # from one window to the next

_ORDERS = np.arange(1, len(WEIGHTS) + 1)[:, None]
_AROUND = np.ones(2 * round(REACH_BPM / GRID_BPM[1]) + 1)


def _breathing(component: Floats, breath_bpm: float) -> NDArray[np.bool_]:
    """Where on `GRID_BPM` breathing's first harmonics lie, if the component holds much breathing."""
    power = periodogram(component)
    nearest_bpm = breath_bpm * np.clip(np.round(GRID_BPM / breath_bpm), 1, BREATH_HARMONICS)
    lobes = (np.abs(GRID_BPM - nearest_bpm) < LOBE_BPM) | (breath_bpm > GRID_BPM)
    return np.asarray(lobes & (power[band(0, breath_bpm + LOBE_BPM)].sum() > BREATH_SHARE * power.sum()))


def prominence(component: Floats, breath_bpm: float) -> Floats:
    """The power at each rate over the mean around it, without breathing's first harmonics.

    A higher one has neighbours as strong as itself, and a sideband has its carrier, so both come out low.
    """
    power, breathing = periodogram(np.diff(component)), _breathing(component, breath_bpm)
    leakage = LEAKAGE_SHARE * power.max()
    power[breathing] = 0
    around = np.convolve(power, _AROUND, "same") / (np.convolve(~breathing, _AROUND, "same") + 1)
    return np.asarray(power / (around + leakage + FLOOR_SHARE * power[band(*FLOOR_BPM)].mean()))


class HarmonicSum:
    """The rate whose fundamental and harmonics have stood out most in the last few windows."""

    def __init__(self, subject: Subject) -> None:
        self._bins = np.arange(len(GRID_BPM))[band(*subject.heart_bpm)]
        self._scores = FadingMean(MEMORY)

    def bpm(self, prominence: Floats, harmonics: slice) -> float | None:
        """Take the next window's `prominence`. Nothing counts above the band of the harmonics."""
        heard = np.zeros(len(WEIGHTS) * len(GRID_BPM))
        heard[: harmonics.stop] = prominence[: harmonics.stop] - 1
        scores = self._scores.add(np.array(WEIGHTS) @ heard[_ORDERS * self._bins])
        best = scores.argmax()
        return float(GRID_BPM[self._bins[best]]) if scores[best] > MIN_SCORE else None
