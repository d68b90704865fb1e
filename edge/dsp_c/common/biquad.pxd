cdef class Biquads:
    cdef double[:, ::1] _sections
    cdef double[:, ::1] _state

    cdef double step(self, double x) noexcept nogil
    cdef void settle(self) noexcept nogil
