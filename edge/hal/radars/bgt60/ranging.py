"""From a frame of chirps to a range profile."""

import numpy as np

from edge.core.types import Complexes
from edge.hal.radars.bgt60.chip import Counts
from edge.hal.radars.bgt60.export import Export

HALF_SCALE = 2048


class Ranging:
    """Uses the first active receiver. Their phases differ with the angle, so a sum could cancel."""

    def __init__(self, export: Export, bins: slice) -> None:
        self._shape = (-1, export.chirps, export.samples, export.receivers)
        self._bins = bins
        self._window = np.hanning(export.samples + 1)[:-1]
        # Timed from mid-chirp, an echo has one phase in all its bins: that of the middle frequency.
        signs = (-1.0) ** np.arange(bins.start, bins.stop)
        self._scale = signs * 2 / (self._window.sum() * HALF_SCALE)

    def profiles(self, counts: Counts) -> Complexes:
        """A row for each whole frame. A full-scale echo gives 1, and its phase rises as it comes nearer."""
        chirp = counts.reshape(self._shape)[..., 0].mean(axis=1)
        chirp -= chirp.mean(axis=1, keepdims=True)
        profiles: Complexes = np.fft.rfft(chirp * self._window)[:, self._bins].conj() * self._scale
        return profiles
