"""Many boxes in one process. Each has its own connection, outbox and store; they share one pipeline."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from edge.core.clock import SystemClock
from edge.core.subjects import SUBJECTS
from edge.mqtt.broker import Broker
from edge.service.config import Config
from edge.service.dispatcher import Dispatcher
from edge.simulator.driver import SimulatorDriver
from edge.store.settings import StoreSettings
from edge.vitals.pipeline import Pipeline
from tests.support.broker import HOST


def main(folder: Path, port: int, first: int, count: int, seconds: int) -> None:
    """Connect, wait for a line on standard input, and send a reading each second."""
    clock, subject = SystemClock(), SUBJECTS["adult"]
    radar, broker = SimulatorDriver(duration_s=seconds), Broker(HOST, port)
    keepers = [
        Dispatcher(
            Config(radar, broker, f"bed{n}", state_dir=folder, store=StoreSettings(enabled=False)), clock
        )
        for n in range(first, first + count)
    ]
    if sys.stdin.readline():
        for reading in Pipeline(subject).run(radar.open(subject, clock)):
            for dispatcher in keepers:
                dispatcher.dispatch(reading, ())
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(Dispatcher.close, keepers))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
