"""Per-sample work on the chest wave: telling it from a machine, and timing and sizing breaths."""

from libc.math cimport M_PI, cos, fabs, sin, sqrt

cdef enum:
    HARMONICS = 4
    MIN_COMB_CYCLES = 4


cdef struct Tone:
    double cosine
    double sine
    double offset
    double energy


cdef struct Moments:
    double count
    double size
    double squares
    double cubes


cdef Tone _fit(const double[::1] x, const double[::1] taper, double angle) noexcept nogil:
    """Least squares about the middle, where the even taper makes the sine independent of the rest."""
    cdef Py_ssize_t i, half = x.shape[0] // 2
    cdef double c = cos(angle / 2), s = sin(angle / 2), turn_c = cos(angle), turn_s = sin(angle)
    cdef double xc = 0, xs = 0, x1 = 0, cc = 0, c1 = 0, total = 0, w, even, ss
    cdef Tone tone
    for i in range(half):
        w = taper[half + i]
        even = w * (x[half + i] + x[half - 1 - i]) / 2
        xc += even * c
        x1 += even
        xs += w * s * (x[half + i] - x[half - 1 - i]) / 2
        cc += w * c * c
        c1 += w * c
        total += w
        c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s
    ss = total - cc
    xc -= x1 * c1 / total
    cc -= c1 * c1 / total
    tone.cosine = xc / cc if cc > 1e-9 else 0
    tone.sine = xs / ss if ss > 1e-9 else 0
    tone.offset = (x1 - tone.cosine * c1) / total
    tone.energy = tone.cosine * xc + tone.sine * xs
    return tone


cdef void _subtract(double[::1] x, const double[::1] taper, double angle) noexcept nogil:
    cdef Py_ssize_t i, n = x.shape[0]
    cdef Tone tone = _fit(x, taper, angle)
    cdef double c = cos(angle * (1 - n) / 2), s = sin(angle * (1 - n) / 2)
    cdef double turn_c = cos(angle), turn_s = sin(angle)
    for i in range(n):
        x[i] -= tone.offset + tone.cosine * c + tone.sine * s
        c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s


def remove_tone(double[::1] samples, const double[::1] taper, double near):
    """Subtract the mean, the best sinusoid and its first harmonics, weighted by a symmetric taper.

    The search covers one bin either side of `near`. That, and the frequency returned, are in
    cycles per window.
    """
    cdef Py_ssize_t i, n = samples.shape[0]
    if n < 4 or n % 2 or taper.shape[0] != n:
        raise ValueError("the samples and the taper must have the same even length, 4 or more")
    cdef double bin_angle = 2 * M_PI / n
    cdef double angle = near * bin_angle, step = bin_angle / 2
    cdef double below, at, above, bend
    with nogil:
        for _ in range(4):
            below = _fit(samples, taper, angle - step).energy
            at = _fit(samples, taper, angle).energy
            above = _fit(samples, taper, angle + step).energy
            bend = 2 * at - below - above
            if bend > fabs(above - below) / 2:
                angle += step * (above - below) / (2 * bend)
                step /= 8
            else:
                angle += step if above > below else -step
                step /= 2
        _subtract(samples, taper, angle)
        # With fewer cycles the harmonics overlap, and would soak up anything.
        if angle >= MIN_COMB_CYCLES * bin_angle:
            for i in range(2, HARMONICS + 1):
                _subtract(samples, taper, i * angle)
    return angle / bin_angle


def crossings(const double[::1] wave, double margin, double[::1] out):
    """Write when the wave crosses zero, in samples, and return how often (at most `len(out)`).

    A crossing counts once the wave has gone from `margin` times its RMS on one side to as much on
    the other, so rising and falling ones alternate.
    """
    cdef Py_ssize_t i, count = 0
    cdef double level = 0, side = 0, latest = 0
    with nogil:
        for i in range(wave.shape[0]):
            level += wave[i] * wave[i]
        level = margin * sqrt(level / wave.shape[0])
        for i in range(wave.shape[0]):
            if i and (wave[i] > 0) != (wave[i - 1] > 0):
                latest = i - wave[i] / (wave[i] - wave[i - 1])
            if fabs(wave[i]) > level and wave[i] * side <= 0:
                if side and count < out.shape[0]:
                    out[count] = latest
                    count += 1
                side = 1 if wave[i] > 0 else -1
    return count


