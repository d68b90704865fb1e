"""Ye's pre-processing: band-pass and down-sampling, and the periodogram of the result."""

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.common.biquad import Biquads, butterworth

DECIMATION = 4
RATE_HZ = CHEST_RATE_HZ / DECIMATION
SETTLE_S = 4
SIZE = 512
GRID_BPM = np.fft.rfftfreq(SIZE, 1 / RATE_HZ) * 60

_SECTIONS = np.vstack([butterworth(6, 0.4, CHEST_RATE_HZ, highpass=True), butterworth(8, 5, CHEST_RATE_HZ)])


def heart_band(phase_rad: Floats) -> Floats:
    """0.4 to 5 Hz at `RATE_HZ`, without the first `SETTLE_S`, in which the filter rings."""
    filtered: Floats = phase_rad - phase_rad[0]
    Biquads(_SECTIONS).process(filtered, filtered)
    return filtered[SETTLE_S * CHEST_RATE_HZ + DECIMATION - 1 :: DECIMATION]


def difference(series: Floats) -> Floats:
    """The temporal difference, led by a zero so that the length stays."""
    return np.diff(series, prepend=series[0])


def periodogram(series: Floats) -> Floats:
    """Power on `GRID_BPM`, of one series or of each row."""
    return np.abs(np.fft.rfft(series * np.hanning(series.shape[-1]), SIZE)) ** 2
