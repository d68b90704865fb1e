"""How a sleeper's chest moves. Displacement is positive towards the radar."""

from typing import NamedTuple

import numpy as np

from edge.core.types import Floats
from edge.simulator.keyed_random import KeyedRandom, ease
from edge.simulator.rhythm import Cycles, beats, breaths
from edge.simulator.scene import Sleeper

TRANSIT_S = 5.0  # getting into or out of bed
TRANSIT_M = 0.3  # how far the body moves before its echo is gone
POSTURE_M = 0.04  # the most that a new posture moves the chest
POSTURE_GAIN = 0.3  # and changes the echo and each motion's size
THRASH_M = 0.015
THRASH_HZ = 2.0
SWAY_S = 20.0
INHALE_SHARE = 0.38
LONGEST_BEAT_S = 5.0


class Echo(NamedTuple):
    """One reflector over a stretch of time."""

    rest_m: float
    displacement_m: Floats
    amplitude: Floats
    presence: Floats  # fades the echo, from 1 in view to 0 gone


class Position(NamedTuple):
    displacement_m: Floats  # all but breathing and heartbeat
    presence: Floats  # 1 in bed, 0 away
    turns: Floats  # how many are done; fractional during one


class Trajectory:
    """Where the body is at any time."""

    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._sleeper = sleeper
        self._sway, self._thrash, self._posture = (
            KeyedRandom(name, key) for key in ("sway", "thrash", "posture")
        )

    def at(self, t_s: Floats) -> Position:
        sleeper = self._sleeper
        laps, lap_s = np.divmod(t_s, sleeper.repeat_s) if sleeper.repeat_s else (np.zeros_like(t_s), t_s)
        moved_m = 1e-3 * sleeper.sway_mm * self._sway.wander(t_s / SWAY_S)
        if sleeper.drift_m:
            moved_m -= sleeper.drift_m * np.sin(np.pi * t_s / sleeper.drift_s) ** 2
        turns = laps * len(sleeper.turns_s)
        restless = np.zeros_like(t_s)
        for start_s, end_s in sleeper.turns_s:
            done = np.clip((lap_s - start_s) / (end_s - start_s), 0, 1)
            turns += done
            restless += ease(np.clip(np.minimum(lap_s - start_s, end_s - lap_s) * 2, 0, 1))
        presence = self._presence(lap_s)
        if sleeper.turns_s or sleeper.away_s:
            restless += 4 * presence * (1 - presence)
            moved_m += THRASH_M * restless * self._thrash.wander(t_s * THRASH_HZ)
            moved_m += POSTURE_M * self._posture.wander(turns) - TRANSIT_M * (1 - presence)
        return Position(moved_m, presence, turns)

    def _presence(self, lap_s: Floats) -> Floats:
        repeat_s = self._sleeper.repeat_s
        clear_s = np.full_like(lap_s, TRANSIT_S)
        for start_s, end_s in self._sleeper.away_s:
            for shift_s in (-repeat_s, 0, repeat_s) if repeat_s else (0,):
                clear_s = np.minimum(clear_s, np.maximum(start_s + shift_s - lap_s, lap_s - end_s - shift_s))
        return ease(np.maximum(clear_s, 0) / TRANSIT_S)


class Body:
    """Gives a sleeper's echo for one stretch of time after another."""

    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._sleeper = sleeper
        self._whereabouts = Trajectory(sleeper, name)
        self._breaths = Cycles(breaths(sleeper, name))
        self._beats = Cycles(beats(sleeper, name))
        self._gains = [KeyedRandom(name, key) for key in ("breath gain", "heart gain", "echo gain")]
        random = KeyedRandom(name, "ringing").uniform(np.arange(2))
        self._ringing_hz = (float(7 + 4 * random[0]), float(12 + 5 * random[1]))

    def echo(self, t_s: Floats) -> Echo:
        place = self._whereabouts.at(t_s)
        breath, heart, echo = (1 + POSTURE_GAIN * gain.wander(place.turns) for gain in self._gains)
        chest_mm = breath * self._breathing_mm(t_s) + heart * self._heartbeat_mm(t_s)
        return Echo(
            self._sleeper.distance_m,
            place.displacement_m + 1e-3 * chest_mm,
            self._sleeper.echo * echo,
            place.presence,
        )

    def _breathing_mm(self, t_s: Floats) -> Floats:
        start_s, period_s, size = np.array(self._breaths.during(t_s[0], t_s[-1])).T
        now = np.maximum(np.searchsorted(start_s, t_s, "right") - 1, 0)
        share = (t_s - start_s[now]) / period_s[now]
        # Time is warped smoothly, so that breathing in is quick and breathing out ends in a rest.
        warp = (0.5 - INHALE_SHARE) / np.sin(np.pi * INHALE_SHARE)
        depth: Floats = size[now] * np.sin(np.pi * (share + warp * np.sin(np.pi * share))) ** 2
        return self._sleeper.breath_mm * depth

    def _heartbeat_mm(self, t_s: Floats) -> Floats:
        start_s, period_s, size = np.array(self._beats.during(t_s[0] - LONGEST_BEAT_S, t_s[-1])).T
        now = np.searchsorted(start_s, t_s, "right") - 1
        total_mm = np.zeros_like(t_s)
        for beat in (now, now - 1):  # at high rates the last beat has not yet died away
            total_mm += (beat >= 0) * size[beat] * self._beat_mm(np.abs(t_s - start_s[beat]), period_s[beat])
        return total_mm

    def _beat_mm(self, age_s: Floats, period_s: Floats) -> Floats:
        """A pulse and a burst as the heart contracts, then smaller ones as its valves close."""
        systole_s = 0.36 * np.sqrt(np.minimum(period_s, 1.5))
        closed_s = np.maximum(age_s - systole_s, 0)
        pulse = _pulse(age_s / (0.33 * systole_s)) + 0.2 * _pulse(closed_s / (0.2 * systole_s))
        burst = _burst(age_s, self._ringing_hz[0]) + 0.5 * _burst(closed_s, self._ringing_hz[1])
        return self._sleeper.heart_mm * pulse + self._sleeper.vibration_mm * burst


def _pulse(age: Floats) -> Floats:
    """Rises to 1 at age 1, and falls more slowly."""
    return age * age * np.exp(2 - 2 * age)


def _burst(age_s: Floats, hz: float) -> Floats:
    """A few swings, the largest of about 1."""
    cycles = age_s * hz
    return 2 * cycles * np.exp(1 - 2 * cycles) * np.sin(2 * np.pi * cycles)
