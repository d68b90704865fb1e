"""Tells systemd that the daemon is ready, alive or stopping. Without systemd it does nothing."""

import os
import socket
from collections.abc import Callable
from contextlib import suppress

PINGS_PER_PERIOD = 4


class SystemdNotifier:
    def __init__(self, monotonic_s: Callable[[], float]) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._monotonic_s = monotonic_s
        self._every_s = _watchdog_s() / PINGS_PER_PERIOD
        self._due_s = monotonic_s()

    def ready(self) -> None:
        self._tell(b"READY=1")

    def alive(self) -> None:
        """Only the processing loop may call this, so that a hung loop starves the watchdog."""
        if self._every_s and (now_s := self._monotonic_s()) >= self._due_s:
            self._due_s = now_s + self._every_s
            self._tell(b"WATCHDOG=1")

    def close(self) -> None:
        self._tell(b"STOPPING=1")

    def _tell(self, message: bytes) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                link.settimeout(1.0)
                link.sendto(message, self._address)


def _watchdog_s() -> float:
    """0 unless a watchdog is meant for this process."""
    period_us = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(period_us) / 1e6 if ours and period_us.isdecimal() else 0.0
