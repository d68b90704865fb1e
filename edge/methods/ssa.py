"""Singular spectrum analysis: a series as a sum of trend, oscillations and noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.core.types import Floats


def decompose(series: Floats, lags: int) -> tuple[Floats, Floats]:
    """Give `lags` rows that sum to the series, strongest first, and their singular values."""
    trajectory = sliding_window_view(series, lags).copy()
    # The small Gram matrix has the same vectors, for a fraction of the cost of an SVD.
    energies, vectors = np.linalg.eigh(trajectory.T @ trajectory)
    vectors = vectors[:, ::-1]
    # Summing the anti-diagonals of an outer product is a convolution.
    size = len(series)
    sums = np.fft.irfft(np.fft.rfft(vectors.T, size) * np.fft.rfft(vectors.T @ trajectory.T, size), size)
    counts = np.convolve(np.ones(lags), np.ones(len(trajectory)))
    return sums / counts, np.sqrt(np.maximum(energies[::-1], 0))
