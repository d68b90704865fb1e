"""Rebuilds the chest's phase from the three values that the module calls phases.

In recordings, the total is the step of the phase since the last frame, and the other two are that step
filtered to about 0.1-0.5 Hz and 0.8-2 Hz. The heart band is not used: the edges of its filter look like a
pulse near 110 a minute. The total alone is too rough to show someone who sits or stands. So slow motion
comes from the breathing band, and fast motion from the total.
"""

LEAK = 0.7  # for each frame: the total counts from about 0.5 Hz up
FAST_SHARE = 0.15  # keeps the total from cancelling the breathing band, which lags it


class ChestPhase:
    def __init__(self) -> None:
        self._slow_rad = self._fast_rad = 0.0
        self._last: tuple[float, float, float] | None = None

    def update(self, phases: tuple[float, float, float]) -> float:
        # A frozen module, or an empty room, must give a constant and not a ramp.
        if phases != self._last:
            total_rad, breath_rad, _ = self._last = phases
            self._slow_rad += breath_rad
            self._fast_rad = LEAK * self._fast_rad + total_rad
        return self.phase_rad

    @property
    def phase_rad(self) -> float:
        return self._slow_rad + FAST_SHARE * self._fast_rad
