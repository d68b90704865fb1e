"""`vitald status`: how the daemon on this box is doing. The exit status is 1 if anything needs attention."""

import argparse
import json
import os
import shutil
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from edge.cli.box import add_config, config_path
from edge.core.clock import clock_text
from edge.core.errors import InputError
from edge.core.status_file import read_status, status_path
from edge.service.config import Config, load

STALE_S = 10
_CLOCK = {
    True: "synced",
    False: "not synced yet; stored times are put right once it is",
    None: "the system does not tell whether it is synced",
}


class _Line(NamedTuple):
    topic: str
    text: str
    well: bool = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--format", choices=("table", "jsonl"), default="table")


def main(args: argparse.Namespace) -> int:
    config = load(config_path(args.config))
    path = status_path(config.device_id, config.state_dir)
    try:
        status = read_status(path)
    except PermissionError:
        raise InputError(f"{path} belongs to the daemon's user; use sudo") from None
    if status:
        del status["format"], status["vacant_s"]  # for the updater only
        status["age_s"] = max(round(time.monotonic() - status.pop("monotonic_s")), 0)
        if status["age_s"] > STALE_S:
            status |= dict.fromkeys(("heart_bpm", "breath_bpm", "distance_m"))
    lines = [_Line("box", config.label), *(_running(config, status) if status else _stopped(config))]
    well = all(line.well for line in lines)
    if args.format == "jsonl":
        print(
            json.dumps({"device_id": config.device_id, "running": bool(status), "ok": well} | (status or {}))
        )
    else:
        for line in lines:
            print(f"{line.topic:<8}{' ' if line.well else '!'} {line.text}")
    return 0 if well else 1


def _stopped(config: Config) -> Iterator[_Line]:
    yield _Line("daemon", "not running, or still starting; the service logs to `journalctl -u vitald`", False)
    folder = status_path(config.device_id, config.state_dir).parent
    if folder.exists() and not (os.access(folder, os.W_OK) and shutil.disk_usage(folder).free):
        yield _Line("daemon", f"{folder} is full or read-only, so a running one could not say so", False)
    if config.store_file.exists():
        yield _Line("store", f"{config.store_file}, {config.store_file.stat().st_size / 1e6:.2f} MB")


def _running(config: Config, status: dict[str, Any]) -> Iterator[_Line]:
    yield _Line("daemon", f"version {status['version']}, up {clock_text(status['uptime_s'])}")
    yield _reading(status)
    if config.mqtt is None:
        yield _Line("broker", "none is configured")
    else:
        fault = status["broker_fault"]
        text = f"{config.mqtt}: {fault or 'connected'}; {status['backlog']} waiting to be delivered"
        yield _Line("broker", text, fault is None)
    store = status["store"]
    place = config.store_file if config.store.enabled else "in memory only"
    yield _Line(
        "store", f"{place}: {store['fault'] or format(store['size_mb'], '.2f') + ' MB'}", not store["fault"]
    )
    if store["lost"]:
        yield _Line("store", f"{store['lost']} readings and events were lost since the start", False)
    if store["set_aside"]:
        yield _Line("store", f"damaged and set aside: {config.store_file}.damaged-*", False)
    yield _Line("clock", _CLOCK[status["time_synced"]])


def _reading(status: dict[str, Any]) -> _Line:
    if status["age_s"] > STALE_S:
        return _Line("reading", f"none for {status['age_s']} s", False)
    if status["fault"]:
        return _Line("reading", f"fault: {status['fault']}", False)
    rates = (f"{vital} {status[f'{vital}_bpm'] or '-'}" for vital in ("heart", "breath"))
    return _Line("reading", ", ".join([status["state"], *rates, *["SIMULATED"] * status["simulated"]]))
