"""Spectral peaks of the views on a logarithmic grid, where each harmonic lies a fixed step away."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.vitals.heart_peaks import Prominence
from edge.dsp_c.vitals.heart_power import COLUMNS, Periodograms
from edge.vitals.heart.views import BEAT_VIEWS, VIEWS

Singles = NDArray[np.float32]

STEPS_PER_OCTAVE = 53  # puts the 3rd, 5th and 7th harmonics almost exactly on the grid
CANDIDATES = 148
CANDIDATE_BPM = 33.0 * 2 ** (np.arange(CANDIDATES) / STEPS_PER_OCTAVE)
STEPS_BELOW = 84  # down to a third of the slowest candidate
STEPS_ABOVE = 159  # up to the 8th harmonic of the fastest
GRID = STEPS_BELOW + CANDIDATES + STEPS_ABOVE
GRID_HZ = CANDIDATE_BPM[0] / 60 * 2 ** ((np.arange(GRID) - STEPS_BELOW) / STEPS_PER_OCTAVE)

WINDOWS_S = (8, 16)  # the short one follows a changing rate, the long one finds a weak beat
SPECTRA = len(WINDOWS_S) * VIEWS
ROWS = SPECTRA + 1 + BEAT_VIEWS  # the spectra, then what breathing could explain of them
FFT_SIZE = 1536
NOISE_LOG_PEAK = 0.6  # the mean of log(1 + prominence) in noise


def _edges_hz() -> Floats:
    centre_hz = np.minimum(GRID_HZ, 23.0)
    # A heart wanders by a share of its rate, so higher harmonics are wider.
    half_hz = np.maximum(0.012 * centre_hz, CHEST_RATE_HZ / FFT_SIZE / 2)
    low_hz = np.clip(centre_hz - np.clip(0.6 * centre_hz, 0.3, 1.0), 0.15, None)
    high_hz = centre_hz + np.clip(0.8 * centre_hz, 0.6, 1.0)
    return np.column_stack([centre_hz - half_hz, centre_hz + half_hz, low_hz, high_hz])


def _taper(length: int) -> Floats:
    """Flat, with a raised cosine over the first and last fifth."""
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(from_end / (0.2 * length), 1)) ** 2


@lru_cache(maxsize=32)
def _breathing_comb(breath_bpm: float) -> tuple[Singles, Singles, NDArray[np.intp]]:
    """How near each place is to a harmonic, how strong that may be, and where its neighbours lie."""
    breath_hz = breath_bpm / 60
    order = GRID_HZ / breath_hz
    on_comb = np.exp(-30 * (order - order.round()) ** 2)
    # High orders are weak, and blurred by uneven breathing.
    likely = 2 * on_comb * np.exp(-order / 5)
    neighbours = GRID_HZ[:-1].searchsorted([GRID_HZ - breath_hz, GRID_HZ + breath_hz])
    return on_comb.astype(np.float32), likely.astype(np.float32), neighbours


def advance(window: Floats, second: Floats | float) -> None:
    """Move each row of a contiguous window on by a second."""
    flat = window.ravel()  # in one dimension, NumPy needs no copy for an overlap
    flat[:-CHEST_RATE_HZ] = flat[CHEST_RATE_HZ:]
    window[..., -CHEST_RATE_HZ:] = second


class Spectra:
    def __init__(self) -> None:
        self._history = np.zeros((VIEWS, max(WINDOWS_S) * CHEST_RATE_HZ))
        tapers = [_taper(window_s * CHEST_RATE_HZ) for window_s in WINDOWS_S]
        self._periodograms = Periodograms(tapers, VIEWS, FFT_SIZE)
        self._power = np.zeros((FFT_SIZE // 2 + 1, COLUMNS), np.float32)
        self._prominence = Prominence(_edges_hz() * FFT_SIZE / CHEST_RATE_HZ, len(self._power))

    def add(self, views: Floats | None) -> None:
        """Take the next second; None leaves it blank."""
        advance(self._history, 0 if views is None else views)

    def clear(self) -> None:
        self._history.fill(0)

    def peaks(self, bandwidth_hz: float, breath_bpm: float | None) -> Singles:
        """`ROWS` by `GRID`, scaled so that noise and missing knowledge both give about 0."""
        self._periodograms.process(self._history, self._power)
        peaks = np.zeros((ROWS, GRID), np.float32)
        known = int(GRID_HZ.searchsorted(bandwidth_hz))
        self._prominence.process(self._power, peaks[:SPECTRA], known, NOISE_LOG_PEAK)
        if breath_bpm is not None:
            # A peak on a harmonic is suspect when it is one tooth of a comb, not when it stands alone.
            on_comb, peaks[SPECTRA], neighbours = _breathing_comb(breath_bpm)
            beside = peaks[SPECTRA - VIEWS : SPECTRA - VIEWS + BEAT_VIEWS].take(neighbours, axis=1)
            peaks[SPECTRA + 1 :] = on_comb * (beside[:, 0] + beside[:, 1])
        return peaks
