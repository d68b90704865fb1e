"""How a sleeper's whole body moves. Displacement is positive towards the radar."""

from typing import NamedTuple

import numpy as np

from edge.core.types import Floats
from edge.simulator.keyed_random import KeyedRandom, ease
from edge.simulator.random_motion import ColouredNoise, Episodes, log_between
from edge.simulator.scene import Sleeper

TRANSIT_S = 5.0  # getting into or out of bed
TRANSIT_M = 0.3  # how far the body moves before its echo is gone
POSTURE_M = 0.04  # the most that a new posture moves the chest
THRASH_M = 0.015
THRASH_HZ = 2.0
SWAY_S = 20.0
FIDGET_S = (1.0, 5.0)
FIDGET_HZ = (0.6, 1.5, 4.0)
STEP_S = (0.5, 2.0)
MOVING_MM = 1.0  # the truth calls a smaller fidget or step lying still


class Position(NamedTuple):
    displacement_m: Floats  # all but breathing and heartbeat
    presence: Floats  # 1 in bed, 0 away
    turns: Floats  # how many are done; fractional during one
    stirring_mm: Floats  # size of the fidget or step that is under way


class Trajectory:
    """Where the body is at any time."""

    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._sleeper = sleeper
        self._sway, self._thrash, self._posture = (
            KeyedRandom(name, key) for key in ("sway", "thrash", "posture")
        )
        self._fidgets = _Fidgets(sleeper, name) if sleeper.fidgets_per_min else None
        self._steps = _Steps(sleeper, name) if sleeper.steps_per_min else None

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
        stirring_mm = np.zeros_like(t_s)
        for stirs in (self._fidgets, self._steps):
            if stirs:
                stirred_mm, size_mm = stirs.at(t_s)
                moved_m += 1e-3 * stirred_mm
                stirring_mm = np.maximum(stirring_mm, size_mm)
        return Position(moved_m, presence, turns, stirring_mm)

    def _presence(self, lap_s: Floats) -> Floats:
        repeat_s = self._sleeper.repeat_s
        clear_s = np.full_like(lap_s, TRANSIT_S)
        for start_s, end_s in self._sleeper.away_s:
            for shift_s in (-repeat_s, 0, repeat_s) if repeat_s else (0,):
                clear_s = np.minimum(clear_s, np.maximum(start_s + shift_s - lap_s, lap_s - end_s - shift_s))
        return ease(np.maximum(clear_s, 0) / TRANSIT_S)


class _Fidgets:
    """Bursts of motion that leave the body where it was."""

    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._largest_mm = sleeper.fidget_mm
        self._episodes = Episodes(name, "fidgets", per_min=sleeper.fidgets_per_min, length_s=FIDGET_S)
        self._noise = ColouredNoise(name, "fidgets", corners_hz=FIDGET_HZ, slope=1)

    def at(self, t_s: Floats) -> tuple[Floats, Floats]:
        """The displacement and the size of the fidget under way, in mm."""
        recent = self._episodes.at(t_s)
        size_mm = recent.active * self._largest_mm * log_between(0.2, 1, recent.draw)
        envelope_mm = (size_mm * ease(np.minimum(4 * np.minimum(recent.done, 1 - recent.done), 1))).sum(
            axis=0
        )
        return envelope_mm * self._noise.at(t_s) / self._noise.rms, size_mm.max(axis=0)


class _Steps:
    """Quick moves from one place to another close by."""

    def __init__(self, sleeper: Sleeper, name: str) -> None:
        self._reach_mm = sleeper.step_mm
        self._episodes = Episodes(name, "steps", per_min=sleeper.steps_per_min, length_s=STEP_S)
        self._places = KeyedRandom(name, "places")

    def at(self, t_s: Floats) -> tuple[Floats, Floats]:
        """The displacement and the size of the step under way, in mm."""
        recent = self._episodes.at(t_s)
        before_mm, after_mm = (self._reach_mm * self._places.wander(recent.number + n) for n in (0, 1))
        step_mm = after_mm - before_mm
        moved_mm = before_mm[0] + (step_mm * ease(recent.done)).sum(axis=0)
        return moved_mm, (recent.active * np.abs(step_mm)).max(axis=0)
