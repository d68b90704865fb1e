"""The arithmetic of a probability over candidate rates."""

from libc.math cimport exp


def weigh(double[::1] belief, const float[::1] scores, const double[::1] prior, double weight):
    """Multiply the belief by `prior` and by exp(weight * score), make its sum 1, and give the top score."""
    cdef Py_ssize_t i, count = belief.shape[0]
    if not 0 < count == scores.shape[0] == prior.shape[0]:
        raise ValueError("each candidate must have a belief, a score and a prior")
    cdef double total = 0, top = scores[0]
    with nogil:
        for i in range(count):
            top = max(top, scores[i])
        for i in range(count):
            belief[i] *= prior[i] * exp(weight * (scores[i] - top))
            total += belief[i]
        for i in range(count):
            belief[i] /= total
    return top


def remember(double[::1] remembered, const float[::1] scores, double share, double limit):
    """Move each value by `share` of the way to its score, which counts as `limit` at most in size."""
    if remembered.shape[0] != scores.shape[0]:
        raise ValueError("each value must have a score")
    cdef Py_ssize_t i
    with nogil:
        for i in range(scores.shape[0]):
            remembered[i] += share * (min(max(scores[i], -limit), limit) - remembered[i])
