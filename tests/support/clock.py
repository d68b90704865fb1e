"""A clock that moves only when someone sleeps."""

import os
from datetime import UTC, datetime, timedelta


class FakeClock:
    def __init__(self):
        self.now_s = 0.0
        self.stopping = False
        self.step_s = 0.0  # how far the time of day has been set
        self.is_synced = True
        self.boot = os.urandom(4).hex()

    def monotonic_s(self):
        return self.now_s

    def utc(self):
        return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.now_s + self.step_s)

    def synced(self):
        return self.is_synced

    def system_boot(self):
        return self.boot

    def sleep(self, duration_s):
        if not self.stopping:
            self.now_s += max(duration_s, 0)
