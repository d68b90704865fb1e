"""A small network that slides along an array, with no matrix of features built for it."""

import numpy as np

from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t


cdef extern from "heart_network.h" nogil:
    enum: BLOCK
    void add_unit(const float *, const ptrdiff_t *, const float *, ptrdiff_t, float, float, float, float *)


cdef class SlidingNetwork:
    """Candidate c has the features x = values[places + c].

    Its result is max(x @ hidden + hidden_bias, 0) @ output + x @ direct + bias.
    """

    cdef ptrdiff_t[::1] _places
    cdef Py_ssize_t _last_place
    cdef float[:, ::1] _weights  # a row for each hidden unit, then the direct ones
    cdef float[::1] _biases
    cdef float[::1] _gains

    def __init__(self, places, hidden, hidden_bias, output, direct, bias):
        if np.shape(hidden) != (len(places), len(output)) or min(places) < 0:
            raise ValueError("each feature must have a place, and a weight for each unit")
        if len(hidden_bias) != len(output) or len(direct) != len(places):
            raise ValueError("each unit must have a bias, and each feature a direct weight")
        self._places, self._last_place = np.array(places, np.intp), max(places)
        self._weights = np.array([*np.transpose(hidden), direct], np.float32)
        self._biases = np.append(hidden_bias, bias).astype(np.float32)
        self._gains = np.append(output, 1).astype(np.float32)

    def process(self, const float[::1] values, float[::1] out):
        """Fill `out` with the result for each candidate."""
        cdef Py_ssize_t block, start, unit, i, count = out.shape[0], direct = self._gains.shape[0] - 1
        if count < BLOCK or self._last_place + count > values.shape[0]:
            raise ValueError(f"there must be {BLOCK} candidates or more, and values for them all")
        with nogil:
            for block in range((count + BLOCK - 1) // BLOCK):
                start = min(block * BLOCK, count - BLOCK)  # the last block overlaps the one before
                for i in range(BLOCK):
                    out[start + i] = 0
                for unit in range(direct + 1):
                    add_unit(
                        &values[start], &self._places[0], &self._weights[unit, 0], self._places.shape[0],
                        self._biases[unit], 0 if unit < direct else -INFINITY, self._gains[unit], &out[start]
                    )
