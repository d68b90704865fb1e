"""Two kinds of chance, each a function of time alone: noise that never stops, and brief episodes."""

from typing import NamedTuple

import numpy as np

from edge.core.types import Floats
from edge.simulator.keyed_random import KeyedRandom

KNOTS_PER_CYCLE = 7.5  # `KeyedRandom.smooth` has half its power density at one cycle in this many knots


class ColouredNoise:
    """Normal noise, summed from low-pass layers. That with its corner at f Hz has an RMS of f ** -slope."""

    def __init__(self, *name: object, corners_hz: tuple[float, ...], slope: float) -> None:
        self._layers = [(KeyedRandom(*name, hz), KNOTS_PER_CYCLE * hz, hz**-slope) for hz in corners_hz]
        self.rms = float(np.linalg.norm([rms for _, _, rms in self._layers]))

    def at(self, t_s: Floats) -> Floats:
        total = np.zeros_like(t_s)
        for random, knots_hz, rms in self._layers:
            total += rms * random.smooth(t_s * knots_hz)
        return total


class Recent(NamedTuple):
    """The two episodes that can be under way at each time, in two rows."""

    number: Floats  # of the episode; they are counted from time 0
    done: Floats  # from 0 before it to 1 after it
    draw: Floats  # the episode's own random number, between 0 and 1

    @property
    def active(self) -> Floats:
        return ((self.done > 0) & (self.done < 1)).astype(np.float64)


class Episodes:
    """Time is cut into equal slots, and an episode starts anywhere in each. None may outlast a slot."""

    def __init__(self, *name: object, per_min: float, length_s: tuple[float, float]) -> None:
        self._slot_s = 60 / per_min
        self._length_s = length_s
        self._start, self._length, self._draw = (
            KeyedRandom(*name, key) for key in ("start", "length", "draw")
        )

    def at(self, t_s: Floats) -> Recent:
        number = np.floor(t_s / self._slot_s) - np.array([[1], [0]])
        slot = number.astype(np.int64)
        start_s = (number + self._start.uniform(slot)) * self._slot_s
        length_s = log_between(*self._length_s, self._length.uniform(slot))
        return Recent(number, np.clip((t_s - start_s) / length_s, 0, 1), self._draw.uniform(slot))


def log_between(low: float, high: float, share: Floats) -> Floats:
    return low * (high / low) ** share
