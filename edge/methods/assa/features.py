"""The plane in which components are clustered: dominant frequency and shape (Liu, 4.3.2)."""

import numpy as np

from edge.core.types import Floats
from edge.methods.heart_band import GRID_BPM, periodogram

ENLARGE = 0.5  # the paper's L: how many hertz a unit of shape is worth


def features(components: Floats) -> Floats:
    """A row for each component: its dominant frequency in Hz, and its shape."""
    return np.column_stack([GRID_BPM[periodogram(components).argmax(axis=1)] / 60, shape(components)])


def shape(components: Floats) -> Floats:
    """How much the envelope of each row's autocorrelation varies (4.3): near zero for a steady rhythm."""
    length = components.shape[1]
    power = np.abs(np.fft.rfft(components, 2 * length)) ** 2
    power[:, [0, -1]] /= 2
    # Without its negative frequencies, the spectrum gives the analytic autocorrelation.
    lags = np.arange(length // 2)
    envelope = np.abs(np.fft.ifft(power, 2 * length)[:, lags]) / (length - lags)
    return np.asarray(ENLARGE * envelope.std(axis=1) / envelope.mean(axis=1))
