"""Writes text to a pipe, socket or terminal on a thread, so that a reader who stops holds nothing up."""

import io
import logging
import os
import select
import threading
from collections import deque
from collections.abc import Callable

log = logging.getLogger(__name__)

MAX_BYTES = 256_000
PATIENCE_S = 2.0  # a reader who takes nothing for this long has stopped reading


class Spool(io.TextIOBase):
    """Each `write` is kept or dropped whole. A failure to write is raised by the next call."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._texts: deque[bytes] = deque()
        self._bytes = 0
        self._dropped = 0  # since the reader stopped
        self._error: OSError | None = None
        self._finished = False
        self._changed = threading.Condition()
        # A daemon thread, because nothing can interrupt a write that blocks.
        threading.Thread(target=self._serve, name="output", daemon=True).start()

    def write(self, text: str) -> int:
        with self._changed:
            before = self._dropped
            if before:
                room = self._bytes <= MAX_BYTES // 2  # so that a trickle does not cost a wait for each line
            else:  # a fast replay outruns any reader, and must wait for one who is reading
                room = self._changed.wait_for(lambda: self._bytes < MAX_BYTES, PATIENCE_S)
            if self._error:
                raise self._error
            self._dropped = 0 if room else before + 1
            if room:
                self._texts.append(text.encode(errors="backslashreplace"))
                self._bytes += len(self._texts[-1])
                self._changed.notify_all()
        if room and before:
            log.warning("standard output is being read again; %d lines were left out", before)
        elif not (room or before):
            log.warning("standard output is not being read; measuring goes on, and lines are left out")
        return len(text)

    def finish(self, hurried: Callable[[], bool]) -> None:
        """Wait until all is written. Once `hurried`, wait only for a reader who is quick."""
        with self._changed:
            self._finished = True
            self._changed.notify_all()
            while not self._changed.wait_for(lambda: not self._texts, PATIENCE_S):
                if hurried():
                    return
            if self._error:
                raise self._error

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._texts or self._finished)
                if not self._texts:
                    return
                data = self._texts[0]
            try:
                self._send(data)
            except OSError as error:
                with self._changed:
                    self._error, self._bytes = error, 0
                    self._texts.clear()
                    self._changed.notify_all()
                return
            with self._changed:
                self._bytes -= len(self._texts.popleft())
                self._changed.notify_all()

    def _send(self, data: bytes) -> None:
        # Not through sys.stdout: Python needs that one's lock in order to exit.
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:  # whoever shares the descriptor may have made it non-blocking
                select.select([], [self._descriptor], [])
