"""Tells when I/Q or profile samples cannot be trusted."""

from edge.core.types import Floats
from edge.dsp_c.frontend.screen import Rails

_MIN_FLAT_SAMPLES = 6
_CLIPPED_FOLLOW = 0.25
_CLIPPED_ON = 0.25
_CLIPPED_OFF = 0.08


class Health:
    def __init__(self, columns: int) -> None:
        self._rails = Rails(columns)
        self._clipped = 0.0
        self._saturated = False

    def fault(self, rows: Floats) -> str | None:
        """What is wrong with this second, if anything."""
        present, changed, clipped = self._rails.process(rows)
        if present >= _MIN_FLAT_SAMPLES and not changed:
            return "saturated signal" if self._saturated else "flat signal"
        if present:
            # Clipping comes and goes with each breath, and the fault should not.
            self._clipped += _CLIPPED_FOLLOW * (clipped / present - self._clipped)
            self._saturated = self._clipped > (_CLIPPED_OFF if self._saturated else _CLIPPED_ON)
        return "saturated signal" if self._saturated else None
