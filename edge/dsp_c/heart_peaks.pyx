"""How far a spectrum stands above its surroundings, at chosen frequencies."""

import numpy as np

from libc.math cimport logf


cdef class Prominence:
    """Mean power in a narrow band over mean power in a wide one.

    Each row of `edges` is narrow low, narrow high, wide low, wide high, in bins. Bin k covers
    k - 0.5 to k + 0.5, and counts in part where a band ends inside it.
    """

    cdef Py_ssize_t[:, ::1] _bin
    cdef double[:, ::1] _part
    cdef double[::1] _width_ratio
    cdef double[::1] _above

    def __init__(self, edges, Py_ssize_t bins):
        edges = np.array(edges, dtype=np.float64, order="C") + 0.5
        if edges.ndim != 2 or edges.shape[1] != 4:
            raise ValueError("each row must hold four edges")
        if not ((edges >= 0) & (edges < bins)).all() or (edges[:, 1::2] <= edges[:, ::2]).any():
            raise ValueError("each band must have a width and lie inside the spectrum")
        self._bin = edges.astype(np.intp)
        self._part = edges % 1
        self._width_ratio = (edges[:, 3] - edges[:, 2]) / (edges[:, 1] - edges[:, 0])
        self._above = np.zeros(bins + 1)

    def process(self, const float[:, ::1] power, float[:, ::1] out, Py_ssize_t known, float offset):
        """Fill a row of `out` with log(1 + prominence) - `offset` for each of the first columns of `power`.

        A band without power gives 0, as do all after the first `known`.
        """
        cdef Py_ssize_t row, k, bins = self._above.shape[0] - 1
        if power.shape[0] != bins or out.shape[0] > power.shape[1]:
            raise ValueError("the power must have the stated bins, and a column for each row of the output")
        if out.shape[1] != self._bin.shape[0]:
            raise ValueError("the output must have a column for each row of edges")
        cdef double narrow, wide, total
        cdef float ratio
        with nogil:
            for row in range(out.shape[0]):
                # Summed from the top, so that strong low frequencies do not round the rest away.
                total = 0
                for k in range(bins - 1, -1, -1):
                    total += power[k, row]
                    self._above[k] = total
                for k in range(out.shape[1]):
                    narrow = self._power_above(k, 0) - self._power_above(k, 1)
                    wide = self._power_above(k, 2) - self._power_above(k, 3)
                    ratio = narrow * self._width_ratio[k] / (max(wide, narrow, 0) + 1e-9)
                    out[row, k] = logf(1 + ratio) - offset if ratio > 0 and k < known else 0

    cdef inline double _power_above(self, Py_ssize_t k, int edge) noexcept nogil:
        cdef double *above = &self._above[self._bin[k, edge]]
        return above[0] + self._part[k, edge] * (above[1] - above[0])
