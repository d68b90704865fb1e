"""A comb of all-pass notches on the harmonics of a frequency that may move."""

import numpy as np

from libc.math cimport M_PI, cos, fabs


cdef extern from "notch_cascade.h" nogil:
    enum: NOTCH_DELAYS
    void notch_cascade(
        Py_ssize_t stages, const double *betas, double rho, double *state,
        int parts, const double *samples, double *out, Py_ssize_t count,
    )

cdef enum:
    CHUNK = 1024  # samples between checks of the state


cdef class NotchCascade:
    """Removes `stages` consecutive harmonics, from `first_harmonic` up, from a real or a complex stream.

    `rho` is the squared pole radius: a notch is about (1 - rho) * rate_hz / 2 pi wide. Harmonics
    at or above half the sample rate are left out, and so are all until the first `tune`.
    """

    cdef double[::1] _betas
    cdef double[::1] _state
    cdef double _rho, _rate_hz
    cdef Py_ssize_t _first_harmonic, _active

    def __init__(self, Py_ssize_t stages, double rho, double rate_hz, *, Py_ssize_t first_harmonic=2):
        if stages < 0 or first_harmonic < 1:
            raise ValueError("the stages must be at least 0, and the first harmonic at least 1")
        if not (0 < rho < 1 and rate_hz > 0):
            raise ValueError("rho must lie between 0 and 1, and the sample rate must be positive")
        self._betas = np.zeros(stages)
        self._state = np.zeros(2 * NOTCH_DELAYS * stages)
        self._rho, self._rate_hz, self._first_harmonic = rho, rate_hz, first_harmonic

    def tune(self, double fundamental_hz):
        """Move the notches, and keep the state."""
        if not fundamental_hz > 0:
            raise ValueError("the fundamental must be positive")
        cdef Py_ssize_t k
        cdef double angle
        self._active = 0
        for k in range(self._betas.shape[0]):
            angle = 2 * M_PI * (self._first_harmonic + k) * fundamental_hz / self._rate_hz
            if angle < M_PI:
                self._betas[k] = -(1 + self._rho) * cos(angle)
                self._active += 1
        self._state[2 * NOTCH_DELAYS * self._active:] = 0

    def process(self, const double[::1] samples, double[::1] out):
        """Filter the next real samples into `out`, which may be the same array."""
        self._run(1, &samples[0], samples.shape[0], &out[0], out.shape[0])

    def process_complex(self, const double complex[::1] samples, double complex[::1] out):
        """The same for complex samples."""
        self._run(2, <const double *>&samples[0], samples.shape[0], <double *>&out[0], out.shape[0])

    cdef int _run(
        self, int parts, const double *samples, Py_ssize_t count, double *out, Py_ssize_t room
    ) except -1:
        if room != count:
            raise ValueError("the output must be as long as the input")
        cdef Py_ssize_t i, length
        with nogil:
            if not self._active:
                for i in range(parts * count):
                    out[i] = samples[i]
                count = 0
            while count:
                length = min(count, CHUNK)
                notch_cascade(
                    self._active, &self._betas[0], self._rho, &self._state[0], parts, samples, out, length
                )
                # Denormals are slow, and an overflow would otherwise stay for ever.
                for i in range(self._state.shape[0]):
                    if not 1e-100 < fabs(self._state[i]) < 1e300:
                        self._state[i] = 0
                samples += parts * length
                out += parts * length
                count -= length
        return 0
