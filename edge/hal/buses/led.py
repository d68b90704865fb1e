"""An LED that shows the state of the main person."""

import logging
from typing import Any

from edge.core.clock import Clock
from edge.core.errors import InputError
from edge.core.types import State
from edge.hal.buses.gpio import Pins
from edge.hal.live.device import RadarError

log = logging.getLogger(__name__)

RETRY_S = 60.0

# Lit or dark, a second each. Any other state means that someone is there, and is steady.
_PATTERNS = {
    State.ABSENT: (False,),
    State.STARTING: (True, False, False, False),
    State.FAULT: (True, False),
}


class StatusLed:
    """An output of the daemon. When its pin fails, it says so once and tries again each minute."""

    def __init__(self, pin: int, clock: Clock) -> None:
        self._pin = pin
        self._clock = clock
        self._pins: Pins | None = None
        self._failed_s: float | None = None

    def write(self, record: dict[str, Any]) -> None:
        if record["target"] == 0:
            pattern = _PATTERNS.get(record["state"], (True,))
            self._show(pattern[record["t_s"] % len(pattern)])

    def close(self) -> None:
        if self._pins:
            self._show(False)
        self._release()

    def _show(self, lit: bool) -> None:
        now_s = self._clock.monotonic_s()
        try:
            if self._pins:
                self._pins.write(self._pin, lit)
            elif self._failed_s is None or now_s - self._failed_s >= RETRY_S:
                self._pins = Pins(self._clock)
                self._pins.output(self._pin, lit)
        except (RadarError, InputError) as error:
            if self._failed_s is None:
                log.warning("Measuring without the status LED: %s", error)
            self._failed_s = now_s
            self._release()

    def _release(self) -> None:
        if self._pins:
            self._pins.close()
            self._pins = None
