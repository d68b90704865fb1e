"""An all-pass notch that follows the strongest nearby tone of a complex stream, by normalised LMS."""

from libc.math cimport M_PI, acos, cos

cdef double FLOOR = 1e-200  # of the power: it only keeps silence from dividing by zero
cdef double CEILING = 1e300


cdef class AdaptiveNotch:
    """Tazen's (2.10) to (2.15), with a real coefficient that is kept within `band_hz`.

    `rho` is the squared pole radius. The step is divided by the tap's power, smoothed over `memory` samples.
    """

    cdef double _rho, _step, _smoothing, _rate_hz, _lowest, _highest
    cdef double _beta, _power
    cdef double complex _u1, _u2

    def __init__(self, *, double rho, double step, double memory, band_hz, double start_hz, double rate_hz):
        if not (0 < rho < 1 and 0 <= step < 2 and memory >= 1):
            raise ValueError("rho must lie between 0 and 1, the step between 0 and 2, the memory from 1 up")
        low_hz, high_hz = band_hz
        if not 0 < low_hz < high_hz < rate_hz / 2:
            raise ValueError("the band must lie between 0 and half the sample rate")
        self._rho, self._step, self._smoothing, self._rate_hz = rho, step, 1 / memory, rate_hz
        self._lowest, self._highest = self._coefficient(low_hz), self._coefficient(high_hz)
        self.tune(start_hz)

    cdef double _coefficient(self, double frequency_hz) noexcept:
        return -(1 + self._rho) * cos(2 * M_PI * frequency_hz / self._rate_hz)

    cdef double _frequency_hz(self, double beta) noexcept:
        return self._rate_hz / (2 * M_PI) * acos(-beta / (1 + self._rho))

    def tune(self, double frequency_hz):
        """Move the notch, as far as the band allows."""
        if not 0 <= frequency_hz <= self._rate_hz / 2:
            raise ValueError("the frequency must lie between 0 and half the sample rate")
        self._beta = min(max(self._coefficient(frequency_hz), self._lowest), self._highest)

    @property
    def frequency_hz(self):
        return self._frequency_hz(self._beta)

    def process(self, const double complex[::1] samples, double complex[::1] out):
        """Notch the next samples into `out`, which may be the same array.

        Returns the frequency in Hz of the mean coefficient over these samples.
        """
        cdef Py_ssize_t i, count = samples.shape[0]
        if out.shape[0] != count:
            raise ValueError("the output must be as long as the input")
        cdef const double *x = <const double *>&samples[0]
        cdef double *e = <double *>&out[0]
        cdef double rho = self._rho, gain = (1 + rho) / 2, step = self._step, smoothing = self._smoothing
        cdef double lowest = self._lowest, highest = self._highest
        cdef double beta = self._beta, power = self._power, total = 0
        cdef double re1 = self._u1.real, im1 = self._u1.imag, re2 = self._u2.real, im2 = self._u2.imag
        cdef double tap_power, drive_re, drive_im, re, im, scale, pull
        with nogil:
            for i in range(count):
                tap_power = re1 * re1 + im1 * im1
                power = (1 - smoothing) * power + smoothing * tap_power
                # Silence would decay into slow denormals, and an overflow would stay for ever.
                if not FLOOR < power < CEILING:
                    power = tap_power = re1 = im1 = re2 = im2 = 0
                elif tap_power + re2 * re2 + im2 * im2 < FLOOR:
                    re1 = im1 = re2 = im2 = 0
                drive_re, drive_im = x[2 * i] - rho * re2, x[2 * i + 1] - rho * im2
                re, im = drive_re - beta * re1, drive_im - beta * im1
                e[2 * i] = gain * (re + re2) + beta * re1
                e[2 * i + 1] = gain * (im + im2) + beta * im1
                # Re(e u1*) expanded, so that the next coefficient need not wait for this output.
                scale = step / (power + FLOOR)
                pull = gain * ((drive_re + re2) * re1 + (drive_im + im2) * im1)
                beta = beta * (1 - (1 - gain) * tap_power * scale) - pull * scale
                if not beta >= lowest:
                    beta = lowest
                elif beta > highest:
                    beta = highest
                total += beta
                re2, im2, re1, im1 = re1, im1, re, im
        self._beta, self._power = beta, power
        self._u1.real, self._u1.imag, self._u2.real, self._u2.imag = re1, im1, re2, im2
        return self._frequency_hz(total / count if count else beta)
