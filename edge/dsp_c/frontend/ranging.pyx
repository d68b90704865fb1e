"""How much each range bin moves, and how much of that is slow."""

from cython.view cimport array
from libc.math cimport isnan


cdef class Activity:
    """Per column: a clutter filter, then two smoothing poles. Rows that start with NaN are skipped."""

    cdef double[:, ::1] state
    cdef double clutter_follow, smooth_follow
    cdef long seen

    def __init__(self, Py_ssize_t bins, double clutter_follow, double smooth_follow):
        self.state = array((2 * bins, 3), sizeof(double), "d")
        self.state[:, :] = 0
        self.clutter_follow = clutter_follow
        self.smooth_follow = smooth_follow

    def process(self, const double[:, ::1] frames, double[::1] moving, double[::1] slow):
        """Fill in each bin's energy without clutter, before and after smoothing. Columns are I, Q, I..."""
        cdef Py_ssize_t i, c
        cdef double x, follow, smooth = self.smooth_follow
        cdef double[:, ::1] state = self.state
        if not frames.shape[1] == state.shape[0] == 2 * moving.shape[0] == 2 * slow.shape[0]:
            raise ValueError("frames must have two columns for each bin, and the energies one")
        with nogil:
            moving[:] = 0
            slow[:] = 0
            for i in range(frames.shape[0]):
                if isnan(frames[i, 0]):
                    continue
                self.seen = min(self.seen + 1, 1000000)
                follow = max(self.clutter_follow, 1.0 / self.seen)  # a plain mean at first
                for c in range(frames.shape[1]):
                    state[c, 0] += follow * (frames[i, c] - state[c, 0])
                    x = frames[i, c] - state[c, 0]
                    state[c, 1] += smooth * (x - state[c, 1])
                    state[c, 2] += smooth * (state[c, 1] - state[c, 2])
                    moving[c >> 1] += x * x
                    slow[c >> 1] += state[c, 2] * state[c, 2]
