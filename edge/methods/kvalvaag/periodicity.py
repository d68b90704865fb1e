"""The period of a signal, from a Hooke-Jeeves search of its autocorrelation (3.3.9 and 3.4)."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Floats
from edge.methods.base import Result
from edge.methods.fading import FadingMean

LONGEST_SHARE = 0.7  # of the window: at longer lags too little overlaps
GUESS_RATIO = 1.2
RIVAL_SHARE = 0.7  # a shorter lag wins if its peak is this high, as multiples of a period all peak alike
MIN_STRENGTH = 0.25
MIN_AVERAGED_STRENGTH = 0.22
MEMORY = 0.85  # from one second to the next
FLAT = 1e-9


class Period(NamedTuple):
    samples: float
    strength: float  # the correlation at that lag, at most 1


def hooke_jeeves(values: Sequence[float], start: int, step: int) -> int:
    """Climb from `start` to a local maximum, halving the step whenever neither side is higher."""
    here = start
    while step:
        best = max(here, max(here - step, 0), min(here + step, len(values) - 1), key=values.__getitem__)
        if best == here:
            step //= 2
        here = best
    return here


@cache
def _hann(count: int) -> Floats:
    return np.hanning(count + 2)[1:-1]


def autocorrelation(samples: Floats, lags: int) -> Floats:
    """Of the Hann-windowed samples. Each lag is scaled by the energy that overlaps, so it has no bias."""

    def lagged(later: Floats, earlier: Floats) -> Floats:
        return np.correlate(np.concatenate([later, np.zeros(lags - 1)]), earlier, "valid")

    taper = _hann(len(samples))
    tapered = samples * taper
    power = tapered * samples
    scale: Floats = np.sqrt(lagged(power, taper) * lagged(taper, power)) + FLAT
    return lagged(tapered, tapered) / scale


def _correlations(samples: Floats, range_bpm: tuple[float, float]) -> Floats | None:
    """The autocorrelation up to one lag past the longest period, unless the samples are flat."""
    centred = samples - samples.mean()
    size = np.abs(centred).max()
    if not size > FLAT:
        return None
    longest = int(min(60 * CHEST_RATE_HZ / range_bpm[0] + 1, LONGEST_SHARE * len(samples)))
    return autocorrelation(centred / size, longest + 2)


def find_period(samples: Floats, range_bpm: tuple[float, float]) -> Period | None:
    """The first clear peak of the autocorrelation within the range, if there is one."""
    correlations = _correlations(samples, range_bpm)
    return None if correlations is None else _first_peak(correlations, range_bpm, MIN_STRENGTH)


def _first_peak(correlations: Floats, range_bpm: tuple[float, float], least: float) -> Period | None:
    values = correlations.tolist()
    shortest, longest = int(60 * CHEST_RATE_HZ / range_bpm[1]), len(values) - 2
    found, guess = set(), float(shortest)
    while guess < longest * GUESS_RATIO:
        found.add(hooke_jeeves(values, min(round(guess), longest), max(round(guess / 16), 1)))
        guess *= GUESS_RATIO
    peaks = sorted(lag for lag in found if shortest <= lag <= longest and values[lag] >= least)
    if not peaks:
        return None
    needed = RIVAL_SHARE * max(values[lag] for lag in peaks)
    lag = next(lag for lag in peaks if values[lag] >= needed)
    return Period(lag + vertex(*values[lag - 1 : lag + 2]), values[lag])


def vertex(before: float, peak: float, after: float) -> float:
    """How far past the middle one of three samples their parabola peaks."""
    bend = 2 * peak - before - after
    return (after - before) / (2 * bend) if bend > 0 else 0.0


def slope(samples: Floats) -> Floats:
    """A smoothed derivative with no delay, strongest near 4 Hz."""
    taps = np.array([1.0, 2, 2, 2, 1, 0, -1, -2, -2, -2, -1])
    return np.convolve(np.pad(samples, len(taps) // 2, "edge"), taps, "valid")


class AutocorrelationRate:
    """In one window a chance peak often rivals the heart's, so the autocorrelation is averaged over time."""

    def __init__(self, subject: Subject) -> None:
        self._heart_bpm = subject.heart_bpm
        self._average = FadingMean(MEMORY)

    def estimate(self, heart: Floats, fresh: int, end_s: float) -> Result:
        correlations = _correlations(slope(heart), self._heart_bpm)
        if correlations is None:
            return Result()
        period = _first_peak(self._average.add(correlations), self._heart_bpm, MIN_AVERAGED_STRENGTH)
        return Result(60 * CHEST_RATE_HZ / period.samples if period else None)
