"""Signals with a known chest motion, and ways to compare the front end's output with it."""

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Block, Kind, Signal
from edge.frontend.stream import FrontEnd


def times(seconds, rate_hz):
    return np.arange(int(np.ceil(seconds * rate_hz))) / rate_hz


def breath(t):
    return np.sin(2 * np.pi * 0.25 * t)


def pulse(t):
    return np.sin(2 * np.pi * 1.15 * t)


def chest(t):
    return 2 * breath(t) + 0.08 * pulse(t)


def noise(shape, size, seed=0):
    rng = np.random.default_rng(seed)
    return size * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


def reflector(echo, position, bins=16):
    """The profile of one echo at a fractional bin, which may move."""
    return echo[:, None] * np.exp(-((np.arange(bins) - np.reshape(position, (-1, 1))) ** 2) / 2)


def samples_of(kind, phase):
    if kind is Kind.PHASE:
        return phase
    echo = np.exp(1j * phase)
    clean = echo if kind is Kind.IQ else reflector(echo, 6.3)
    return clean + 4 - 3j + noise(clean.shape, 0.003)


def run(*items):
    front_end = FrontEnd()
    return [chest for item in items for chest in front_end.push(item)]


def run_block(kind, rate_hz, samples, **signal):
    return run(Block(Signal(kind, rate_hz, **signal), samples))


def joined(chests):
    """The time of each sample, and the phase."""
    t = [c.t_s - 1 - c.delay_s + np.arange(CHEST_RATE_HZ) / CHEST_RATE_HZ for c in chests]
    return np.concatenate(t), np.concatenate([c.phase_rad for c in chests])


def error(chests, truth):
    t, phase = joined(chests)
    return np.std(phase - truth(t))


def similarity(chests, truth):
    t, phase = joined(chests)
    return abs(np.corrcoef(phase, truth(t))[0, 1])
