cdef class MovingRms:
    cdef double[::1] _ring
    cdef Py_ssize_t _next

    cdef double step(self, double x, bint level) noexcept nogil
    cdef _process(self, const double[:] samples, double[:] out, bint level)
