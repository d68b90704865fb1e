"""What goes into a train of beats, and what is read from its chances."""

import numpy as np


def temper(const double[::1] log_ratios, double most_scale, double limit, ratios):
    """Exponentials of the log ratios, scaled so that none is above `limit` and raised to `-limit`."""
    cdef double[::1] out = ratios
    if out.shape[0] != log_ratios.shape[0]:
        raise ValueError("the output must be as long as the input")
    cdef Py_ssize_t i
    cdef double scale, top = 1
    with nogil:
        for i in range(out.shape[0]):
            top = max(top, log_ratios[i])
        scale = min(most_scale, limit / top)
        for i in range(out.shape[0]):
            out[i] = scale * log_ratios[i] if scale * log_ratios[i] > -limit else -limit
    np.exp(ratios, out=ratios)  # vectorised, unlike C's


def count_between_ends(const double[::1] chances, Py_ssize_t width):
    """How far the running count rises from its mean over the first `width` samples to that over the last."""
    cdef Py_ssize_t i, length = chances.shape[0]
    if not 0 < width <= length:
        raise ValueError("the width must fit in the chances")
    cdef double count = 0, rise = 0
    with nogil:
        for i in range(length):
            count += chances[i]
            if i < width:
                rise -= count
            if i >= length - width:
                rise += count
    return rise / width


def sure_peaks(
    const double[::1] chances, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t spread, double least_chance
):
    """The sample and centre of each peak that has `least_chance` within `spread` samples of it."""
    if not 0 <= spread <= start <= stop <= chances.shape[0] - spread:
        raise ValueError("the stretch and its spread must lie inside the chances")
    cdef Py_ssize_t at, k, top
    cdef double total, moment
    found = []
    for at in range(start, stop):
        total = moment = 0
        top = -spread
        for k in range(-spread, spread + 1):
            total += chances[at + k]
            moment += k * chances[at + k]
            if chances[at + k] > chances[at + top]:
                top = k
        if top == 0 and total >= least_chance:
            found.append((at, at + moment / total))
    return found
