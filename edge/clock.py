"""Time as the daemon sees it. Tests pass in a clock of their own."""

import time
from datetime import UTC, datetime
from queue import Empty, SimpleQueue
from typing import Protocol


class Clock(Protocol):
    stopping: bool  # the daemon has been asked to stop

    def monotonic_s(self) -> float:
        """For timers: it never steps."""

    def utc(self) -> datetime:
        """For stamps only: it may step either way."""

    def sleep(self, duration_s: float) -> None:
        """Wait, but no longer than until the daemon is asked to stop."""


class SystemClock:
    def __init__(self) -> None:
        self.stopping = False
        # Not a threading.Event: setting one from a signal handler can deadlock with its own waiter.
        self._alarm: SimpleQueue[None] = SimpleQueue()

    def monotonic_s(self) -> float:
        return time.monotonic()

    def utc(self) -> datetime:
        return datetime.now(UTC)

    def sleep(self, duration_s: float) -> None:
        if duration_s <= 0 or self.stopping:
            return
        try:
            self._alarm.get(timeout=duration_s)
        except Empty:
            return
        self._alarm.put(None)  # for any other thread that sleeps

    def stop(self) -> None:
        """End every sleep, now and later. Safe in a signal handler."""
        self.stopping = True
        self._alarm.put(None)
