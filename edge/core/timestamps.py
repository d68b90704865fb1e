"""Notices when the clock is set, so that what was stamped before a time sync can be put right."""

import logging
import os
from typing import NamedTuple

from edge.core.clock import Clock, utc_ms, utc_text

log = logging.getLogger(__name__)

STEP_MS = 1000  # a smaller change of the clock is let pass


class ClockEpoch(NamedTuple):
    """A part of one run of the daemon in which the clock was not set."""

    boot_id: str
    number: int
    system_boot: str
    offset_ms: int  # UTC less monotonic time
    synced: bool


class Timestamper:
    """Stamps one run's readings, and notices when the clock is set."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.monotonic_s = clock.monotonic_s
        synced = bool(clock.synced())
        offset_ms = self.now_ms() - round(1000 * clock.monotonic_s())
        self.stretch = ClockEpoch(os.urandom(16).hex(), 0, clock.system_boot(), offset_ms, synced)

    def now_ms(self) -> int:
        return utc_ms(self._clock.utc())

    def stamp(self) -> dict[str, str]:
        """`time` and `boot_id`. Afterwards `stretch` is the one that this time belongs to."""
        before = self.stretch
        synced = before.synced or self._clock.synced()  # asked first, since the step comes before the news
        began_s, time_ms, ended_s = self.monotonic_s(), self.now_ms(), self.monotonic_s()
        step_ms = time_ms - round(1000 * ended_s) - before.offset_ms
        stepped = abs(step_ms) > STEP_MS + 1000 * (ended_s - began_s)
        if stepped:
            log.info("the clock was set by %+.1f s", step_ms / 1000)
        if synced is None:  # then a step is the only sign of a time service
            synced = stepped
        if stepped or synced != before.synced:
            offset_ms = before.offset_ms + step_ms * stepped
            self.stretch = before._replace(number=before.number + 1, offset_ms=offset_ms, synced=synced)
        return {"time": utc_text(time_ms), "boot_id": before.boot_id}
