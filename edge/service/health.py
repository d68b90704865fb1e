"""What the daemon reports of itself each minute. docs/reference/mqtt.md defines each field."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge import __version__
from edge.core.types import Block, Gap
from edge.hal.source import Source

if TYPE_CHECKING:
    from edge.hal.live.acquisition import Status
    from edge.methods.scheduler.dispatch import Scheduler
    from edge.methods.scheduler.worker import Worker

EVERY_S = 60
# Made once: pathlib interns a new path's parts, and within days that doubles Python's table of such texts.
_STATM = Path("/proc/self/statm")


def _memory_mb() -> float | None:
    try:
        pages = int(_STATM.read_bytes().split()[1])
    except OSError:
        return None
    return round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, 1)


class Health:
    """Counts are totals since the start, so a lost report loses nothing."""

    def __init__(
        self, source: Source, monotonic_s: Callable[[], float], scheduling: "tuple[Scheduler, Worker] | None"
    ) -> None:
        self._source = source
        self._monotonic_s = monotonic_s
        self._scheduling = scheduling
        self._began_s = self._reported_s = monotonic_s()
        self._spent_s = 0.0
        self._rate_hz: float | None = None  # None during a gap
        self._gaps = 0
        self._gap_s = 0.0

    def watched(self) -> Iterator[Block | Gap]:
        """The source's items. Gaps that follow one another count as one."""
        for item in self._source:
            if isinstance(item, Block):
                self._rate_hz = round(item.signal.rate_hz, 2)
            else:
                self._gaps += self._rate_hz is not None or not self._gaps
                self._gap_s += item.duration_s
                self._rate_hz = None
            yield item

    def report(self) -> dict[str, Any]:
        now_s = self._monotonic_s()
        elapsed_s, self._reported_s = now_s - self._reported_s, now_s
        status: Status | None = getattr(self._source, "status", None)  # only a live radar has one
        return {
            "version": __version__,
            "uptime_s": round(now_s - self._began_s),
            "sample_rate_hz": self._rate_hz,
            "gaps": self._gaps,
            "gap_s": round(self._gap_s, 2),
            "bad_frames": status.bad_frames if status else 0,
            "dropped_samples": status.dropped_samples if status else 0,
            "memory_mb": _memory_mb(),
            "scheduler": self._scheduler(elapsed_s),
        }

    def _scheduler(self, elapsed_s: float) -> dict[str, Any] | None:
        if self._scheduling is None:
            return None
        scheduler, worker = self._scheduling
        before_s, self._spent_s = self._spent_s, worker.spent_s
        tallies = {name: asdict(tally) for name, tally in scheduler.tallies.items()}
        totals = {key: sum(tally[key] for tally in tallies.values()) for key in ("runs", "skips", "errors")}
        cpu_percent = 100 * (self._spent_s - before_s) / elapsed_s if elapsed_s else 0.0
        return totals | {"cpu_percent": round(cpu_percent, 2), "methods": tallies}
