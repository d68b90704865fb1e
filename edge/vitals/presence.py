"""Decides each second whether anyone is there, and whether they lie still."""

from edge.types import Chest, Floats, State
from edge.vitals.life import WINDOW_S, LifeMeter
from edge.vitals.motion import Motion


class Presence:
    def __init__(self, bandwidth_hz: float) -> None:
        self._meter = LifeMeter(bandwidth_hz)
        self._motion = Motion()
        self._seconds = 0
        self._credit_s = 0

    def update(self, chest: Chest, steps_rad: Floats) -> State:
        life = self._meter.update(steps_rad)
        moving = self._motion.update(steps_rad)
        self._seconds += 1
        if self._seconds < WINDOW_S:
            return State.STARTING
        alive = not chest.no_echo and (life.body > 4 if self._credit_s else life.breath > 8)
        self._credit_s = 20 if alive else max(self._credit_s - 1, 0)
        if not self._credit_s:
            return State.ABSENT
        return State.MOVING if moving else State.STILL
