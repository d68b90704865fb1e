"""Reads a configuration file, and the keys that say which box it is. It needs no NumPy."""

import os
import re
import socket
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from edge.core.errors import InputError
from edge.core.settings import Table

MAX_FILE_BYTES = 1 << 20
MAX_ID_LENGTH = 64
NOT_IN_ID = re.compile(r"[^A-Za-z0-9_-]")


def _fits_a_topic(device_id: str) -> None:
    if NOT_IN_ID.search(device_id) or len(device_id) > MAX_ID_LENGTH:
        raise InputError(f"it goes into MQTT topics, so use up to {MAX_ID_LENGTH} of A-Z, a-z, 0-9, _ and -")


DeviceId = Annotated[str, _fits_a_topic]


def default_device_id() -> str:
    return NOT_IN_ID.sub("-", socket.gethostname().partition(".")[0])[:MAX_ID_LENGTH] or "vitald"


def default_state_dir() -> Path:
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(from_systemd.partition(":")[0])
    xdg = Path(os.environ.get("XDG_STATE_HOME", ""))
    # Path.home() would raise for a user who has no home.
    return (xdg if xdg.is_absolute() else Path(os.path.expanduser("~/.local/state"))) / "vitald"  # noqa: PTH111


@contextmanager
def top_table(path: Path) -> Iterator[Table]:
    """Within it, an InputError names the file."""
    try:
        yield Table("", _parse(path), path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; give --config a TOML file that this user can read") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError("too large for a configuration; give --config a TOML file")
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text; give --config a TOML file saved as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f'not valid TOML: {error}; write key = 1 or key = "text", each once') from None
