"""Random numbers that depend only on a key and an index.

Any stretch of signal can so be made on its own, the same in every NumPy version, and without
numpy.random, which would add 6 MB to the daemon.
"""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from edge.core.types import Complexes, Floats

_BLUR = np.arange(-4, 6)


class KeyedRandom:
    """One endless table of random numbers, chosen by the parts of its name."""

    def __init__(self, *name: object) -> None:
        self._key = np.uint64(sequence(*name).getrandbits(64))

    def uniform(self, index: NDArray[np.int64]) -> Floats:
        """Values between 0 and 1, exclusive, by the SplitMix64 mixing function."""
        bits = index.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + self._key
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        values: Floats = ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52
        return values

    def normal(self, index: NDArray[np.int64]) -> Complexes:
        """Values whose real and imaginary parts are independent standard normals (Box-Muller)."""
        radius = np.sqrt(-2 * np.log(self.uniform(2 * index)))
        values: Complexes = radius * np.exp(2j * np.pi * self.uniform(2 * index + 1))
        return values

    def wander(self, position: Floats) -> Floats:
        """A smooth curve within -1 to 1 that starts at 0 and has a new value at each whole position."""
        whole = np.floor(position).astype(np.int64)
        knots = np.arange(whole.min(), whole.max() + 2)
        values = np.where(knots == 0, 0.0, 2 * self.uniform(knots) - 1)
        left = whole - knots[0]
        curve: Floats = values[left] + np.diff(values)[left] * ease(position - whole)
        return curve

    def smooth(self, position: Floats) -> Floats:
        """Normal noise of variance 1, blurred over about one position.

        Unlike `wander`, it shows no trace of the whole positions, which could pass for a heartbeat.
        """
        whole = np.floor(position).astype(np.int64)
        first = whole.min()
        values = self.normal(np.arange(first + _BLUR[0], whole.max() + _BLUR[-1] + 1)).real
        weights = np.exp(-0.5 * ((position - whole)[:, None] - _BLUR) ** 2)
        curve: Floats = (weights * values[(whole - first)[:, None] + _BLUR - _BLUR[0]]).sum(axis=1)
        return curve / math.sqrt(math.sqrt(math.pi))


def sequence(*name: object) -> Random:
    """Random numbers to be drawn one after another, chosen by the parts of the name."""
    return Random("/".join(map(str, name)))


def factor(random: Random, spread: float) -> float:
    """A positive number with mean 1 and about this standard deviation."""
    return math.exp(spread * max(-3.0, min(3.0, random.gauss(0, 1))) - spread * spread / 2)


def ease(share: Floats) -> Floats:
    """Goes from 0 to 1 with no jump in speed or acceleration at either end."""
    return share * share * share * (10 + share * (6 * share - 15))
