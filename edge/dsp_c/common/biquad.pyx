"""A streaming cascade of second-order sections, and Butterworth designs for it without SciPy."""

import numpy as np

from libc.math cimport M_PI, cos, fabs, sin


def butterworth(int order, double corner_hz, double rate_hz, *, bint highpass=False):
    """Sections of a low- or high-pass filter, in SciPy's layout. Stack both for a band-pass."""
    if order < 2 or order % 2:
        raise ValueError("the order must be even and positive")
    if not 0 < corner_hz < rate_hz / 2:
        raise ValueError("the corner must lie between 0 and half the sample rate")
    cdef double angle = 2 * M_PI * corner_hz / rate_hz
    cdef double sign = -1 if highpass else 1
    cdef double gain = (1 - sign * cos(angle)) / 2
    cdef double damping
    rows = []
    for pair in range(order // 2):
        damping = sin(angle) * cos(M_PI * (2 * pair + 1) / (2 * order))
        row = [gain, 2 * sign * gain, gain, 1 + damping, -2 * cos(angle), 1 - damping]
        rows.append(np.array(row) / (1 + damping))
    return np.array(rows)


cdef class Biquads:
    """Filters a stream, starting from rest. Each section is b0 b1 b2 1 a1 a2."""

    def __init__(self, sections):
        sections = np.array(sections, dtype=np.float64, order="C")
        if sections.ndim != 2 or sections.shape[1] != 6 or (sections[:, 3] != 1).any():
            raise ValueError("each section must be b0 b1 b2 1 a1 a2")
        self._sections = sections
        self._state = np.zeros((len(sections), 2))

    def process(self, const double[:] samples, double[:] out):
        """Filter the next samples into `out`, which may be the same array."""
        if out.shape[0] != samples.shape[0]:
            raise ValueError("the output must be as long as the input")
        cdef Py_ssize_t i
        with nogil:
            for i in range(samples.shape[0]):
                out[i] = self.step(samples[i])
            self.settle()

    cdef double step(self, double x) noexcept nogil:
        cdef Py_ssize_t k
        cdef double y
        cdef double *c
        cdef double *z
        for k in range(self._sections.shape[0]):
            c = &self._sections[k, 0]
            z = &self._state[k, 0]
            y = c[0] * x + z[0]
            z[0] = c[1] * x - c[4] * y + z[1]
            z[1] = c[2] * x - c[5] * y
            x = y
        return x

    cdef void settle(self) noexcept nogil:
        """A state left to decay turns denormal, which is very slow on some processors."""
        cdef Py_ssize_t k
        for k in range(self._state.shape[0]):
            if fabs(self._state[k, 0]) + fabs(self._state[k, 1]) < 1e-100:
                self._state[k, 0] = self._state[k, 1] = 0