def condition(const double[::1] steps, double limit, const double[::1] ramp, double[::1] out):
    """Ready phase steps for a spectrum: centred, clipped, tapered and padded with zeros.

    The clip is at `limit` times the mean deviation. `ramp` fades both ends.
    """
    cdef Py_ssize_t i, n = steps.shape[0]
    if not 0 < 2 * ramp.shape[0] <= n <= out.shape[0]:
        raise ValueError("the steps must cover both ramps, and fit in the output")
    cdef double mean = 0, spread = 0, rest = 0
    with nogil:
        for i in range(n):
            mean += steps[i] / n
        for i in range(n):
            spread += fabs(steps[i] - mean) / n
        for i in range(n):
            out[i] = min(max(steps[i] - mean, -limit * spread), limit * spread)
            rest += out[i] / n
        for i in range(out.shape[0]):
            out[i] = out[i] - rest if i < n else 0
        for i in range(ramp.shape[0]):
            out[i] *= ramp[i]
            out[n - 1 - i] *= ramp[i]


def excursion(const double[::1] steps):
    """How far the running sum of the steps ranges about the straight line between its ends."""
    cdef Py_ssize_t i
    cdef double mean = 0, position = 0, low = 0, high = 0
    with nogil:
        for i in range(steps.shape[0]):
            mean += steps[i] / steps.shape[0]
        for i in range(steps.shape[0]):
            position += steps[i] - mean
            low, high = min(low, position), max(high, position)
    return high - low


def swing(const double[::1] steps, Py_ssize_t lag):
    """The standard deviation of the sums of `lag` steps in a row, which a steady drift does not change."""
    cdef Py_ssize_t i, n = steps.shape[0] - lag + 1
    if lag < 1 or n < 1:
        raise ValueError("the lag must be from 1 to the number of steps")
    cdef double change = 0, total = 0, squares = 0
    with nogil:
        # Each sum is taken less the first, which keeps a large drift out of the squares.
        for i in range(n - 1):
            change += steps[i + lag] - steps[i]
            total += change
            squares += change * change
    return sqrt(max(squares / n - (total / n) * (total / n), 0))


def accumulate(const double[::1] spectrum, const double[::1] weights, double keep, double[::1] average):
    """Fade the average by `keep`, add the weighted power scaled to sum to 1, and return the new sum.

    `spectrum` alternates real and imaginary parts.
    """
    cdef Py_ssize_t i, n = average.shape[0]
    if spectrum.shape[0] != 2 * n or weights.shape[0] != n:
        raise ValueError("the spectrum, the weights and the average must have the same bins")
    cdef double scale = 1e-30, total = 0
    with nogil:
        for i in range(n):
            scale += weights[i] * _power(&spectrum[2 * i])
        scale = 1 / scale
        for i in range(n):
            average[i] = keep * average[i] + scale * weights[i] * _power(&spectrum[2 * i])
            total += average[i]
    return total


cdef inline double _power(const double *value) noexcept nogil:
    return value[0] * value[0] + value[1] * value[1]


def periods(const double[::1] times):
    """The mean and standard deviation of the time from each crossing to the next one like it."""
    cdef Py_ssize_t i, n = times.shape[0] - 2
    if n < 1:
        raise ValueError("there must be 3 crossings or more")
    cdef double mean = (times[n + 1] + times[n] - times[1] - times[0]) / n
    cdef double variance = 0, off
    with nogil:
        for i in range(n):
            off = times[i + 2] - times[i] - mean
            variance += off * off / n
    return mean, sqrt(variance)


def shape(const double[::1] steps, Py_ssize_t frame):
    """How unlike Gaussian noise the steps are, whatever their size and sign.

    For the sums of each `frame` steps, and then for the changes between those sums: the size of the skew, and
    the RMS over the mean magnitude. Last, that ratio for the changes between single steps.
    """
    cdef Py_ssize_t i, k, frames = steps.shape[0] // max(frame, 1)
    if frame < 1 or frames < 2:
        raise ValueError("the steps must fill two frames or more")
    cdef Moments speeds = Moments(0, 0, 0, 0), changes = speeds, fine = speeds
    cdef double speed, before = 0
    with nogil:
        for i in range(frames):
            speed = 0
            for k in range(frame):
                speed += steps[i * frame + k]
            _add(&speeds, speed)
            if i:
                _add(&changes, speed - before)
            before = speed
        for i in range(1, steps.shape[0]):
            _add(&fine, steps[i] - steps[i - 1])
    return _skew(speeds), _peakedness(speeds), _skew(changes), _peakedness(changes), _peakedness(fine)


cdef inline void _add(Moments *sums, double x) noexcept nogil:
    sums.count += 1
    sums.size += fabs(x)
    sums.squares += x * x
    sums.cubes += x * x * x


cdef inline double _skew(Moments sums) noexcept nogil:
    return fabs(sums.cubes) * sqrt(sums.count) / (sums.squares * sqrt(sums.squares) + 1e-30)


cdef inline double _peakedness(Moments sums) noexcept nogil:
    return sqrt(sums.squares * sums.count) / (sums.size + 1e-10)
