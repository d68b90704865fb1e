"""The real daemon in real time, with every method on under a small budget and a live radar on a pty."""

import json
import os
import tempfile
import time
import tty
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from edge.core.types import Kind
from edge.service.health import EVERY_S
from edge.simulator import Radar, Scene, Simulation, Sleeper
from tests.support.broker import Broker, Subscriber
from tests.support.daemon import RunningDaemon
from tools.bench import Figure

CPU_PERCENT = 5
RATE_HZ = 50
LINES_AT_ONCE = 2
LATE_S = 0.5  # half way to the next reading


def measure() -> Iterator[Figure]:
    readings, health = _run()
    scheduler = health["scheduler"]
    # The promptest reading sets the time table.
    lags_s = np.array([datetime.fromisoformat(each["time"]).timestamp() - each["t_s"] for each in readings])
    idle = sum(not tally["runs"] for tally in scheduler["methods"].values())
    yield Figure("further methods' share of a core", scheduler["cpu_percent"], "%", at_most=CPU_PERCENT)
    yield Figure("latest main reading", float(np.ptp(lags_s)), "s", at_most=LATE_S)
    yield Figure("dropped samples", health["dropped_samples"], "", at_most=0)
    yield Figure("gaps and bad frames", health["gaps"] + health["bad_frames"], "", at_most=0)
    yield Figure("windows run", scheduler["runs"], "")
    yield Figure("windows skipped", scheduler["skips"], "")
    yield Figure("windows failed", scheduler["errors"], "", at_most=0)
    yield Figure("methods that never ran", idle, "", at_most=0)
    yield Figure("resident memory", health["memory_mb"], "MB")


def _run() -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The readings up to the first health report, and that report."""
    with tempfile.TemporaryDirectory() as folder, Broker() as broker, Subscriber(broker) as subscriber:
        board, host = os.openpty()
        tty.setraw(host)
        os.set_blocking(board, False)  # a daemon that stops reading must fail the run, not hang it
        radar = {"driver": "serial-text", "port": os.ttyname(host), "rate_hz": RATE_HZ, "carrier_ghz": 24}
        scheduler = {"methods": "all", "cpu_percent": CPU_PERCENT}
        try:
            with RunningDaemon(Path(folder), radar=radar, scheduler=scheduler, mqtt=broker.table) as daemon:
                subscriber.wait_for("online")
                for lines in _paced_lines():
                    os.write(board, lines)
                    if reports := subscriber.on("health"):
                        return daemon.readings(), json.loads(reports[0].payload)
                raise RuntimeError("the daemon sent no health report")
        finally:
            os.close(board)
            os.close(host)


def _paced_lines() -> Iterator[bytes]:
    radar = Radar(kind=Kind.IQ, rate_hz=RATE_HZ, carrier_ghz=24)
    scene = Scene(sleepers=(Sleeper(),), radar=radar, duration_s=EVERY_S + 20)
    samples = np.concatenate([block.samples for block in Simulation(scene).blocks(10)])
    lines = [f"{sample.real:.6f},{sample.imag:.6f}\n".encode() for sample in samples]
    began_s = time.monotonic()
    for start in range(0, len(lines), LINES_AT_ONCE):
        time.sleep(max(began_s + start / RATE_HZ - time.monotonic(), 0))
        yield b"".join(lines[start : start + LINES_AT_ONCE])
