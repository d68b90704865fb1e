"""Random signals on the chest clock, from which training examples are put together."""

import numpy as np
from numpy.random import Generator

from edge.core.types import CHEST_RATE_HZ, LIGHT_M_PER_S, Floats


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(low * (high / low) ** rng.random())


def rad_per_mm(carrier_ghz: float) -> float:
    return 4e6 * np.pi * carrier_ghz / LIGHT_M_PER_S


def times_s(count: int) -> Floats:
    return np.arange(count) / CHEST_RATE_HZ


def unit(values: Floats) -> Floats:
    scaled: Floats = (values - values.mean()) / (values.std() + 1e-30)
    return scaled


def band_noise(rng: Generator, count: int, low_hz: float, high_hz: float, order: float = 2) -> Floats:
    hz = _frequencies_hz(count)
    return _shaped(
        rng, count, ((1 + (low_hz / hz) ** (2 * order)) * (1 + (hz / high_hz) ** (2 * order))) ** -0.5
    )


def sloped_noise(rng: Generator, count: int, slope: float) -> Floats:
    """Its power falls as frequency to the `slope`: 0 is white, and 2 a random walk."""
    return _shaped(rng, count, _frequencies_hz(count) ** (-slope / 2))


def resonance(rng: Generator, count: int, hz: float, quality: float, slope: float = 0) -> Floats:
    """A damped oscillator that noise drives."""
    ratio = _frequencies_hz(count) / hz
    return _shaped(rng, count, (1 + ratio**2) ** (-slope / 4) / np.hypot(1 - ratio**2, ratio / quality))


def played(values: Floats, speed: float, count: int, start: float = 0) -> Floats:
    """`count` samples at another speed, or fewer if the values end first."""
    at = start + speed * np.arange(count)
    return np.asarray(np.interp(at[at <= len(values) - 1], np.arange(len(values)), values))


def _frequencies_hz(count: int) -> Floats:
    size = 1 << (count + 255).bit_length()
    return np.asarray(np.fft.rfftfreq(size, 1 / CHEST_RATE_HZ).clip(0.01))


def _shaped(rng: Generator, count: int, gains: Floats) -> Floats:
    whole = np.fft.irfft(gains * rng.normal(size=2 * len(gains)).view(complex))
    part: Floats = whole[:count] / whole.std()
    return part
