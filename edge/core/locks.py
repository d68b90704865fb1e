"""Exclusive locks that end with their process, however it ends."""

import fcntl
import os
from pathlib import Path


def open_locked(path: Path, flags: int) -> int:
    """A descriptor that holds the lock until it is closed. Raises BlockingIOError if another has it.

    A file that this creates is for its owner's eyes only.
    """
    descriptor = os.open(path, flags, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor
