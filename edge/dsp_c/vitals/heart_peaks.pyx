"""How far a spectrum stands above its surroundings, at chosen frequencies."""

import numpy as np

from libc.math cimport exp
from libc.stddef cimport ptrdiff_t


cdef extern from "heart_peaks.h" nogil:
    enum: COLUMNS
    void sum_from_top(const float *, ptrdiff_t, double *)
    void band_ratios(const double *, const ptrdiff_t *, const double *, double, double *)


cdef class Prominence:
    """Mean power in a narrow band over mean power in a wide one.

    Each row of `edges` is narrow low, narrow high, wide low, wide high, in bins. Bin k covers
    k - 0.5 to k + 0.5, and counts in part where a band ends inside it.
    """

    cdef ptrdiff_t[:, ::1] _bin
    cdef double[:, ::1] _part
    cdef double[::1] _width_ratio
    cdef double[:, ::1] _above

    def __init__(self, edges, Py_ssize_t bins):
        edges = np.array(edges, dtype=np.float64, order="C") + 0.5
        if edges.ndim != 2 or edges.shape[1] != 4:
            raise ValueError("each row must hold four edges")
        if not ((edges >= 0) & (edges < bins)).all() or (edges[:, 1::2] <= edges[:, ::2]).any():
            raise ValueError("each band must have a width and lie inside the spectrum")
        self._bin = edges.astype(np.intp)
        self._part = edges % 1
        self._width_ratio = (edges[:, 3] - edges[:, 2]) / (edges[:, 1] - edges[:, 0])
        self._above = np.zeros((bins + 1, COLUMNS))

    def process(self, const float[:, ::1] power, peaks, Py_ssize_t known, double offset):
        """Fill a row of `peaks` with log(1 + prominence) - `offset` for each of the first columns of `power`.

        A band without power gives 0, as do all after the first `known`.
        """
        cdef float[:, ::1] out = peaks
        cdef Py_ssize_t row, k, bins = self._above.shape[0] - 1
        if power.shape[0] != bins or not out.shape[0] <= power.shape[1] == COLUMNS:
            raise ValueError(f"the power must have the stated bins and {COLUMNS} columns, the output no more")
        if out.shape[1] != self._bin.shape[0]:
            raise ValueError("the output must have a column for each row of edges")
        cdef double scale = exp(-offset)
        cdef double[COLUMNS] ratios
        with nogil:
            sum_from_top(&power[0, 0], bins, &self._above[0, 0])
            for k in range(out.shape[1]):
                band_ratios(
                    &self._above[0, 0], &self._bin[k, 0], &self._part[k, 0], self._width_ratio[k], ratios
                )
                for row in range(out.shape[0]):
                    out[row, k] = (1 + ratios[row]) * scale if <float>ratios[row] > 0 and k < known else 1
        np.log(peaks, out=peaks)  # vectorised, unlike C's
