"""How a sleeper's chest and belly move. Displacement is positive towards the radar."""

from typing import NamedTuple

import numpy as np

from edge.core.types import Floats
from edge.simulator.keyed_random import KeyedRandom
from edge.simulator.random_motion import ColouredNoise
from edge.simulator.rhythm import Cycles, beats, breaths
from edge.simulator.scene import Sleeper
from edge.simulator.trajectory import Trajectory

POSTURE_GAIN = 0.3  # the most that a new posture changes the echo and each motion's size
INHALE_SHARE = 0.38
INHALE_SHARES = (0.28, 0.65)  # outside these, the warp of time would run backwards
LONGEST_BEAT_S = 5.0
BELLY_PULSE = 0.3  # as a share of the chest's
NOISE_HZ = (0.45, 1.1, 2.7, 6.7, 16.0)
NOISE_PER_OCTAVE = 0.75  # RMS of those layers in the octave around 1 Hz


class Echo(NamedTuple):
    """One reflector over a stretch of time."""

    rest_m: float
    displacement_m: Floats
    amplitude: Floats
    presence: Floats  # fades the echo, from 1 in view to 0 gone


class Body:
    """Gives a sleeper's echoes for one stretch of time after another."""

    def __init__(self, sleeper: Sleeper, name: str, *, with_belly: bool) -> None:
        self._sleeper = sleeper
        self._belly = sleeper.belly if with_belly else None
        self._whereabouts = Trajectory(sleeper, name)
        self._chest_breathing = _Breathing(sleeper, name)
        self._belly_breathing = _Breathing(sleeper, name) if self._belly else None
        self._heartbeat = _Heartbeat(sleeper, name)
        self._gains = [KeyedRandom(name, key) for key in ("breath gain", "heart gain", "echo gain")]
        self._noises = {
            part: ColouredNoise(name, part, corners_hz=NOISE_HZ, slope=1)
            for part in ("chest", "belly")
            if sleeper.body_noise_mm
        }

    def echoes(self, t_s: Floats) -> list[Echo]:
        sleeper, belly = self._sleeper, self._belly
        place = self._whereabouts.at(t_s)
        breath, heart, echo = (1 + POSTURE_GAIN * gain.wander(place.turns) for gain in self._gains)
        pulse_mm = heart * self._heartbeat.mm(t_s)

        def displacement_m(part: str, mm: Floats) -> Floats:
            if self._noises:
                mm = mm + sleeper.body_noise_mm / NOISE_PER_OCTAVE * self._noises[part].at(t_s)
            return place.displacement_m + 1e-3 * mm

        # Against a closed airway the belly swells, and draws the chest in.
        chest_mm = breath * self._chest_breathing.mm(t_s, breath_gain=1, effort_gain=-1) + pulse_mm
        chest = Echo(
            sleeper.distance_m, displacement_m("chest", chest_mm), sleeper.echo * echo, place.presence
        )
        if not (belly and self._belly_breathing):
            return [chest]
        swell_mm = self._belly_breathing.mm(
            t_s - belly.lag_s,
            breath_gain=-belly.depth if belly.opposed else belly.depth,
            effort_gain=belly.depth,
        )
        belly_m = displacement_m("belly", breath * swell_mm + BELLY_PULSE * pulse_mm)
        return [
            chest,
            Echo(chest.rest_m + belly.behind_m, belly_m, belly.echo * chest.amplitude, chest.presence),
        ]


class _Breathing:
    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._sleeper = sleeper
        self._breaths = Cycles(breaths(sleeper, name))
        self._shapes = KeyedRandom(name, "breath shapes")

    def mm(self, t_s: Floats, breath_gain: float, effort_gain: float) -> Floats:
        start_s, period_s, size, paused = np.array(self._breaths.during(t_s[0], t_s[-1])).T
        now = np.maximum(np.searchsorted(start_s, t_s, "right") - 1, 0)
        share = (t_s - start_s[now]) / period_s[now]
        inhale: Floats | float = INHALE_SHARE
        power: Floats | None = None
        if spread := self._sleeper.breath_shape_variability:
            quick, peaked = _shape_factors(self._shapes, start_s, spread, 2)
            inhale, power = np.clip(INHALE_SHARE * quick, *INHALE_SHARES)[now], np.maximum(peaked, 0.75)[now]
        # Time is warped smoothly, so that breathing in is quick and breathing out ends in a rest.
        warp = (0.5 - inhale) / np.sin(np.pi * inhale)
        swell = np.sin(np.pi * (share + warp * np.sin(np.pi * share))) ** 2
        size *= np.where(paused, effort_gain, breath_gain)
        depth: Floats = size[now] * (swell if power is None else swell**power)
        return self._sleeper.breath_mm * depth


class _Heartbeat:
    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._sleeper = sleeper
        self._beats = Cycles(beats(sleeper, name))
        self._shapes = KeyedRandom(name, "pulse shapes")
        random = KeyedRandom(name, "ringing").uniform(np.arange(2))
        self._ringing_hz = (float(7 + 4 * random[0]), float(12 + 5 * random[1]))

    def mm(self, t_s: Floats) -> Floats:
        start_s, period_s, size, _ = np.array(self._beats.during(t_s[0] - LONGEST_BEAT_S, t_s[-1])).T
        now = np.searchsorted(start_s, t_s, "right") - 1
        spread = self._sleeper.pulse_shape_variability
        shapes = _shape_factors(self._shapes, start_s, spread, 3) if spread else None
        total_mm = np.zeros_like(t_s)
        for beat in (now, now - 1):  # at high rates the last beat has not yet died away
            shape = () if shapes is None else shapes[:, beat]
            total_mm += (
                (beat >= 0) * size[beat] * self._beat_mm(np.abs(t_s - start_s[beat]), period_s[beat], *shape)
            )
        return total_mm

    def _beat_mm(
        self,
        age_s: Floats,
        period_s: Floats,
        width: Floats | float = 1.0,
        closing: Floats | float = 1.0,
        pitch: Floats | float = 1.0,
    ) -> Floats:
        """A pulse and a burst as the heart contracts, then smaller ones as its valves close."""
        systole_s = 0.36 * np.sqrt(np.minimum(period_s, 1.5))
        closed_s = np.maximum(age_s - systole_s, 0)
        pulse = _pulse(age_s / (0.33 * width * systole_s)) + 0.2 * closing * _pulse(
            closed_s / (0.2 * systole_s)
        )
        first_hz, second_hz = (hz * pitch for hz in self._ringing_hz)
        burst = _burst(age_s, first_hz) + 0.5 * closing * _burst(closed_s, second_hz)
        return self._sleeper.heart_mm * pulse + self._sleeper.vibration_mm * burst


def _shape_factors(random: KeyedRandom, start_s: Floats, spread: float, count: int) -> Floats:
    """`count` rows of numbers near 1. A cycle's start chooses them, so every stretch finds the same."""
    index = count * np.rint(1000 * start_s).astype(np.int64) + np.arange(count)[:, None]
    factors: Floats = np.exp(spread * np.clip(random.normal(index).real, -2, 2))
    return factors


def _pulse(age: Floats) -> Floats:
    """Rises to 1 at age 1, and falls more slowly."""
    return age * age * np.exp(2 - 2 * age)


def _burst(age_s: Floats, hz: Floats | float) -> Floats:
    """A few swings, the largest of about 1."""
    cycles = age_s * hz
    return 2 * cycles * np.exp(1 - 2 * cycles) * np.sin(2 * np.pi * cycles)
