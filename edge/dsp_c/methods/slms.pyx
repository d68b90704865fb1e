"""A sparse spectrum by zero-attracting sign LMS (Ye 2019, method 1), without the Fourier basis.

Each coefficient is kept multiplied by its entry in the current row of the basis. The prediction is then
a plain sum, the conjugate row is all ones, and the next row is one fixed turn away. Real samples have a
mirrored spectrum, so only half of it is kept.
"""

import numpy as np

from libc.math cimport isfinite


cdef extern from "slms.h" nogil:
    float slms_step(float *re, float *im, const float *cosine, const float *sine,
                    Py_ssize_t count, float push, float pull)


cdef _aligned(values):
    """A single-precision copy that starts on a cache line, so that no vector straddles two."""
    room = np.empty(len(values) + 16, np.float32)
    copy = room[-room.__array_interface__["data"][0] % 64 // 4:][:len(values)]
    copy[:] = values
    return copy


cdef class SignLms:
    """Fits samples[j] = sum of s[k] exp(2 pi i j k / size) over all k, with s sparse."""

    cdef Py_ssize_t _size
    cdef float[::1] _re, _im, _cosine, _sine

    def __init__(self, Py_ssize_t size):
        if size < 2 or size % 2:
            raise ValueError("the size must be even and positive")
        angles = 2 * np.pi / size * np.arange(size)
        self._size = size
        self._cosine, self._sine = _aligned(np.cos(angles)), _aligned(np.sin(angles))
        self._re, self._im = _aligned(np.zeros(size // 2 + 1)), _aligned(np.zeros(size // 2 + 1))

    def solve(self, const double[:] samples, double complex[:] out, *,
              double step, double attraction, Py_ssize_t iterations):
        """Start from zero and go round the samples; write s[0] to s[size / 2] into `out`."""
        if not 0 < samples.shape[0] <= self._size:
            raise ValueError("there must be between 1 and `size` samples")
        if out.shape[0] != self._size // 2 + 1:
            raise ValueError("the output must hold size / 2 + 1 coefficients")
        if not (isfinite(step + attraction) and step > 0 and attraction >= 0 and iterations >= 0):
            raise ValueError("the step must be positive, the attraction and iterations not negative")
        cdef Py_ssize_t k, rows, half = self._size // 2
        cdef double pull = attraction / step
        with nogil:
            self._re[:] = 0
            self._im[:] = 0
            while iterations > 0:
                rows = min(iterations, samples.shape[0])
                self._sweep(samples, rows, step, pull)
                self._turn_back(rows)
                iterations -= rows
            for k in range(half + 1):
                out[k].real = step * self._re[k]
                out[k].imag = step * self._im[k]

    cdef void _sweep(self, const double[:] samples, Py_ssize_t rows, double step, double pull) noexcept nogil:
        """The coefficients are in units of the step, which keeps them in single precision's range."""
        cdef Py_ssize_t j, half = self._size // 2
        cdef float *re = &self._re[0]
        cdef double error, total = 0
        for j in range(half + 1):
            total += re[j]
        for j in range(rows):
            # The first and last coefficients have no mirror image.
            error = samples[j] - step * (2 * total - re[0] - re[half])
            total = slms_step(re, &self._im[0], &self._cosine[0], &self._sine[0], half + 1,
                              <int>(error > 0) - <int>(error < 0), pull)

    cdef void _turn_back(self, Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t k, turn = 0
        cdef float x, y
        for k in range(self._re.shape[0]):
            x, y = self._re[k], self._im[k]
            self._re[k] = x * self._cosine[turn] + y * self._sine[turn]
            self._im[k] = y * self._cosine[turn] - x * self._sine[turn]
            turn += rows
            if turn >= self._size:
                turn -= self._size
