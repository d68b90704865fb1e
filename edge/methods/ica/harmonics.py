"""The heart rate from its higher harmonics: Xu's section 3.5."""

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.ica.spectra import (
    GRID_BPM,
    HARMONICS_BPM,
    ar_spectrum,
    band,
    noise_ceiling,
    periodogram,
    power_at,
    strongest_bpm,
)

ERROR_BPM = 6
AR_ORDER = 28  # any higher, and the sidebands that breathing puts on each harmonic become peaks
PEAK_SHARE = 0.03  # of the strongest peak's power
LEAKAGE_SHARE = 1e-4  # of the strongest power at any rate
HALF_SHARE = 0.5  # of a second harmonic's power; its fundamental has more
BREATH_HARMONICS = 3
LOBE_BPM = 6


def line_floor(power: Floats, harmonics: slice) -> float:
    """The power that a line of this periodogram must exceed to count."""
    beside_stronger = max(PEAK_SHARE * power[harmonics].max(), LEAKAGE_SHARE * power.max())
    return max(noise_ceiling(power, harmonics), float(beside_stronger))


def peaks_bpm(series: Floats, harmonics: slice) -> Floats:
    """The autoregressive spectrum's peaks, rising: (21). The periodogram tells them from noise."""
    slopes = np.diff(ar_spectrum(series, AR_ORDER))
    is_peak = np.pad((slopes[:-1] > 0) & (slopes[1:] <= 0), 1)
    power = periodogram(series)
    floor = line_floor(power, harmonics)
    return np.array([bpm for bpm in GRID_BPM[harmonics][is_peak[harmonics]] if power_at(power, bpm) > floor])


def _fit(peaks: Floats, guess_bpm: float) -> tuple[int, float, float]:
    """Harmonics missing less harmonics found, the mean error, and the rate: (23) to (29)."""
    multiples = np.maximum(np.round(peaks / guess_bpm), 1)
    errors = np.abs(peaks / multiples - guess_bpm)
    kept = errors <= ERROR_BPM
    found = len(set(multiples[kept]))
    lowest = min(multiples[kept].min(), (HARMONICS_BPM[0] + ERROR_BPM) // guess_bpm + 1)
    missing = int(multiples[kept].max() - lowest) + 1 - found
    return missing - found, float(errors[kept].mean()), float((peaks / multiples)[kept].mean())


def select_bpm(peaks: Floats, subject: Subject) -> float | None:
    """The rate whose harmonics two or more peaks are."""
    if len(peaks) < 2:
        return None
    low_bpm, high_bpm = subject.heart_bpm
    first, second = peaks[:2]
    guesses = [first / 2, second / 3, first, second / 2]
    # A slow heart's second harmonic lies below the band.
    guesses += [bpm for bpm in (first / 3, second / 4) if abs(second - first - bpm) <= ERROR_BPM]
    fits = [_fit(peaks, bpm) for bpm in guesses if low_bpm <= bpm <= high_bpm]
    return min(fits)[2] if fits else None


def _fundamental_bpm(power: Floats, breath_bpm: float, subject: Subject, harmonics: slice) -> float | None:
    """The strongest line below the band, and one off breathing's first harmonics if there is any."""
    span = band(max(subject.heart_bpm[0], breath_bpm + 2 * LOBE_BPM), HARMONICS_BPM[0] + LOBE_BPM)
    floor = noise_ceiling(power, harmonics)
    if power[span].max() <= floor:
        return None
    nearest_bpm = breath_bpm * np.minimum(np.round(GRID_BPM / breath_bpm), BREATH_HARMONICS)
    clear = power * (np.abs(GRID_BPM - nearest_bpm) > LOBE_BPM / 2)
    bpm = strongest_bpm(clear, span)
    is_line = power_at(clear, bpm) == power_at(power, bpm) > max(floor, PEAK_SHARE * power[span].max())
    return bpm if is_line else strongest_bpm(power, span)


def heart_bpm(
    peaks: Floats, component: Floats, breath_bpm: float, subject: Subject, harmonics: slice
) -> float | None:
    """The paper's choice needs two peaks. With fewer, the unfiltered component has a say."""
    if len(peaks) >= 2:
        return select_bpm(peaks, subject)
    power = periodogram(component)
    if not len(peaks):
        return _fundamental_bpm(power, breath_bpm, subject, harmonics)
    bpm = float(peaks[0])
    return bpm / 2 if power_at(power, bpm / 2) > HALF_SHARE * power_at(power, bpm) else bpm
