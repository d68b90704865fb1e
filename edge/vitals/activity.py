"""Signs of life in the last seconds, judged against the signal's own noise.

White noise, flicker and a random walk all have a velocity spectrum that is level or rises with
frequency. A body has one that falls. So the test needs no scale, carrier or calibration.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.common.fourier import Fourier
from edge.dsp_c.vitals.breath_wave import remove_tone
from edge.vitals.quantiles import at_rank

# The bands: breathing, heartbeat, and then only noise.
_EDGES_HZ = (0.1, 1.125, 2.625, 4.625, 8, 13)
_FLAT_SHARE = 0.8  # of the bandwidth; above it the resampler lowers the noise
_LEAST_NOISE = 2e-5**2  # a floor for signals that have no noise
_NOISE_PEAK = 10.0  # with no bin above this, there is no need to look closer
_IMPURE_SHARE = 0.05  # a peak that leaves more of its band may be a person's, lost in noise
_MACHINE_SHARE = 0.002  # no body is so regular that a tone leaves less
_SHARP = 0.5  # more evidence than this above the fourth harmonic is not a fan's
_SLOWEST_HEART_HZ = 0.6
# By window in seconds: what a band's mean, its median and its peak must reach, over the floor.
# A random walk, which is the worst noise, gets there about once a night.
_LIMITS = {8: (12.0, 10.0, 35.0), 16: (6.0, 4.5, 22.0), 32: (4.0, 3.0, 19.0)}
WINDOWS_S = tuple(_LIMITS)


@dataclass(frozen=True, slots=True)
class Activity:
    """Strengths of evidence, on a scale where noise hardly ever reaches 1 and seldom 0.5."""

    person: float  # motion that no single machine makes
    pulse: float  # uneven motion at heart rates: a held breath, or a rattling fan
    beat: float  # a line at heart rates, however pure
    anything: float  # a pure tone counts too
    power: float  # in the breathing and heart bands, in no particular unit
    machine: bool  # one tone is all there is


@lru_cache(maxsize=4)
def _taper(samples: int) -> Floats:
    taper = np.hanning(samples + 2)[1:-1]
    return taper / float(np.linalg.norm(taper))


class ActivityMeter:
    """Measures windows of one length."""

    def __init__(self, window_s: int, bandwidth_hz: float) -> None:
        self.window_s = window_s
        self._taper = _taper(window_s * CHEST_RATE_HZ)
        self._fourier = Fourier(len(self._taper))
        self._mean = self._taper / self._taper.sum()
        top_hz = _FLAT_SHARE * bandwidth_hz
        # A sliver of a band at the top would be too uncertain a floor.
        edges_hz = [*_EDGES_HZ[:3], *(hz for hz in _EDGES_HZ[-3:] if hz < 0.7 * top_hz), top_hz]
        edges_hz[2] = min(edges_hz[2], 0.67 * top_hz)
        self._edges = np.round(np.array(edges_hz) * window_s).astype(int)
        self._slowest_heart = round(_SLOWEST_HEART_HZ * window_s)
        self._widths = np.diff(self._edges)

    def measure(self, steps_rad: Floats, *, faint: bool) -> Activity:
        """Measure the end of a history of phase steps. Unless `faint`, weak evidence is given as 0."""
        low, middle, high = self._edges[:3].tolist()
        steps = steps_rad[-len(self._taper) :]
        steps = steps - steps @ self._mean
        spectrum, whole = self._bands(steps)
        mean_limit, median_limit, peak_limit = _LIMITS[self.window_s]
        floor = max(min(whole[2:]), _LEAST_NOISE)
        power = whole[0] + whole[1]
        if not faint and spectrum[low:high].max() < _NOISE_PEAK * max(min(floor, 2 * whole[1]), _LEAST_NOISE):
            return Activity(0.0, 0.0, 0.0, 0.0, power, machine=False)
        tone = remove_tone(steps, self._taper, 1 + int(spectrum[1:high].argmax()))
        rest, (breath, heart, above, *_) = self._bands(steps)
        # A faint heart leaves its band quieter than the rest, where the noise is white.
        low_floor = max(min(floor, 2 * heart), _LEAST_NOISE)
        slow, pulse = whole[0] / low_floor / mean_limit, heart / floor / mean_limit
        uneven = breath / low_floor / mean_limit
        # A machine's harmonics do not raise the median.
        broad = at_rank(rest[middle:high], (high - middle) // 2) / floor / median_limit
        impure = breath > _IMPURE_SHARE * whole[0]
        peaks = spectrum if impure and tone < middle else rest
        line = float(peaks[low:middle].max()) / low_floor / peak_limit
        # Beside breath as even as a tone, a heart's own harmonics raise the floor; between them it is low.
        between = max(2 * at_rank(rest[middle:], (len(rest) - middle) // 4), _LEAST_NOISE)
        second_line = float(rest[middle:high].max()) / between / (2 * peak_limit)
        # A heart on a harmonic of the breath goes with the tone, but its edges reach higher than a fan's.
        sharp = above / between / mean_limit
        both = min(slow, max(pulse, second_line, sharp)) if tone < middle else 0.0
        person = max(uneven, broad, line, both)
        anything = max(person, slow, whole[1] / floor / mean_limit)
        beat = float(spectrum[self._slowest_heart : high].max()) / between / (2 * peak_limit)
        machine = breath + heart < _MACHINE_SHARE * power and sharp < _SHARP
        return Activity(person, pulse, beat, anything, power, machine)

    def _bands(self, steps: Floats) -> tuple[Floats, list[float]]:
        spectrum = np.empty(self._edges[-1])
        self._fourier.power(steps * self._taper, spectrum)
        return spectrum, (np.add.reduceat(spectrum, self._edges[:-1]) / self._widths).tolist()
