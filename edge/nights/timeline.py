"""Gathers any number of readings into a bounded number of equal buckets of time."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from edge.core.clock import utc_ms
from edge.core.errors import InputError
from edge.core.types import PRESENT, Reading, State
from edge.nights.summary import VITALS, Tally

MAX_BUCKETS = 1500  # a day by the minute
LISTED = 12
AWAY_S = 10  # as for the event `bed_left`
JUMP_S = 10
_JITTER_S = 3
_WIDTHS_S = (1, 2, 4, 20, 60, 120, 240, 1200, 3600, 7200, 14_400, 86_400)  # each divides the next
_KEYS = ("t_s", "target", "simulated", "fault", "pause_s", *VITALS)


class Cause(Enum):
    PAUSE = auto()
    AWAY = auto()
    FAULT = auto()
    STOPPED = auto()  # the daemon did not run
    UNSAVED = auto()  # it ran, but the store has no readings
    FORWARD = auto()  # the clock jumped
    BACK = auto()


UNKNOWN = (Cause.STOPPED, Cause.UNSAVED, Cause.FORWARD)  # these leave time with no readings


class Episode(NamedTuple):
    length_s: float
    start_s: float
    note: str = ""


@dataclass
class Spells:
    """All are counted, and the longest are kept."""

    count: int = 0
    total_s: float = 0.0
    longest: list[Episode] = field(default_factory=list)

    def merge(self, other: "Spells") -> None:
        self.count += other.count
        self.total_s += other.total_s
        self.longest = heapq.nlargest(LISTED, self.longest + other.longest)


class Bucket:
    """One person's seconds, and the spells that began in them."""

    def __init__(self, parts: Iterable["Bucket"] = ()) -> None:
        self.tally = Tally()
        self.spells: dict[Cause, Spells] = defaultdict(Spells)
        self.broken = False  # readings stop or resume in it, so no line may pass through
        for part in parts:
            self.tally.merge(part.tally)
            self.broken |= part.broken
            for cause, spells in part.spells.items():
                self.spells[cause].merge(spells)


Lane = dict[int, Bucket]  # by start time over width


class _Follower:
    """Finds the spells in one person's readings."""

    def __init__(self) -> None:
        self.latest: Reading | None = None
        self._open: dict[Cause, tuple[int, Episode]] = {}  # each with the time of its first reading
        self._been_in_bed = False

    def follow(self, reading: Reading, at_s: int) -> list[tuple[Cause, int, Episode]]:
        """The spells that this reading ends."""
        self.latest, ended = reading, []
        if reading.pause_s is None:
            ended += self._end(Cause.PAUSE)
        else:
            first_s, spell = self._open.get(Cause.PAUSE) or (at_s, Episode(0, at_s + 1 - reading.pause_s))
            self._open[Cause.PAUSE] = first_s, spell._replace(length_s=reading.pause_s)
        if reading.state is State.FAULT:
            self._lengthen(Cause.FAULT, at_s, reading.fault or "")
        else:
            ended += self._end(Cause.FAULT)
        if reading.state in PRESENT:
            self._been_in_bed = True
            ended += [away for away in self._end(Cause.AWAY) if away[2].length_s >= AWAY_S]
        elif reading.state is State.ABSENT and self._been_in_bed:
            self._lengthen(Cause.AWAY, at_s)
        return ended

    def interrupt(self) -> list[tuple[Cause, int, Episode]]:
        """An absence stays open: it counts only once the person is back."""
        self.latest = None
        return self._end(Cause.PAUSE) + self._end(Cause.FAULT)

    def _lengthen(self, cause: Cause, at_s: int, note: str = "") -> None:
        first_s, spell = self._open.get(cause) or (at_s, Episode(0, at_s))
        self._open[cause] = first_s, Episode(spell.length_s + 1, first_s, note or spell.note)

    def _end(self, cause: Cause) -> list[tuple[Cause, int, Episode]]:
        return [(cause, *self._open.pop(cause))] if cause in self._open else []


