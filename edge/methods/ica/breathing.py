"""The breathing rate, and the comb that removes its harmonics: Xu's section 3.4."""

import numpy as np

from edge.core.types import Floats
from edge.dsp_c.common.biquad import butterworth
from edge.dsp_c.methods.notch_cascade import NotchCascade
from edge.methods.ica.harmonics import line_floor
from edge.methods.ica.spectra import GRID_BPM, RATE_HZ, band, filtered, periodogram, strongest_bpm

NOTCH_BPM = 4
LOWEST_NOTCH_BPM = 80  # the high-pass filter deals with what lies below
PRIMED_S = 20

_LOW_PASS = butterworth(4, 0.8, RATE_HZ)
_RHO = 1 - 2 * np.pi * NOTCH_BPM / 60 / RATE_HZ


def breath_bpm(components: Floats, range_bpm: tuple[float, float]) -> float:
    """The strongest line of the low-passed component with the fewest zero crossings."""
    slow = [filtered(_LOW_PASS, component) for component in components]
    calmest = min(slow, key=lambda series: np.count_nonzero(np.diff(series > series.mean())))
    return strongest_bpm(periodogram(calmest), band(*range_bpm))


def combed(series: Floats, breath_bpm: float, harmonics: slice) -> Floats:
    """Without breathing's harmonics, up to the first that is absent: a line beyond that is the heart's."""
    power = periodogram(series)
    first = int(np.ceil(LOWEST_NOTCH_BPM / breath_bpm))
    lines = np.interp(np.arange(first * breath_bpm, GRID_BPM[harmonics.stop], breath_bpm), GRID_BPM, power)
    stages = int(np.cumprod(lines > line_floor(power, harmonics)).sum())
    comb = NotchCascade(stages, _RHO, RATE_HZ, first_harmonic=first)
    comb.tune(breath_bpm / 60)
    # Narrow notches take long to settle, so they first hear the opening breath over and over.
    before = np.arange(-round(PRIMED_S * RATE_HZ), 0) % (60 * RATE_HZ / breath_bpm)
    out = np.concatenate([np.interp(before, np.arange(len(series)), series), series])
    comb.process(out, out)
    return out[len(before) :]
