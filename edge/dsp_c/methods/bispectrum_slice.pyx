"""The one-dimension bispectrum: the transform of a slice of the third-order cumulant."""

import numpy as np


cdef extern from "bispectrum_slice.h" nogil:
    enum: SLICE_TILE
    void slice_sums(
        const double *weights, const double *padded, Py_ssize_t count,
        Py_ssize_t first, double *sums, Py_ssize_t lags,
    )


cdef class BispectrumSlice:
    """Tazen's (3.7) and (3.8) for windows of `length` samples, with the second lag held at `fixed_lag`.

    The first lag runs from -lags / 2 to lags / 2 - 1. Samples beyond the window count as its mean.
    """

    cdef double[::1] _padded, _weights, _sums
    cdef Py_ssize_t _lags, _fixed_lag

    def __init__(self, Py_ssize_t length, Py_ssize_t lags, Py_ssize_t fixed_lag=0):
        if lags < 2 or lags % 2 or not 0 <= fixed_lag < length:
            raise ValueError("the lags must be even and positive, and the fixed lag within the window")
        self._lags, self._fixed_lag = lags, fixed_lag
        self._sums = np.zeros(lags + (SLICE_TILE - lags % SLICE_TILE) % SLICE_TILE)
        self._weights = np.zeros(length)
        self._padded = np.zeros(length + self._sums.shape[0])

    def cumulant(self, const double[::1] samples, double[::1] out):
        """Put the slice into `out`, most negative lag first. Its Fourier transform is the bispectrum."""
        cdef Py_ssize_t i, length = self._weights.shape[0], lags = self._lags, first = lags // 2 - 1
        if samples.shape[0] != length or out.shape[0] != lags:
            raise ValueError(f"expected {length} samples and room for {lags} lags")
        cdef double *centred = &self._padded[first]
        cdef double *weights = &self._weights[0]
        cdef double mean = 0, share = 1.0 / length
        with nogil:
            # A cumulant is the moment about the mean; taking that off first loses nothing to an offset.
            for i in range(length):
                centred[i] = samples[i] - samples[0]
                mean += centred[i]
            for i in range(length):
                centred[i] -= mean * share
            for i in range(self._fixed_lag, length):
                weights[i] = centred[i] * centred[i - self._fixed_lag] * share
            slice_sums(weights, &self._padded[0], length, first, &self._sums[0], self._sums.shape[0])
            for i in range(lags):
                out[i] = self._sums[lags - 1 - i]