class Timeline:
    """Times are Unix time if readings have a `time`, and otherwise their `t_s`. Each ends its second."""

    def __init__(self) -> None:
        self.width_s = 1
        self.start_s, self.end_s = 2**62, -(2**62)
        self.lanes: list[Lane] = [defaultdict(Bucket), defaultdict(Bucket)]
        self._followers = _Follower(), _Follower()
        self._offset_s = 0  # from `t_s` to the time
        self._latest: tuple[str | None, int] | None = None  # `boot_id` and `t_s`

    def add(self, record: Mapping[str, Any]) -> None:
        try:
            reading = Reading(state=State(record["state"]), **{key: record[key] for key in _KEYS})
            at_s = self._place(reading.t_s, record.get("time"), record.get("boot_id"))
            who = bool(reading.target)
            follower = self._followers[who]
            if follower.latest and follower.latest.t_s != reading.t_s - 1:
                self._keep(who, follower.interrupt())
            self.lanes[who][at_s // self.width_s].tally.add(reading, follower.latest)
            self._keep(who, follower.follow(reading, at_s))
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(
                f"the reading of {record.get('time')} is damaged ({error}); leave it out with --from or --to"
            ) from None
        self.start_s, self.end_s = min(self.start_s, at_s), max(self.end_s, at_s + 1)
        while len(self.lanes[who]) > MAX_BUCKETS:
            self._widen()

    def finish(self) -> None:
        """Count the spells that were still going on."""
        for who, follower in enumerate(self._followers):
            self._keep(who, follower.interrupt())

    def coarsen(self, most: int) -> None:
        while self.end_s - self.start_s > most * self.width_s:
            self._widen()

    def _place(self, t_s: int, time: str | None, boot_id: str | None) -> int:
        """Counts seconds from a stamp until the stamps stray, so that their jitter leaves no holes."""
        offset_s = 0 if time is None else utc_ms(time) // 1000 - t_s
        latest, self._latest = self._latest, (boot_id, t_s)
        if latest is None:
            self._offset_s = offset_s
            return t_s + offset_s - 1
        due_s, strayed_s = latest[1] + self._offset_s, offset_s - self._offset_s
        if boot_id != latest[0] or abs(strayed_s) > _JITTER_S:
            self._offset_s = offset_s
        at_s = t_s + self._offset_s - 1
        if boot_id != latest[0]:
            self._break(Cause.STOPPED if at_s - due_s > -JUMP_S else Cause.BACK, due_s, at_s)
        elif t_s > latest[1] + 1:
            self._break(Cause.UNSAVED if at_s > due_s else Cause.BACK, due_s, at_s)
        elif abs(strayed_s) > JUMP_S:
            self._break(Cause.FORWARD if strayed_s > 0 else Cause.BACK, due_s, at_s)
        return at_s

    def _break(self, cause: Cause, due_s: int, at_s: int) -> None:
        self._keep(0, [(cause, due_s - 1, Episode(abs(at_s - due_s), due_s))])
        for who, lane in enumerate(self.lanes):
            if self._followers[who].latest:
                lane[(due_s - 1) // self.width_s].broken = lane[at_s // self.width_s].broken = True
            if cause in (Cause.STOPPED, Cause.UNSAVED):
                self._keep(who, self._followers[who].interrupt())

    def _keep(self, who: int, ended: list[tuple[Cause, int, Episode]]) -> None:
        for cause, at_s, spell in ended:
            self.lanes[who][at_s // self.width_s].spells[cause].merge(Spells(1, spell.length_s, [spell]))

    def _widen(self) -> None:
        width_s = next((width_s for width_s in _WIDTHS_S if width_s > self.width_s), 2 * self.width_s)
        for lane in self.lanes:
            groups = defaultdict(list)
            for index in sorted(lane):
                groups[index * self.width_s // width_s].append(lane.pop(index))
            while groups:
                index, parts = groups.popitem()
                lane[index] = Bucket(parts)
        self.width_s = width_s
