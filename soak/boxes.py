"""Many boxes in one process. Each has its own connection, outbox and store; they share one pipeline."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from edge.clock import SystemClock
from edge.config import Config
from edge.hal.simulated import SimulatorDriver
from edge.keeper import Keeper
from edge.outputs.broker import Broker
from edge.outputs.store.settings import Keeping
from edge.pipeline import Pipeline
from edge.subjects import SUBJECTS
from tests.support.broker import HOST


def main(folder: Path, port: int, first: int, count: int, seconds: int) -> None:
    """Connect, wait for a line on standard input, and send a reading each second."""
    clock, subject = SystemClock(), SUBJECTS["adult"]
    radar, broker = SimulatorDriver(duration_s=seconds), Broker(HOST, port)
    keepers = [
        Keeper(Config(radar, broker, f"bed{n}", state_dir=folder, store=Keeping(enabled=False)), clock)
        for n in range(first, first + count)
    ]
    if sys.stdin.readline():
        for reading in Pipeline(subject).run(radar.open(subject, clock)):
            for keeper in keepers:
                keeper.keep(reading, ())
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(Keeper.close, keepers))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
