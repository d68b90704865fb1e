"""Made-up chests with real beat times, and a random pulse, breathing and noise."""

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from tools.training.people import Sources
from tools.training.random_signals import band_noise, between, resonance, sloped_noise, times_s, unit

FINE_HZ = 200  # a pulse is drawn at this rate, so that a radar's frames can alias it
_FINE = FINE_HZ // CHEST_RATE_HZ
_SHAPE_S = np.arange(-0.3, 0.7, 1 / FINE_HZ)  # from the beat


def real_rhythms(sources: Sources) -> list[Floats]:
    """Each night's intervals in seconds. The sleepers whom the derived sets show are always left out."""
    nights = [night for line, night in sources.bodies("apnoea") if not line["belts"]]
    nights += [night for _, night in sources.bodies("slpdb")]
    return [night["beat_step_ms"] / 1000 for night in nights]


def beat_times_s(rng: Generator, rhythms: list[Floats], seconds: float) -> Floats:
    """A real rhythm played at another rate, or made-up fibrillation."""
    bpm = rng.choice([between(rng, 36, 210), between(rng, 48, 125)])
    count = round(2 * bpm * seconds / 60)
    intervals = 0.6 + rng.gamma(3, between(rng, 0.06, 0.2), count)
    for _ in range(50 * (rng.random() > 0.22)):
        night = rhythms[rng.integers(len(rhythms))]
        real = np.resize(night[rng.integers(len(night) // 2) :][:count], count)
        if np.abs(np.log(real / np.median(real))).max() < 0.5:  # the sources' detector misses some beats
            intervals = real ** (between(rng, 0.6, 1.7) * min(90 / bpm, 1))
            break
    beats_s = np.maximum(intervals * 60 / bpm / intervals.mean(), 0.24).cumsum() - rng.uniform(1.5, 3)
    return np.asarray(beats_s[beats_s < seconds + 1])


def chest_motion(rng: Generator, beats_s: Floats, seconds: int) -> tuple[Floats, Floats]:
    """Displacement at `FINE_HZ` in units of the pulse's size, and the part of it that is not breathing."""
    count = seconds * CHEST_RATE_HZ
    breath = _breathing(rng, count)
    pulse = _pulse(rng, beats_s, _fine(breath)) if len(beats_s) else np.zeros(count * _FINE)
    size = _acceleration(pulse[::_FINE]) or 0.3
    noise = size * between(rng, 0.08, 2.2) * _noise(rng, breath)
    if rng.random() < 0.06:  # a machine
        noise += between(rng, 0.1, 3) * size * _levelled(np.sin(between(rng, 4, 60) * times_s(count)))
    shaking = pulse + _fine(noise)
    return shaking + between(rng, 1, 60) * _fine(breath), shaking


def _fine(values: Floats) -> Floats:
    return np.asarray(resample_poly(values, _FINE, 1, padtype="line", window=("kaiser", 9)))


def _acceleration(motion: Floats) -> float:
    """Its RMS, weighted towards the band in which a pulse shows."""
    return float(np.convolve(motion, np.convolve([1, -2, 1], np.hanning(7)), "valid").std())


def _levelled(motion: Floats) -> Floats:
    return motion / (_acceleration(motion) + 1e-30)


def _breathing(rng: Generator, count: int) -> Floats:
    pace = np.exp(between(rng, 0.01, 0.3) * band_noise(rng, count, 0, 0.15, 3))
    turns = np.cumsum(pace) * between(rng, 6, 45) * np.pi / 60 / CHEST_RATE_HZ + rng.uniform(0, 7)
    wave = np.abs(np.sin(turns + rng.uniform(-0.4, 0.4) * np.cos(2 * turns))) ** between(rng, 1.6, 6)
    wave = unit(wave * np.exp(rng.uniform(0, 0.3) * band_noise(rng, count, 0, 0.1, 3)))
    # Clutter bends the phase, which gives breathing more harmonics.
    bend = between(rng, 0.5, 4)
    return np.asarray(
        wave + rng.choice([0, between(rng, 0.01, 0.3)]) * np.sin(bend * wave + 7 * rng.random()) / bend
    )


def _noise(rng: Generator, breath: Floats) -> Floats:
    count = len(breath)
    noise = _levelled(sloped_noise(rng, count, max(rng.uniform(-1.2, 5), 0)))
    for _ in range(rng.integers(3)):
        noise += between(rng, 0.3, 2) * _levelled(
            resonance(rng, count, between(rng, 0.8, 14), between(rng, 1, 6))
        )
    speed = np.abs(np.gradient(breath))
    loudness = 1 + rng.choice([0, between(rng, 0.2, 3)]) * speed / (speed.mean() + 1e-12)
    loudness *= np.exp(rng.uniform(0, 0.6) * band_noise(rng, count, 0, between(rng, 0.1, 1.5)))
    noise = _levelled(np.cumsum(np.diff(noise, prepend=noise[0]) * loudness))
    for start in rng.integers(count - 10, size=rng.poisson(count / 1200)):  # twitches and swallows
        burst = noise[start : start + rng.integers(8, 70)]
        wave = _levelled(resonance(rng, 100, between(rng, 1, 9), 2))[: len(burst)]
        burst += between(rng, 1, 12) * np.hanning(len(burst)) * wave
    return noise


def _pulse(rng: Generator, beats_s: Floats, breath: Floats) -> Floats:
    """A slow push, then the two heart sounds' vibrations. Each part swells and fades on its own."""
    count, period_s = len(breath), float(np.diff(beats_s).mean())
    systole_s = rng.uniform(0.27, 0.4) * min(period_s, 1.2) ** 0.55
    rise_s, fall_s = between(rng, 0.02, 0.12), between(rng, 0.04, 0.3) * min(period_s, 1)
    after_s = _SHAPE_S - rng.uniform(0, 0.1)
    push = (
        np.exp(-0.5 * (after_s / np.where(after_s < 0, rise_s, fall_s)) ** 2)
        * np.hanning(len(after_s)) ** 0.3
    )
    parts = [rng.choice([-1, 1]) * between(rng, 0.2, 1.5) * push]
    ringing = rng.choice([0.02, 1, 1, 1, 1, 1, 1]) * between(rng, 0.03, 1.5)
    for at_s, share, low_hz, high_hz in (
        (rng.uniform(0, 0.1), rng.choice([0.1, 1, 1]), 2.5, 9),
        (0, 1, 6, 25),
        (systole_s, rng.uniform(0, 1), 4, 25),
    ):
        hz = between(rng, low_hz, high_hz)
        after_s, width_s = _SHAPE_S - at_s, min(between(rng, 0.3, 1) / hz, 0.2)
        taper = np.exp(-0.5 * (after_s / np.where(after_s < 0, width_s / 1.5, width_s)) ** 2)
        size = ringing * share * between(rng, 0.3, 2) * (4 / hz) ** 1.4
        parts.append(size * taper * np.exp(2j * np.pi * (hz * after_s + rng.random())))
    if rng.random() < 0.45:
        parts = [rng.choice([0.1, 1]) * parts[0], *(_rumble(rng, systole_s) for _ in range(2))]
    at = np.rint((beats_s - _SHAPE_S[0] + 3) * FINE_HZ).astype(int)  # with room for beats before the start
    lung = unit(breath).take((beats_s * FINE_HZ).astype(int), mode="clip").clip(-2, 2)
    filling = np.clip(np.diff(beats_s, prepend=-np.inf) / period_s, 0.3, 1.3) ** rng.uniform(0, 1)
    unsteady, pulse = between(rng, 0.02, 0.6), np.zeros(count + 10 * FINE_HZ)
    shapes = np.zeros((len(beats_s), len(_SHAPE_S)))
    for part in parts:
        change = unsteady * (rng.normal() * lung + 0.6 * rng.normal(size=len(lung)))
        turn = unsteady * (2 * rng.normal() * lung + rng.normal(size=len(lung))) * np.iscomplexobj(part)
        shapes += np.outer(filling * np.exp(0.7 * change + 1j * turn), part).real
    for start, shape in zip(at, shapes, strict=True):
        pulse[start : start + len(shape)] += shape
    first = round((3 - 2 * _SHAPE_S[0]) * FINE_HZ)
    return pulse[first : first + count]


def _rumble(rng: Generator, systole_s: float) -> Complexes:
    """A real chest rings at many frequencies, and through most of the beat."""
    hz = np.fft.fftfreq(len(_SHAPE_S), 1 / FINE_HZ)
    gains = (hz > 1) * (hz < between(rng, 10, 30)) * (4 / (np.abs(hz) + 2)) ** rng.uniform(1, 2.2)
    wave = np.fft.ifft(gains * rng.normal(size=2 * len(hz)).view(complex))
    first, second = (
        np.exp(-0.5 * ((_SHAPE_S - at_s) / between(rng, 0.04, 0.13)) ** 2) for at_s in (0.03, systole_s)
    )
    taper = (first + rng.uniform(0, 0.9) * second + rng.uniform(0, 0.3)) * np.hanning(len(hz)) ** 0.7
    return np.asarray(between(rng, 0.2, 1) * taper * wave / np.abs(wave).mean())
