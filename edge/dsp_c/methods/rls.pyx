"""Kvalvaag's beat detector: a third-order RLS predictor, and how much each sample surprises it."""

from libc.math cimport fabs

cdef double LIMIT = 1e50  # keeps every product finite
cdef double RIDGE = 1e-13  # of the trace: just above the rounding error of the factorisation
cdef double FLOOR = 1e-30


cdef struct State:
    double x0, x1, x2  # the last samples, newest first
    double a0, a1, a2
    double r00, r01, r02, r11, r12, r22
    double novelty


cdef class RlsDetector:
    """Keeps the correlation matrix R rather than its inverse P.

    The gain is the same, but on flat input R only decays, where P would wind up until it overflowed.
    """

    cdef State _state
    cdef double _forgetting

    def __init__(self, double forgetting):
        if not 0 < forgetting < 1:
            raise ValueError("the forgetting factor must lie between 0 and 1")
        self._forgetting = forgetting

    @property
    def weights(self):
        return self._state.a0, self._state.a1, self._state.a2

    def process(self, const double[:] samples, double[:] out):
        """Write the detector variable (3.35) of the next samples into `out`, which may be the same array."""
        if out.shape[0] != samples.shape[0]:
            raise ValueError("the output must be as long as the input")
        cdef State state = self._state  # a local copy can stay in registers
        cdef double forgetting = self._forgetting
        cdef Py_ssize_t i
        with nogil:
            for i in range(samples.shape[0]):
                out[i] = _step(&state, samples[i] if fabs(samples[i]) < LIMIT else 0, forgetting)
        self._state = state


cdef inline double _step(State *s, double sample, double forgetting) noexcept nogil:
    cdef double trace = s.r00 + s.r11 + s.r22
    cdef double ridge = RIDGE * trace + FLOOR
    # R = L D L', with the reciprocals of D in `inverse`.
    cdef double inverse0 = 1 / (s.r00 + ridge)
    cdef double l10 = s.r01 * inverse0
    cdef double l20 = s.r02 * inverse0
    cdef double inverse1 = 1 / (s.r11 + ridge - l10 * s.r01)
    cdef double cross = s.r12 - l20 * s.r01
    cdef double l21 = cross * inverse1
    cdef double inverse2 = 1 / (s.r22 + ridge - l20 * s.r02 - l21 * cross)
    # p = P x by substitution, and the novelty x' P x as a sum of squares.
    cdef double z1 = s.x1 - l10 * s.x0
    cdef double z2 = s.x2 - l20 * s.x0 - l21 * z1
    cdef double p2 = z2 * inverse2
    cdef double p1 = z1 * inverse1 - l21 * p2
    cdef double p0 = s.x0 * inverse0 - l10 * p1 - l20 * p2
    cdef double novelty = s.x0 * s.x0 * inverse0 + z1 * z1 * inverse1 + z2 * p2

    cdef double error = sample - (s.a0 * s.x0 + s.a1 * s.x1 + s.a2 * s.x2)
    cdef double step = error * (1 / (forgetting + novelty))
    s.a0 += p0 * step
    s.a1 += p1 * step
    s.a2 += p2 * step

    # A matrix left to decay turns denormal, which is very slow on some processors.
    cdef double keep = forgetting if trace > FLOOR * FLOOR else 0
    s.r22, s.r12, s.r11 = s.r11, s.r01, s.r00  # the regressor is a delay line, so R shifts with it
    s.r00 = keep * s.r00 + s.x0 * s.x0
    s.r01 = keep * s.r01 + s.x0 * s.x1
    s.r02 = keep * s.r02 + s.x0 * s.x2
    s.x2, s.x1, s.x0 = s.x1, s.x0, sample

    cdef double rise = novelty - s.novelty
    s.novelty = novelty
    return rise * error
