"""A small file through which the daemon shows other processes how it is doing, with no port to listen on.

The daemon holds a lock on it while it runs, so a file that was left behind deceives no one.
"""

import fcntl
import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge import __version__
from edge.core.locks import open_locked

FORMAT = 1
EVERY_S = 1.0
SIZE_BYTES = 4096  # one page, written in place by one call
_SHOWN = ("state", "heart_bpm", "breath_bpm", "distance_m", "simulated", "t_s", "seq", "boot_id")


def status_path(device_id: str, state_dir: Path) -> Path:
    runtime = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0]  # in memory, so it spares the card
    return Path(runtime or state_dir) / f"{device_id}.status"


class StatusFile:
    """Does without the file when it cannot be written."""

    def __init__(self, path: Path, monotonic_s: Callable[[], float]) -> None:
        self._path = path
        self._monotonic_s = monotonic_s
        self._began_s = self._due_s = monotonic_s()
        self._file: int | None = None
        self._made_folder = False

    def due(self) -> bool:
        return self._monotonic_s() >= self._due_s

    def write(self, reading: Mapping[str, Any], condition: Mapping[str, Any]) -> None:
        now_s = self._monotonic_s()
        self._due_s = now_s + 0.9 * EVERY_S  # a reading that is a moment early still counts
        content = {
            "format": FORMAT,
            "version": __version__,
            "monotonic_s": now_s,
            "uptime_s": round(now_s - self._began_s),
            **{key: reading[key] for key in _SHOWN},
            "fault": reading["fault"] and reading["fault"][:300],
            **condition,
        }
        with suppress(OSError):
            os.pwrite(self._open(), json.dumps(content).encode().ljust(SIZE_BYTES), 0)

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._path.unlink()
                if self._made_folder:  # a daemon without a store leaves nothing behind
                    self._path.parent.rmdir()
            os.close(self._file)

    def _open(self) -> int:
        if self._file is None:
            if not self._path.parent.exists():
                self._path.parent.mkdir(parents=True)
                self._made_folder = True
            self._file = open_locked(self._path, os.O_WRONLY | os.O_CREAT)
        return self._file


def read_status(path: Path) -> dict[str, Any] | None:
    """What the running daemon last wrote there, or None if none runs. Raises OSError if that is forbidden."""
    try:
        # The updater is root, and must not be led to another file or made to wait.
        file = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    except (FileNotFoundError, NotADirectoryError):
        return None
    try:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            return None
        for _ in range(3):  # a read can meet a write
            with suppress(ValueError, RecursionError):
                content = json.loads(os.pread(file, 4 * SIZE_BYTES, 0))
                return content if isinstance(content, dict) else None
        return None
    finally:
        os.close(file)
