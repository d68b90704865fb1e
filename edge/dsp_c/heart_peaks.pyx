"""How far a spectrum stands above its surroundings, at chosen frequencies."""

import numpy as np

from libc.math cimport exp


cdef enum:
    COLUMNS = 8  # spectra side by side, as heart_power gives them


cdef class Prominence:
    """Mean power in a narrow band over mean power in a wide one.

    Each row of `edges` is narrow low, narrow high, wide low, wide high, in bins. Bin k covers
    k - 0.5 to k + 0.5, and counts in part where a band ends inside it.
    """

    cdef Py_ssize_t[:, ::1] _bin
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
        cdef Py_ssize_t row, k, edge, bins = self._above.shape[0] - 1
        if power.shape[0] != bins or not out.shape[0] <= power.shape[1] == COLUMNS:
            raise ValueError(f"the power must have the stated bins and {COLUMNS} columns, the output no more")
        if out.shape[1] != self._bin.shape[0]:
            raise ValueError("the output must have a column for each row of edges")
        cdef double narrow, wide, part, scale = exp(-offset)
        cdef double[4][COLUMNS] beyond
        cdef double[COLUMNS] ratios
        cdef double *above
        with nogil:
            # Summed from the top, so that strong low frequencies do not round the rest away.
            for k in range(bins - 1, -1, -1):
                above = &self._above[k, 0]
                for row in range(COLUMNS):
                    above[row] = above[COLUMNS + row] + power[k, row]
            for k in range(out.shape[1]):
                for edge in range(4):
                    above, part = &self._above[self._bin[k, edge], 0], self._part[k, edge]
                    for row in range(COLUMNS):
                        beyond[edge][row] = above[row] + part * (above[COLUMNS + row] - above[row])
                for row in range(COLUMNS):
                    narrow, wide = beyond[0][row] - beyond[1][row], beyond[2][row] - beyond[3][row]
                    ratios[row] = narrow * self._width_ratio[k] / (max(wide, narrow) + 1e-9)
                for row in range(out.shape[0]):
                    out[row, k] = (1 + ratios[row]) * scale if <float>ratios[row] > 0 and k < known else 1
        np.log(peaks, out=peaks)  # vectorised, unlike C's
