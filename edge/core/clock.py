"""Time as the daemon sees it. Tests pass in a clock of their own."""

import ctypes
import os
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Protocol

TIMESYNCD = Path("/run/systemd/timesync")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MS = timedelta(milliseconds=1)
_TIME_ERROR = 5  # adjtimex's word for "not synchronised"


def utc_text(time_ms: int) -> str:
    return (_EPOCH + time_ms * _MS).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def utc_ms(time: datetime | str) -> int:
    """Milliseconds since 1970."""
    return ((datetime.fromisoformat(time) if isinstance(time, str) else time) - _EPOCH) // _MS


def clock_text(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Clock(Protocol):
    stopping: bool  # the daemon has been asked to stop

    def monotonic_s(self) -> float:
        """For timers: it never steps."""

    def utc(self) -> datetime:
        """For stamps only: it may step either way."""

    def synced(self) -> bool | None:
        """Whether a time service has set the clock. None when the system does not tell."""

    def system_boot(self) -> str:
        """Names the span within which `monotonic_s` can be compared, from one process to the next too."""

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

    def synced(self) -> bool | None:
        if os.access(TIMESYNCD / "synchronized", os.F_OK):
            return True
        # With all its fields zero, this only asks. The service's sandbox refuses even that.
        adjtimex = getattr(ctypes.pythonapi, "adjtimex", None)
        state = adjtimex(ctypes.create_string_buffer(512)) if adjtimex else -1
        if state < 0:
            return False if os.access(TIMESYNCD, os.F_OK) else None
        return bool(state != _TIME_ERROR)

    def system_boot(self) -> str:
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            return os.urandom(16).hex()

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
