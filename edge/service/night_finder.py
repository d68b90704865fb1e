"""Searches the store for nights on a thread of low priority. The measuring loop saves what it finds."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from edge.store.nights import Finding
from edge.store.writer import Store

log = logging.getLogger(__name__)

NICENESS = 10
CLOSE_S = 2.0
RETRY_COMMITS = 24  # ten minutes
_TICK_S = 0.02


class _AbandonedError(Exception):
    """The daemon is stopping, or what has been read no longer holds."""


class NightFinder:
    """`save` is called in the caller's thread, with the store's edition that the finding came from."""

    def __init__(self, store: Store, save: Callable[[int, Finding], None]) -> None:
        self._store, self._save = store, save
        self._bell = threading.Event()
        self._found: tuple[int, Finding] | None = None  # the thread waits until it is taken
        self._seen = store.night_edition, store.last_id
        self._ending = self._stopping = self._said_failed = False
        self._thread = threading.Thread(target=self._serve, name="nights", daemon=True)
        self._thread.start()

    def tend(self) -> None:
        """For the measuring loop, after each reading. It never waits for the thread."""
        if found := self._found:
            self._save(*found)
            self._found = None
        seen, self._seen = self._seen, (self._store.night_edition, self._store.last_id)
        if found or seen != self._seen:
            self._bell.set()

    def finish(self, hurried: Callable[[], bool]) -> None:
        """The signal has ended, and with it any night. All readings must have been committed."""
        self._ending = True
        self._bell.set()
        while self._thread.is_alive() and not hurried():
            self.tend()
            self._thread.join(_TICK_S)

    def close(self) -> None:
        """A night that is still going on is left for the next run."""
        self._stopping = True
        self._bell.set()
        self._thread.join(CLOSE_S)

    def _serve(self) -> None:
        if sys.platform == "linux":  # elsewhere a priority belongs to the whole process
            with suppress(OSError):
                os.nice(NICENESS)
        tried = waits = 0
        while not self._stopping:
            ending, edition = self._ending, self._store.night_edition
            if edition and (edition != tried or waits >= RETRY_COMMITS):
                tried, waits = edition, 0
                self._search(edition)
            elif ending:
                return
            else:
                waits += 1
                self._wait()

    def _search(self, edition: int) -> None:
        current = last_round = False

        def pace(read_id: int, caught_up: bool) -> bool:
            nonlocal current, last_round
            self._check(edition)
            # An older store stays whole until all of it is read, so that a restart cuts no night short.
            current |= caught_up
            if current:
                self._store.searched(edition, read_id)
            if caught_up:
                if last_round:
                    return False
                if not self._ending:
                    self._wait()
                last_round = self._ending  # one more look, for readings committed just before the end
            return True

        try:
            from edge.store.night_search import NightSearch

            NightSearch(self._store, pace, partial(self._offer, edition)).run()
        except _AbandonedError:
            return
        except Exception as error:  # measuring matters more
            if not self._said_failed:
                log.error("cannot search the store for nights: %s; measuring goes on, and so do tries", error)
            self._said_failed = True
            self._store.searched(edition, sys.maxsize)

    def _offer(self, edition: int, finding: Finding) -> None:
        self._found = edition, finding
        while self._found and not self._stopping:
            self._wait()
        self._check(edition)

    def _check(self, edition: int) -> None:
        if self._stopping or edition != self._store.night_edition:
            raise _AbandonedError

    def _wait(self) -> None:
        self._bell.wait()
        self._bell.clear()
