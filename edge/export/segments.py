"""Lays readings on an even grid of seconds, and starts a new segment where one grid will not do."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.core.clock import utc_ms
from edge.core.types import Reading, State
from edge.export.printer import Record
from edge.vitals.events import Events

MAX_LENGTH_S = 86_400
MAX_GAP_S = 300
MAX_ERROR_S = 5  # a reading can be stamped a few seconds late, when the disk holds up the daemon
MAX_DRIFT = 0.1  # a signal further off the clock's pace is a replay or a simulation at another speed

UNKNOWN = -1
KEYS = ("heart_bpm", "breath_bpm", "heart_confidence", "breath_confidence")
STATES = (State.ABSENT, State.STILL, State.MOVING, State.PAUSE, State.STARTING, State.FAULT)
_CODES = {state: code for code, state in enumerate(STATES)}
_BED_TEXTS = {"bed_entered": "Bed entered", "bed_left": "Bed left"}


class Note(NamedTuple):
    onset_s: float
    duration_s: float | None
    text: str


class Segment:
    """`samples` has for each person a row a second: the values of `KEYS`, then the state's code."""

    def __init__(self, first: Record) -> None:
        self.start_s = round(utc_ms(first["time"]) / 1000) if "time" in first else None
        self.length_s = 0
        self.simulated = False
        self.samples: dict[int, NDArray[np.float32]] = {}
        self.notes: list[Note] = []
        self._pauses: dict[int, int] = {}  # for each person in a pause, its place among the notes
        self._last = first
        self._last_second = 0
        self._last_error_s = 0.0

    def add(self, reading: Record) -> bool:
        """False if the reading belongs in a new segment."""
        restarted = reading.get("boot_id") != self._last.get("boot_id")
        second = self._last_second + reading["t_s"] - self._last["t_s"]
        clock_s = second if self.start_s is None else utc_ms(reading["time"]) / 1000 - self.start_s
        if restarted:
            second = round(clock_s)
        error_s = clock_s - second
        stepped = abs(error_s - self._last_error_s) > MAX_ERROR_S and not restarted
        drifted = MAX_ERROR_S < abs(error_s) < MAX_DRIFT * second
        follows = restarted <= second - self._last_second <= MAX_GAP_S
        mixed = restarted and reading["simulated"] != self.simulated
        if stepped or drifted or mixed or not follows or second >= MAX_LENGTH_S:
            return False
        if restarted:
            self._pauses.clear()
        if reading["simulated"] and not self.simulated:
            self.simulated = True
            self.notes.append(Note(second, None, "Simulated signal"))
        self._last, self._last_second, self._last_error_s = reading, second, error_s
        self.length_s = second + 1
        self._put(reading, second)
        return True

    def note(self, text: str, target: int) -> None:
        """At the latest reading."""
        self.notes.append(Note(self._last_second, None, _about(text, target)))

    def _put(self, reading: Record, second: int) -> None:
        target = reading["target"]
        if target not in self.samples:
            self.samples[target] = np.full((MAX_LENGTH_S, len(KEYS) + 1), UNKNOWN, np.float32)
        rows = self.samples[target]
        values = [UNKNOWN if reading[key] is None else reading[key] for key in KEYS]
        rows[second] = *values, _CODES.get(reading["state"], UNKNOWN)
        # Not from events: a pause needs its note even if the segment or the run ends before it does.
        if reading["pause_s"] is None:
            self._pauses.pop(target, None)
            return
        duration_s = min(reading["pause_s"], second)
        note = Note(second - duration_s, duration_s, _about("Breathing pause", target))
        if target in self._pauses and rows[second - 1, -1] != UNKNOWN:
            self.notes[self._pauses[target]] = note
        else:
            self._pauses[target] = len(self.notes)
            self.notes.append(note)


def segments(readings: Iterable[Record]) -> Iterator[tuple[Segment, bool]]:
    """Each, and whether more follow."""
    segment, events, boot_id = None, Events(), None
    for reading in readings:
        if segment is None or not segment.add(reading):
            if segment:
                yield segment, True
            segment = Segment(reading)
            segment.add(reading)
        if reading.get("boot_id") != boot_id:
            events, boot_id = Events(), reading["boot_id"]
        state = STATES[_CODES.get(reading["state"], _CODES[State.FAULT])]
        rates = reading.get("heart_bpm"), reading.get("breath_bpm")
        for event in events.update(Reading(reading["t_s"], reading["target"], state, *rates)):
            segment.note(_BED_TEXTS[event["event_type"]], event["target"])
    if segment:
        yield segment, False


def _about(text: str, target: int) -> str:
    return f"{text}, person {target + 1}" if target else text
