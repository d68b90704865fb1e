"""The daemon's link to the updater: it reads the updater's state, and leaves it empty files as requests.

Nothing of a command's payload reaches the updater, which is root.
"""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge import __version__
from edge.mqtt.homeassistant import MAX_STATE_CHARACTERS
from edge.update.box.state import FILE_NAME, REQUESTS, State, load_state
from edge.update.settings import UpdateSettings

log = logging.getLogger(__name__)

LOOK_EVERY_S = 1.0
ASK_EVERY_S = 60.0  # for each kind of request; one that comes sooner waits
COMPLAIN_EVERY_S = 3600.0


class UpdateLink:
    """For the MQTT thread; only `phase` is for others.

    The empty file `mark` exists while the broker may hold a retained state. By it, a box whose updates were
    turned off knows to withdraw that, and one that never had them sends nothing.
    """

    def __init__(
        self, settings: UpdateSettings, requests_dir: Path, mark: Path, monotonic_s: Callable[[], float]
    ) -> None:
        self.on = settings.on
        self._home = settings.install_dir
        self._requests_dir = requests_dir
        self._mark = mark
        self._monotonic_s = monotonic_s
        self._state = State()
        self._seen: tuple[int, ...] | None = None
        self._wanted: set[str] = set()
        self._last_s: dict[str, float] = {}
        if self.on:
            self._look()
            with suppress(OSError):
                mark.parent.mkdir(0o700, parents=True, exist_ok=True)
                mark.touch()

    @property
    def phase(self) -> str | None:
        return self._state.phase if self.on else None

    def report(self) -> dict[str, Any]:
        """Home Assistant refuses any key outside its schema."""
        state = self._state
        summary = "\n\n".join(str(text) for text in (state.result, state.notes) if text)
        return {
            "installed_version": __version__,
            "latest_version": state.latest or __version__,
            "title": "vitald",
            "release_summary": summary[:MAX_STATE_CHARACTERS],
            "in_progress": state.in_progress,
        }

    def hear(self, payload: bytes | bytearray, retained: bool) -> None:
        command = next((name for name in REQUESTS if name.encode() == payload), None)
        if command and not retained:
            self._wanted.add(command)
            self._ask()
        elif self._due("ignoring", COMPLAIN_EVERY_S):
            log.warning("ignored a message on update/command; send `check` or `install`, not retained")

    def tend(self) -> None:
        if self._due("looking", LOOK_EVERY_S):
            self._look()
            self._ask()

    def must_withdraw(self) -> bool:
        with suppress(OSError):
            return not self.on and self._mark.exists()
        return False

    def withdrawn(self) -> None:
        with suppress(OSError):
            self._mark.unlink()

    def _look(self) -> None:
        seen = None
        with suppress(OSError):
            stat = (self._home / FILE_NAME).stat()
            seen = stat.st_ino, stat.st_ctime_ns, stat.st_size
        if seen != self._seen:
            self._seen, self._state = seen, load_state(self._home)

    def _ask(self) -> None:
        for command in [each for each in self._wanted if self._due(each, ASK_EVERY_S)]:
            self._wanted.remove(command)
            try:
                (self._requests_dir / REQUESTS[command]).touch()
            except OSError as error:
                log.warning("cannot ask the updater to %s: %s", command, error)
            else:
                log.info("asked the updater to %s", command)

    def _due(self, job: str, every_s: float) -> bool:
        """True at most once in that time."""
        now_s = self._monotonic_s()
        if now_s - self._last_s.get(job, -math.inf) < every_s:
            return False
        self._last_s[job] = now_s
        return True
