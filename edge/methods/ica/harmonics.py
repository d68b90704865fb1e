"""The heart rate from its higher harmonics: Xu's section 3.5."""

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.ica.spectra import (
    GRID_BPM,
    HARMONICS_BPM,
    ar_spectrum,
    noise_ceiling,
    periodogram,
    power_at,
)

ERROR_BPM = 6
AR_ORDER = 28  # any higher, and the sidebands that breathing puts on each harmonic become peaks
PEAK_SHARE = 0.03  # of the strongest peak's power
LEAKAGE_SHARE = 1e-4  # of the strongest power at any rate
MIN_PROMINENCE = 4


def line_floor(power: Floats, harmonics: slice) -> float:
    """The power that a line of this periodogram must exceed to count."""
    beside_stronger = max(PEAK_SHARE * power[harmonics].max(), LEAKAGE_SHARE * power.max())
    return max(noise_ceiling(power, harmonics), float(beside_stronger))


def peaks_bpm(series: Floats, prominence: Floats, harmonics: slice) -> Floats:
    """The autoregressive spectrum's peaks, rising: (21).

    The periodogram tells them from noise, and their prominence from breathing that the comb has missed.
    """
    slopes = np.diff(ar_spectrum(series, AR_ORDER))
    is_peak = np.pad((slopes[:-1] > 0) & (slopes[1:] <= 0), 1)
    power = periodogram(series)
    floor = line_floor(power, harmonics)
    found = GRID_BPM[harmonics][is_peak[harmonics]]
    return np.array(
        [bpm for bpm in found if power_at(power, bpm) > floor and power_at(prominence, bpm) > MIN_PROMINENCE]
    )


def _fit(peaks: Floats, guess_bpm: float) -> tuple[int, float, float] | None:
    """Harmonics missing less harmonics found, the mean error, and the rate: (23) to (29).

    Any peak is a harmonic of something, so a guess that explains only one has no fit.
    """
    multiples = np.maximum(np.round(peaks / guess_bpm), 1)
    errors = np.abs(peaks / multiples - guess_bpm)
    kept = errors <= ERROR_BPM
    found = len(set(multiples[kept]))
    if found < 2:
        return None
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
    fits = [fit for bpm in guesses if low_bpm <= bpm <= high_bpm and (fit := _fit(peaks, bpm))]
    return min(fits)[2] if fits else None
