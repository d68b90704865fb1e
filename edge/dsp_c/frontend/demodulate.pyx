"""The shape of an I/Q track, and the phase steps along it. NaN marks a missing sample."""

from libc.math cimport NAN, atan2, isnan, sqrt


cdef inline double power(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double complex balance(double complex z, double complex image) noexcept nogil:
    return z + image * z.conjugate()


def scatter(const double complex[:] track, Py_ssize_t lag):
    """Return the count, the mean, E|r|^2 and E r^2 of the residual r from a straight drift, and noise.

    The noise is the power that white noise would need to give the second differences at `lag`.
    """
    cdef Py_ssize_t i, count = 0, triples = 0
    cdef double complex origin = 0, z, mean = 0, square = 0, drift = 0
    cdef double total = 0, time = 0, time_square = 0, noise = 0, bend
    if lag < 1:
        raise ValueError("lag must be at least 1")
    with nogil:
        for i in range(track.shape[0]):
            if isnan(track[i].real):
                continue
            if count == 0:
                origin = track[i]
            z = track[i] - origin
            count += 1
            mean += z
            total += power(z)
            square += z * z
            time += i
            time_square += <double>i * i
            drift += z * <double>i
            if i >= 2 * lag:
                bend = power((track[i] - track[i - lag]) - (track[i - lag] - track[i - 2 * lag]))
                if not isnan(bend):
                    noise += bend
                    triples += 1
    if count < 3:
        return count, origin, 0.0, 0j, 0.0
    mean /= count
    drift -= mean * time
    time_square -= time * time / count
    total -= count * power(mean) + power(drift) / time_square
    square -= count * mean * mean + drift * drift / time_square
    return count, origin + mean, max(total, 0) / count, square / count, noise / (6 * max(triples, 1))


def moments(const double complex[:] track, double complex image):
    """Return the mean, the RMS distance from it, and means of the standardised, balanced points u.

    They are E u^2, E u^3, E u^4, E |u|^2 u and E |u|^2 u^2, followed by the real E |u|^4: all that a
    least-squares circle or ellipse needs.
    """
    cdef Py_ssize_t i, count = 0
    cdef double complex mean = 0, u, uu, u2 = 0, u3 = 0, u4 = 0, pu = 0, pu2 = 0
    cdef double p, p1 = 0, p2 = 0, scale
    with nogil:
        for i in range(track.shape[0]):
            if not isnan(track[i].real):
                mean += track[i]
                count += 1
        mean /= max(count, 1)
        for i in range(track.shape[0]):
            if isnan(track[i].real):
                continue
            u = balance(track[i] - mean, image)
            p = power(u)
            uu = u * u
            p1 += p
            p2 += p * p
            u2 += uu
            u3 += uu * u
            u4 += uu * uu
            pu += u * p
            pu2 += uu * p
    if p2 < 1e-150:  # the divisions below would underflow
        return mean, 0.0, 0j, 0j, 0j, 0j, 0j, 0.0
    scale = sqrt(p1 / count)
    p = count / p1 / p1
    return mean, scale, u2 / p1, u3 / (p1 * scale), u4 * p, pu / (p1 * scale), pu2 * p, p2 * p


def phase_steps(
    const double complex[:] track,
    double complex centre,
    double complex image,
    double complex gradient,
    double core,
    double follow,
    double[::1] steps,
    double complex[::1] echo,
):
    """Fill `steps` and `echo` for the last samples of the track; the earlier ones are the run-up.

    The echo is the balanced distance from `centre`, held through missing samples. With a `gradient`
    a step is the movement along it. Otherwise it is the angle turned, scaled down where the echo is
    weaker than `core` or, if `follow` is not 0, weighted by its power over a running mean of that.
    """
    cdef Py_ssize_t i, first = track.shape[0] - steps.shape[0]
    cdef double complex u = 0, before, turn
    cdef double step, level = 0, strength
    cdef bint begun = False
    if first < 0 or echo.shape[0] != steps.shape[0]:
        raise ValueError("steps and echo must be equally long, and no longer than the track")
    with nogil:
        for i in range(track.shape[0]):
            step = NAN
            if not isnan(track[i].real):
                before = u
                u = balance(track[i] - centre, image)
                if not begun:
                    before, level, begun = u, power(u), True
                level += follow * (power(u) - level)
                if i < first:
                    continue
                if gradient != 0:
                    step = ((u - before) * gradient.conjugate()).real
                else:
                    turn = u * before.conjugate()
                    strength = sqrt(power(turn))
                    step = atan2(turn.imag, turn.real) * strength
                    step /= max(level if follow else strength, core * core, 1e-300)
            if i >= first:
                steps[i - first] = step
                echo[i - first] = u
