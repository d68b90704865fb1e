"""The real data that training reads, and the folds that keep each person's data together."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.core.errors import InputError
from edge.core.types import Floats
from edge.frontend.stream import FrontEnd
from tools.accuracy.entries import Entry, load_entries

FOLDS = 3


def person_of(entry: Entry) -> str:
    """A file's name begins with its person. Of two names joined by `+`, the second is the one scored."""
    return entry.file.stem.split("+")[-1].split("_")[0]


@dataclass(frozen=True)
class ChestMotion:
    """A recording's main person, as the front end gives them."""

    entry: Entry
    phase_rad: Floats
    bandwidth_hz: float
    carrier_ghz: float | None
    delay_s: float
    has_echo: bool


class Sources:
    """A folder of recordings, one of bodies, and one of recordings derived from both."""

    def __init__(self, recordings: Path, bodies: Path, derived: Path) -> None:
        self.recordings = load_entries(recordings)
        self.derived = load_entries(derived)
        self._bodies = bodies
        self._index = _read_index(bodies)
        groups: defaultdict[str, list[str]] = defaultdict(list)
        for entry in self.recordings:
            groups[entry.set].append(person_of(entry))
        for line in self._index:
            if line["set"] != "ward":
                groups[f"{line['set']} {line.get('belts')}"].append(str(line["person"]))
        groups["ward"] = list(self.ward())
        self._folds: dict[str, int] = {}
        for people in map(dict.fromkeys, groups.values()):
            # Where a set does not name its people, neighbouring files may be one person.
            self._folds |= {person: place * FOLDS // len(people) for place, person in enumerate(people)}

    def fold(self, person: str) -> int:
        return self._folds.get(person, 0)

    def left_out(self, fold: int, *sets: str) -> list[Entry]:
        entries = (*self.recordings, *self.derived)
        return [entry for entry in entries if entry.set in sets and self.fold(person_of(entry)) == fold]

    def chests(self, *sets: str) -> Iterator[ChestMotion]:
        for entry in self.recordings:
            if entry.set in sets:
                front_end = FrontEnd()
                own = [
                    c for item in entry.blocks() for c in front_end.push(item) if not (c.target or c.fault)
                ]
                phase_rad, first = np.concatenate([chest.phase_rad for chest in own]), own[0]
                yield ChestMotion(
                    entry,
                    phase_rad,
                    first.bandwidth_hz,
                    first.carrier_ghz,
                    first.delay_s,
                    first.iq is not None,
                )

    def bodies(self, name: str) -> Iterator[tuple[dict[str, Any], Any]]:
        """Each file of a set: its line of the index, and its arrays."""
        for line in self._index:
            if line["set"] == name:
                yield line, np.load(self._bodies / line["file"])

    def ward(self) -> dict[str, list[Floats]]:
        """Each patient's clips of displacement at 50 Hz, which have no scale."""
        clips: defaultdict[str, list[Floats]] = defaultdict(list)
        for _, arrays in self.bodies("ward"):
            for hospital, person, clip in zip(
                *map(arrays.get, ("hospital", "person", "displacement")), strict=True
            ):
                clips[f"{hospital}{person:03}"].append(clip.astype(float))
        return clips


def _read_index(folder: Path) -> list[dict[str, Any]]:
    try:
        return [
            json.loads(line) for line in (folder / "index.jsonl").read_text().splitlines() if line.strip()
        ]
    except (OSError, ValueError) as error:
        raise InputError(
            f"{folder}: cannot read its index.jsonl ({error}); name a folder of bodies"
        ) from None
