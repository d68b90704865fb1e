"""Kvalvaag's harmonic canceller: what a sliding fit of breathing harmonics leaves of the newest sample."""

import numpy as np

from libc.math cimport M_PI


cdef extern from *:
    """
    #include "simd.h"

    /* The weights sum to zero, so the level can go first, and a large one costs no precision. */
    VECTORISED static double weigh(const double *weights, const double *x, double level, ptrdiff_t count) {
        double sum = 0;
        #pragma omp simd reduction(+:sum)
        for (ptrdiff_t i = 0; i < count; i++) sum += weights[i] * (x[i] - level);
        return sum;
    }
    """
    double weigh(const double *weights, const double *x, double level, Py_ssize_t count) noexcept nogil


cdef class Canceller:
    """Fits a constant and harmonics to the last `length` samples by a Gauss-Newton step at each sample.

    Time counts back from the newest sample, and each harmonic is a cosine and a sine. The Jacobian J is
    then the same at every sample, and one step reaches the minimum from any start. So the step is solved
    once per tuning: the newest residual is one row of I - J (J'J)^-1 J' times the window.
    """

    cdef double[::1] _recent  # newest first, stored twice so that a window never wraps
    cdef double[::1] _weights, _old_weights
    cdef Py_ssize_t _length, _harmonics, _newest, _fade, _fading

    def __init__(self, Py_ssize_t length, Py_ssize_t harmonics, Py_ssize_t fade, double cycles_per_sample):
        if harmonics < 1 or length <= 2 * harmonics + 1 or fade < 0:
            raise ValueError("it needs a harmonic, more samples than parameters, and a fade of 0 or more")
        self._length, self._harmonics, self._fade = length, harmonics, fade
        self._recent = np.zeros(2 * length)
        self._weights = np.zeros(length)
        self._old_weights = np.zeros(length)
        self.tune(cycles_per_sample)
        self._fading = 0

    def tune(self, double cycles_per_sample):
        """Move to a new fundamental. The old fit fades into the new, as a jump would look like a beat."""
        if not 0 < cycles_per_sample * self._harmonics < 0.5:
            raise ValueError("the harmonics must lie between 0 and half the sample rate")
        orders = np.arange(1, self._harmonics + 1)
        angles = 2 * M_PI * cycles_per_sample * np.outer(np.arange(self._length), orders)
        # QR, because J'J is nearly singular when the window holds only part of a breath.
        basis, _ = np.linalg.qr(np.column_stack([np.ones(self._length), np.cos(angles), np.sin(angles)]))
        self._old_weights[:] = self._weights
        np.asarray(self._weights)[:] = -basis @ basis[0]
        self._weights[0] += 1
        self._fading = self._fade

    def process(self, const double[:] samples, double[:] out):
        """Write the residuals of the next samples into `out`, which may be the same array."""
        if out.shape[0] != samples.shape[0]:
            raise ValueError("the output must be as long as the input")
        cdef Py_ssize_t i
        cdef double residual, old
        cdef double *window
        with nogil:
            for i in range(samples.shape[0]):
                self._newest = (self._newest if self._newest else self._length) - 1
                window = &self._recent[self._newest]
                window[0] = window[self._length] = samples[i]
                residual = weigh(&self._weights[0], window, window[0], self._length)
                if self._fading:
                    old = weigh(&self._old_weights[0], window, window[0], self._length)
                    residual += (old - residual) * self._fading / self._fade
                    self._fading -= 1
                out[i] = residual
