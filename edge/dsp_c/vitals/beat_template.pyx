"""The shape of one person's beat in several views, learnt from where the beats probably are."""

import numpy as np

from libc.math cimport M_PI, cos, sin, sqrt


cdef extern from "beat_template.h" nogil:
    void add_sparse_correlation(const double *, const double *, const int *, Py_ssize_t, double *, Py_ssize_t)
    double centred_products(const double *, Py_ssize_t, double *)
    enum: BLOCK
    void add_correlation(const double *, const double *, Py_ssize_t, double *, Py_ssize_t)

cdef extern from "dot.h" nogil:
    double dot(const double *, const double *, Py_ssize_t)

cdef double NEGLIGIBLE = 1e-3  # a chance of a beat


cdef class Template:
    """Works on windows of `views` by `length` samples. A beat reaches `reach` samples to either side."""

    cdef Py_ssize_t _views, _length, _reach
    cdef double _count
    cdef double[:, ::1] _white
    cdef double[:, ::1] _learnt
    cdef double[::1] _shape
    cdef double[::1] _cosines  # for each harmonic from the first, a run of `_width`
    cdef double[::1] _sines
    cdef double[:, ::1] _harmonics  # real part, imaginary part, power
    cdef int[::1] _listed
    cdef Py_ssize_t _width

    def __init__(self, Py_ssize_t views, Py_ssize_t length, Py_ssize_t reach):
        if views < 1 or length < 3 or reach < 2:
            raise ValueError("the sizes must be positive, and the length and the reach more than 2")
        self._views, self._length, self._reach = views, length, reach
        self._white = np.zeros((views, length + 2 * reach + BLOCK))
        self._learnt = np.zeros((views, 2 * reach + 1))
        self._shape = np.zeros(2 * reach + 1)
        self._cosines, self._sines = np.zeros((2, reach * (2 * reach + 1)))
        self._harmonics = np.zeros((3, reach + 1))
        self._listed = np.zeros(length, np.intc)

    def forget(self):
        self._learnt[:, :] = 0
        self._count = 0

    def load(self, const double[:, ::1] views):
        """Take a window. Each view loses what its last two samples predict, and gets unit variance."""
        if views.shape[0] != self._views or views.shape[1] != self._length:
            raise ValueError("the views must have the stated shape")
        cdef Py_ssize_t row, i, n = self._length
        cdef double mean, r0, r1, r2, a1, a2, gain, x
        cdef double[3] products
        with nogil:
            for row in range(self._views):
                mean = centred_products(&views[row, 0], n, products)
                r0, r1, r2 = products[0], products[1], products[2]
                r0 = 1.05 * r0 + 1e-9  # so that an empty band is not raised to the level of the rest
                r1 = min(max(r1, -0.99 * r0), 0.99 * r0)
                a1 = r1 * (r0 - r2) / (r0 * r0 - r1 * r1)
                a2 = (r0 * r2 - r1 * r1) / (r0 * r0 - r1 * r1)
                gain = sqrt(n / max(r0 - a1 * r1 - a2 * r2, 0.05 * r0))
                for i in range(2, n):
                    x = views[row, i] - a1 * views[row, i - 1] - a2 * views[row, i - 2]
                    self._white[row, self._reach + i] = gain * (x - mean * (1 - a1 - a2))

    def learn(self, const double[::1] chances, Py_ssize_t start, Py_ssize_t stop, double keep):
        """Fade what was learnt by `keep`, and add the beats from sample `start` up to `stop`."""
        if chances.shape[0] != self._length or not 0 <= start < stop <= self._length:
            raise ValueError("the chances must have the window's length, and the span must lie inside it")
        cdef Py_ssize_t row, i, listed, size = 2 * self._reach + 1
        with nogil:
            self._count *= keep
            for i in range(start, stop):
                self._count += chances[i]
            listed = self._list(chances, start, stop)
            for row in range(self._views):
                for i in range(size):
                    self._learnt[row, i] *= keep
                add_sparse_correlation(
                    &self._white[row, 0], &chances[0], &self._listed[0], listed, &self._learnt[row, 0], size
                )

    def match(self, const double[::1] chances, Py_ssize_t width, double shrink, double[::1] out):
        """Fill `out` with the log likelihood of a beat at each sample, over that of none.

        The template, `width` samples long, is the mean of what was learnt and of the window's own beats.
        """
        if chances.shape[0] != self._length or out.shape[0] != self._length:
            raise ValueError("the chances and the output must have the window's length")
        if not 4 <= width <= 2 * self._reach + 1:
            raise ValueError("the width must be 4 or more, and within the reach")
        cdef Py_ssize_t row, i, listed, n = self._length, first = self._reach - width // 2
        cdef double count = self._count + 1e-9, energy = 0
        with nogil:
            if width != self._width:
                self._tabulate(width)
            for i in range(n):
                count += chances[i]
                out[i] = 0
            listed = self._list(chances, 0, n)
            for row in range(self._views):
                for i in range(width):
                    self._shape[i] = self._learnt[row, first + i]
                add_sparse_correlation(
                    &self._white[row, first], &chances[0], &self._listed[0], listed, &self._shape[0], width
                )
                self._denoise(shrink * count * width)
                for i in range(width):
                    self._shape[i] /= count
                    energy += self._shape[i] * self._shape[i]
                add_correlation(&self._white[row, first], &self._shape[0], width, &out[0], n)
            for i in range(n):
                out[i] -= energy / 2

    cdef Py_ssize_t _list(self, const double[::1] chances, int start, int stop) noexcept nogil:
        """List the samples whose chance matters, and count them."""
        cdef int i, count = 0
        for i in range(start, stop):
            self._listed[count] = i
            count += chances[i] > NEGLIGIBLE
        return count

    cdef void _tabulate(self, Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t h, i, turn
        self._width = width
        for i in range(width):
            self._cosines[i], self._sines[i] = cos(2 * M_PI * i / width), sin(2 * M_PI * i / width)
        for h in range(2, (width - 1) // 2 + 1):
            turn = 0
            for i in range((h - 1) * width, h * width):
                self._cosines[i], self._sines[i] = self._cosines[turn], self._sines[turn]
                turn += h if turn + h < width else h - width

    cdef void _denoise(self, double noise_power) noexcept nogil:
        """Keep of each harmonic of the shape only what stands above the noise. The mean goes."""
        cdef Py_ssize_t h, i, at, width = self._width, top = (self._width - 1) // 2
        cdef double real, imaginary, power, share
        cdef double *powers = &self._harmonics[2, 0]
        for h in range(1, top + 1):
            at = (h - 1) * width
            real = dot(&self._shape[0], &self._cosines[at], width)
            imaginary = dot(&self._shape[0], &self._sines[at], width)
            self._harmonics[0, h], self._harmonics[1, h] = real, imaginary
            powers[h] = real * real + imaginary * imaginary
        for i in range(width):
            self._shape[i] = 0
        for h in range(1, top + 1):
            power = (4 * powers[h] + powers[max(h - 1, 1)] + powers[min(h + 1, top)]) / 6
            if power > noise_power:
                share = (1 - noise_power / power) * 2 / width
                real, imaginary = share * self._harmonics[0, h], share * self._harmonics[1, h]
                at = (h - 1) * width
                for i in range(width):
                    self._shape[i] += real * self._cosines[at + i] + imaginary * self._sines[at + i]
