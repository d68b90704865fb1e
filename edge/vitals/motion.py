"""Tells a movement of the body from the breathing, sway and fidgets of someone at rest."""

from collections import deque

from edge.types import Floats

_HISTORY_S = 120
_RATIO = 6.0


class Motion:
    def __init__(self) -> None:
        self._speeds: deque[float] = deque(maxlen=_HISTORY_S)

    def update(self, steps_rad: Floats) -> bool:
        speed = float(abs(steps_rad).mean())
        self._speeds.append(speed)
        return speed > _RATIO * sorted(self._speeds)[len(self._speeds) * 3 // 4]
