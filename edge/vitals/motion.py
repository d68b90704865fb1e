"""Tells a movement of the body from the breathing, sway and fidgets of someone at rest."""

from math import pi

import numpy as np

from edge.core.types import CHEST_RATE_HZ, LIGHT_M_PER_S, Chest, Floats
from edge.vitals.quantiles import SlidingQuantiles

_HISTORY_S = 120
_EMPTY_HISTORY_S = 40
_SLICES = 10
_ASSUMED_GHZ = 24.0
_LARGE_M_PER_S = 0.015
_LARGE_RATIO = 5.0
_ANY_SIZE_RATIO = 10.0
_GOING_ON_RATIO = 3.0
# Agitation is half the mean speed, plus its mean change from one tenth of a second to the next:
# the first catches a smooth roll, and the second a jerk.
_SPEEDS = np.repeat(np.eye(_SLICES), CHEST_RATE_HZ // _SLICES, axis=1) * _SLICES
_AGITATION = np.vstack([_SPEEDS / (2 * _SLICES), np.diff(_SPEEDS, axis=0) / (_SLICES - 1)])


class Motion:
    """A second is `moving` when it is far more agitated than is usual for this person."""

    def __init__(self, first: Chest) -> None:
        rad_per_m = 4 * pi * (first.carrier_ghz or _ASSUMED_GHZ) * 1e9 / LIGHT_M_PER_S
        # A slow radar cannot see great speed: its steps wrap at half a turn a frame.
        self._large = min(_LARGE_M_PER_S * rad_per_m, pi * first.bandwidth_hz)
        self._history = SlidingQuantiles(_HISTORY_S)
        self._moving = False

    def update(self, steps_rad: Floats, *, present: bool) -> bool:
        agitation = sum(map(abs, _AGITATION.dot(steps_rad).tolist()))
        history = self._history
        history.add(agitation)
        if not present:
            history.keep_last(_EMPTY_HISTORY_S)
        usual = history.rising[len(history.rising) * 3 // 4]
        large = agitation > self._large
        if not present:  # the usual is that of an empty room, which mere breathing far exceeds
            self._moving = large and agitation > _LARGE_RATIO * usual
        elif self._moving:
            self._moving = agitation > _GOING_ON_RATIO * usual
        else:
            self._moving = agitation > (_LARGE_RATIO if large else _ANY_SIZE_RATIO) * usual
        return self._moving

    def keep_last(self, seconds: int) -> None:
        """Forget what came before the person did."""
        self._history.keep_last(seconds)
