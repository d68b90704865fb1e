"""A clock that moves only when someone sleeps."""

from datetime import UTC, datetime, timedelta


class FakeClock:
    def __init__(self):
        self.now_s = 0.0
        self.stopping = False

    def monotonic_s(self):
        return self.now_s

    def utc(self):
        return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.now_s)

    def sleep(self, duration_s):
        if not self.stopping:
            self.now_s += max(duration_s, 0)
