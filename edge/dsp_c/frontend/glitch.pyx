"""Phase steps: taking them from a phase, and summing them again without glitches or holes."""

from libc.math cimport M_PI, NAN, exp, fabs, isnan, remainder

cdef enum:
    AHEAD = 3
    SPAN = 7
    BRIEF = 2

LOOK_AHEAD = AHEAD

cdef double MAX_STEP_RAD = 1e3  # so that one absurd sample cannot cost the sum its precision
cdef double WRAP_MEMORY_S = 60
cdef double COAST_S = 0.4
cdef double CATCH_UP_S = 0.15
cdef double ROUGHNESS_S = 1


cdef inline void sort(double* values) noexcept nogil:
    cdef int i, j
    cdef double low
    for i in range(1, SPAN):
        for j in range(i, 0, -1):
            low = min(values[j - 1], values[j])
            values[j] = max(values[j - 1], values[j])
            values[j - 1] = low


cdef class Differencer:
    """Turns a phase, wrapped or not, into steps. NaN is a missing sample, in and out."""

    cdef double previous
    cdef long memory, unwrapped_for

    def __init__(self, double rate_hz):
        self.previous = NAN
        self.memory = <long>(WRAP_MEMORY_S * rate_hz)

    def process(self, double[::1] values):
        """Replace each phase by its step from the last one present."""
        cdef Py_ssize_t i
        cdef double phase, step
        with nogil:
            for i in range(values.shape[0]):
                phase = values[i]
                if isnan(phase):
                    continue
                step = 0 if isnan(self.previous) else phase - self.previous
                # A source that leaves both usual ranges unwraps for itself: its long steps are real.
                if phase < -M_PI - 0.01 or phase > 2 * M_PI + 0.01:
                    self.unwrapped_for = self.memory
                elif self.unwrapped_for:
                    self.unwrapped_for -= 1
                elif fabs(step) > M_PI:
                    step = remainder(step, 2 * M_PI)
                self.previous = phase
                values[i] = step


cdef class Integrator:
    """Sums steps into a phase that lags by `LOOK_AHEAD` samples.

    A step is a glitch when it lies further from the median of its neighbours than `floor_rad`, than
    `isolation` times the third furthest of them, and than `rarity` times the usual distance. A beat
    or a movement disturbs several steps in a row, so it passes.

    Through missing steps (NaN) the phase coasts. The step after them spans the whole hole, and what
    the coasting missed is made up smoothly.
    """

    cdef double window[SPAN]
    cdef double floor_rad, isolation, rarity, coast, catch_up, follow
    cdef double phase, roughness, velocity, coasted, owed, paying
    cdef long coasting

    def __init__(self, double rate_hz, double start_rad, double floor_rad, double isolation, double rarity):
        self.phase = start_rad
        self.floor_rad = floor_rad
        self.isolation = isolation
        self.rarity = rarity
        self.coast = exp(-1 / (COAST_S * rate_hz))
        self.catch_up = 1 - exp(-1 / (CATCH_UP_S * rate_hz))
        self.follow = 1 - exp(-1 / (ROUGHNESS_S * rate_hz))

    def process(self, double[::1] values):
        """Replace each step by the phase `LOOK_AHEAD` samples earlier."""
        cdef Py_ssize_t i, k
        cdef double step
        with nogil:
            for i in range(values.shape[0]):
                step = self.bridge(values[i])
                for k in range(SPAN - 1):
                    self.window[k] = self.window[k + 1]
                self.window[SPAN - 1] = min(max(step, -MAX_STEP_RAD), MAX_STEP_RAD)
                self.phase += self.repair()
                values[i] = self.phase

    cdef inline double bridge(self, double step) noexcept nogil:
        cdef double missed, handed, paid
        if isnan(step):
            self.coasting += 1
            self.velocity *= self.coast
            self.coasted += self.velocity
            step = self.velocity
        elif self.coasting:
            missed = remainder(step - self.coasted - self.velocity, 2 * M_PI)  # whole turns cannot be known
            step = self.velocity
            if self.coasting > BRIEF:
                self.owed += missed
            else:
                step += missed  # too soon for real movement to explain a leap: let the repair judge it
            self.coasted, self.coasting = 0, 0
        if fabs(self.owed) + fabs(self.paying) < 1e-12:
            return step
        handed = self.catch_up * self.owed
        paid = self.catch_up * (self.paying + handed)
        self.owed -= handed
        self.paying += handed - paid
        return step + paid

    cdef inline double repair(self) noexcept nogil:
        cdef double ranked[SPAN]
        cdef double step = self.window[AHEAD], median, distance, limit
        cdef int k
        cdef bint alone
        for k in range(SPAN):
            ranked[k] = self.window[k]
        sort(ranked)
        median = ranked[AHEAD]
        if not self.coasting:
            self.velocity += min(1.0, 4 * self.catch_up) * (median - self.velocity)
        distance = fabs(step - median)
        limit = max(self.floor_rad, self.rarity * self.roughness)
        self.roughness += self.follow * (min(distance, limit) - self.roughness)
        if self.roughness < 1e-30:  # subnormal numbers are slow
            self.roughness = self.velocity = 0
        if distance <= limit:
            return step
        for k in range(SPAN):
            ranked[k] = fabs(ranked[k] - median)
        sort(ranked)
        # Two large steps are a bad sample, out and back, only if all around them is far quieter.
        alone = distance > 2 * ranked[SPAN - 2]
        if distance <= (1 if alone else 2.5) * self.isolation * ranked[SPAN - 3]:
            return step
        # The mean of the neighbours follows a beat better, unless one of them is a glitch too.
        if fabs(self.window[AHEAD + 1] - self.window[AHEAD - 1]) < distance / 2:
            if fabs(self.window[AHEAD + 1] - median) < distance / 2:
                return (self.window[AHEAD - 1] + self.window[AHEAD + 1]) / 2
        return median
