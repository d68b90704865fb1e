"""Events, found from the readings alone, so that a recording gives the ones that the daemon gave."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from edge.core.errors import InputError
from edge.core.settings import between
from edge.core.types import Reading, State

Event = dict[str, Any]

ENTERED_S = 5
LEFT_S = 10
SEARCH_S = 30  # after a start or a fault, a faint person can take this long to find
UNMEASURED_S = 120
IN_RANGE = "in_range"

_PAUSE_ENDINGS = {State.STILL: "breathing", State.MOVING: "moving", State.ABSENT: "absent"}


@dataclass(frozen=True)
class Limits:
    heart_low_bpm: Annotated[float | None, between(1, 300)] = None
    heart_high_bpm: Annotated[float | None, between(1, 300)] = None
    breath_low_bpm: Annotated[float | None, between(1, 120)] = None
    breath_high_bpm: Annotated[float | None, between(1, 120)] = None
    hold_s: Annotated[int, between(1, 86400)] = 60

    def __post_init__(self) -> None:
        for vital, (low, high) in self.by_vital().items():
            if low is not None and high is not None and low >= high:
                raise InputError(
                    f"limits.{vital}_low_bpm = {low:g} leaves no range; set it below {vital}_high_bpm"
                )

    def by_vital(self) -> dict[str, tuple[float | None, float | None]]:
        return {
            "heart": (self.heart_low_bpm, self.heart_high_bpm),
            "breath": (self.breath_low_bpm, self.breath_high_bpm),
        }


class Events:
    def __init__(self, limits: Limits | None = None) -> None:
        self._limits = limits or Limits()
        self._watches: dict[int, _Watch] = {}

    def update(self, reading: Reading) -> list[Event]:
        """Take the next reading, of either person, and give the events that it completes."""
        events: list[Event] = []
        for target, watch in self._watches.items():
            # A second person has no readings once they are no longer followed.
            if target != reading.target and watch.t_s < reading.t_s - 1:
                state = State.FAULT if reading.state is State.FAULT else State.ABSENT
                events += watch.update(Reading(reading.t_s - 1, target, state, simulated=reading.simulated))
        if reading.target not in self._watches:
            # Whoever comes to a bed that was long seen without them has got in.
            empty = any(watch.bed.searched_s > 2 * SEARCH_S for watch in self._watches.values())
            self._watches[reading.target] = _Watch(self._limits, empty=empty)
        return events + self._watches[reading.target].update(reading)


class _Watch:
    """One person's events."""

    def __init__(self, limits: Limits, *, empty: bool) -> None:
        self.t_s = 0
        self.bed = _Bed(empty=empty)
        ranges = [_Range(vital, *ends, limits.hold_s) for vital, ends in limits.by_vital().items()]
        self._finders: list[_Pause | _Bed | _Range] = [_Pause(), self.bed, *ranges]

    def update(self, reading: Reading) -> list[Event]:
        self.t_s = reading.t_s
        return [event for finder in self._finders for event in finder.update(reading)]


def _event(event_type: str, reading: Reading, **details: Any) -> Event:
    return {
        "event_type": event_type,
        "t_s": reading.t_s,
        "target": reading.target,
        "simulated": reading.simulated,
        **details,
    }


class _Pause:
    def __init__(self) -> None:
        self._duration_s: float | None = None

    def update(self, reading: Reading) -> Iterator[Event]:
        before_s, self._duration_s = self._duration_s, reading.pause_s
        if before_s is None and reading.pause_s is not None:
            yield _event("pause_started", reading, duration_s=reading.pause_s)
        elif before_s is not None and reading.pause_s is None:
            reason = _PAUSE_ENDINGS.get(reading.state, "fault")
            yield _event("pause_ended", reading, duration_s=before_s, reason=reason)


class _Bed:
    def __init__(self, *, empty: bool) -> None:
        self.searched_s = 0
        self._occupied: bool | None = False if empty else None
        self._resting_s = self._absent_s = 0

    def update(self, reading: Reading) -> Iterator[Event]:
        self.searched_s = 0 if reading.state is State.FAULT else self.searched_s + 1
        self._absent_s = self._absent_s + 1 if reading.state is State.ABSENT else 0
        if reading.state in (State.STILL, State.PAUSE):
            self._resting_s += 1
        elif reading.state is not State.MOVING:  # which may be a restless sleeper, or a passer-by
            self._resting_s = 0
        before = self._occupied
        measured = reading.state is State.PAUSE or bool(reading.heart_bpm or reading.breath_bpm)
        # Cloth can seem alive for a while, so a rate or time must bear it out.
        if self._resting_s >= (ENTERED_S if measured else UNMEASURED_S):
            self._occupied = True
        elif self._absent_s >= LEFT_S and self.searched_s >= SEARCH_S:
            self._occupied = False
        if before is not None and before != self._occupied:
            yield _event("bed_entered" if self._occupied else "bed_left", reading)


class _Range:
    def __init__(self, vital: str, low_bpm: float | None, high_bpm: float | None, hold_s: int) -> None:
        self._vital = vital
        self._low_bpm, self._high_bpm = low_bpm, high_bpm
        self._hold_s = hold_s
        self._announced = self._zone = IN_RANGE
        self._held_s = self._unknown_s = 0

    def update(self, reading: Reading) -> Iterator[Event]:
        bpm = reading.heart_bpm if self._vital == "heart" else reading.breath_bpm
        if bpm is None:
            self._unknown_s += 1
            return
        zone = self._zone_of(bpm)
        if zone != self._zone or self._unknown_s > self._hold_s:
            self._zone, self._held_s = zone, 0
        self._held_s += 1
        self._unknown_s = 0
        if zone != self._announced and self._held_s >= self._hold_s:
            self._announced = zone
            yield _event(f"{self._vital}_{zone}", reading, bpm=bpm)

    def _zone_of(self, bpm: float) -> str:
        if self._low_bpm is not None and bpm < self._low_bpm:
            return "low"
        return "high" if self._high_bpm is not None and bpm > self._high_bpm else IN_RANGE
