"""The whole `vitald report --trend` process, on a store with a year of nights."""

import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from edge.core.clock import utc_ms
from edge.core.types import State
from edge.store import nights
from tests.support.daemon import MAIN
from tests.support.store import Run
from tools.bench import Figure
from tools.bench._nights import made_up_nights
from tools.bench.memory import REPORT, status_peak_mb

MAX_S, MAX_MB = 2, 100
DAYS = 365
# The readings since the last stored night must all be searched: seconds of an empty bed, and then in bed.
CASES = {"after a night is stored": (3600, 0), "with a day to search": (16 * 3600, 8 * 3600)}
ROUNDS = 3


def measure() -> Iterator[Figure]:
    for case, (empty_s, in_bed_s) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            store, page = Path(folder, "bed.db"), Path(folder, "trend.html")
            _fill(store, empty_s, in_bed_s)
            times_s, peaks_mb = zip(*(_drawn(store, page) for _ in range(ROUNDS)), strict=True)
        yield Figure(f"A year, {case}: time", min(times_s), "s", at_most=MAX_S)
        yield Figure(f"A year, {case}: memory", max(peaks_mb), "MB", at_most=MAX_MB)


def _fill(store: Path, empty_s: int, in_bed_s: int) -> None:
    with Run(store, delivering=False) as run:
        first_day = run.clock.utc() - timedelta(days=DAYS, hours=10)
        run.write(empty_s, state=State.ABSENT, heart_bpm=None, beats_s=())
        run.write(in_bed_s, breath_bpm=14.0, breath_depth=1.0)
    with closing(sqlite3.connect(store)) as sql, sql:
        for night in made_up_nights(utc_ms(first_day), DAYS):
            nights.add(sql, nights.Finding((0, 0), night))


def _drawn(store: Path, page: Path) -> tuple[float, float]:
    command = [sys.executable, "-c", f"{REPORT}\n{MAIN}", "report", str(store), "--trend", "--force"]
    began_s = time.perf_counter()
    done = subprocess.run([*command, "--output", str(page)], check=True, capture_output=True, text=True)
    return time.perf_counter() - began_s, status_peak_mb(done.stderr)
