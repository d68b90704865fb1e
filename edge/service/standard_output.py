"""Standard output as the measuring loop may use it."""

import logging
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO, cast

from edge.service.spool import Spool


@contextmanager
def standard_output(hurried: Callable[[], bool]) -> Iterator[TextIO]:
    """A file is written directly, since it has no reader to wait for. Anything else is spooled."""
    place = _place(sys.stdout)
    if place is None or stat.S_ISREG(place.st_mode):
        yield sys.stdout
        return
    spool = Spool(sys.stdout.fileno())
    stream = cast(TextIO, spool)
    # On a terminal or after `2>&1`, the log would wait for the same reader.
    log_place = _place(sys.stderr)
    shared = log_place is not None and os.path.samestat(place, log_place)
    handlers = [
        handler
        for handler in logging.getLogger().handlers
        if shared and isinstance(handler, logging.StreamHandler) and handler.stream is sys.stderr
    ]
    for handler in handlers:
        handler.setStream(stream)
    ended = False
    try:
        yield stream
        ended = True
    finally:
        for handler in handlers:
            handler.setStream(sys.stderr)
        spool.finish(lambda: hurried() or not ended)


def _place(stream: TextIO) -> os.stat_result | None:
    try:
        return os.fstat(stream.fileno())
    except (OSError, ValueError):  # it lives in memory
        return None
