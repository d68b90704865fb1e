"""Where the beats of a nearly regular train lie, by the forward-backward algorithm."""

import numpy as np

from libc.math cimport log


cdef class BeatTrain:
    """Works on windows of one length, which open and close at any point between two beats."""

    cdef double[::1] _forward
    cdef double[::1] _backward

    def __init__(self, Py_ssize_t length):
        self._forward = np.zeros(length)
        self._backward = np.zeros(length)

    def locate(
        self, const double[::1] ratios, const double[::1] intervals, Py_ssize_t shortest, double[::1] out
    ):
        """Fill `out` with the chance of a beat at each sample, and give the log odds of the whole train.

        `ratios` is the likelihood of a beat at each sample over that of none. `intervals[k]` is the
        chance of an interval of `shortest + k` samples.
        """
        cdef Py_ssize_t t, k, n = self._forward.shape[0], count = intervals.shape[0]
        if ratios.shape[0] != n or out.shape[0] != n:
            raise ValueError("the ratios and the output must have the window's length")
        if shortest < 1 or count < 1 or shortest + count > n:
            raise ValueError("the intervals must be positive, and shorter than the window")
        cdef double *forward = &self._forward[0]
        cdef double *backward = &self._backward[0]
        cdef double mean = 0, total = 0, chance
        with nogil:
            for k in range(count):
                mean += (shortest + k) * intervals[k]
            for t in range(n):
                forward[t] = backward[t] = 0
            # Beats before the window are equally likely anywhere; those after it are not seen.
            for k in range(count):
                for t in range(shortest + k):
                    forward[t] += intervals[k] / mean
                    backward[n - 1 - t] += intervals[k]
            # Each loop spreads one sample over many, which the compiler can vectorise.
            for t in range(n):
                forward[t] = chance = forward[t] * ratios[t]
                total += chance * backward[t]
                for k in range(min(count, n - t - shortest)):
                    forward[t + shortest + k] += chance * intervals[k]
            for t in range(n - 1, -1, -1):
                out[t] = forward[t] * backward[t] / total
                chance = backward[t] * ratios[t]
                for k in range(min(count, t - shortest + 1)):
                    backward[t - shortest - k] += chance * intervals[k]
        return log(total)
