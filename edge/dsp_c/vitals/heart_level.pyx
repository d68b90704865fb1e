"""Moving RMS, and division by it, so that a burst of motion weighs no more than a quiet second."""

import numpy as np

from libc.math cimport sqrt


cdef extern from "dot.h" nogil:
    double dot(const double *, const double *, Py_ssize_t)


cdef class MovingRms:
    """The RMS of the last `width` samples of a stream that starts from zeros."""

    def __init__(self, Py_ssize_t width):
        if width < 1:
            raise ValueError("the width must be positive")
        self._ring = np.zeros(width)

    def rms(self, const double[:] samples, double[:] out):
        """Write the RMS at each sample to `out`, which may be the same array."""
        self._process(samples, out, False)

    def level(self, const double[:] samples, double[:] out):
        """Divide the middle sample of each window by its RMS: the output lags by `width // 2`."""
        self._process(samples, out, True)

    cdef _process(self, const double[:] samples, double[:] out, bint level):
        if out.shape[0] != samples.shape[0]:
            raise ValueError("the output must be as long as the input")
        cdef Py_ssize_t i
        with nogil:
            for i in range(samples.shape[0]):
                out[i] = self.step(samples[i], level)

    cdef double step(self, double x, bint level) noexcept nogil:
        cdef Py_ssize_t width = self._ring.shape[0], middle = self._next - width // 2
        cdef double *ring = &self._ring[0]
        ring[self._next] = x
        self._next = self._next + 1 if self._next + 1 < width else 0
        # A running sum would keep the rounding error of one huge sample for ever.
        cdef double size = sqrt(dot(ring, ring, width) / width)
        return ring[middle if middle >= 0 else middle + width] / (size + 1e-12) if level else size
