"""What is known of each box. Anyone may publish anything, so each value is checked and each store bounded."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

NIGHT_TOPICS = ("night", "night/1", "last_night", "last_night/1")
TOPICS = ("availability", "reading", "reading/1", "health", *NIGHT_TOPICS)
TOPIC = re.compile(rf"vitald/([A-Za-z0-9_-]{{1,64}})/({'|'.join(TOPICS)})")
STALE_S = 5.0
MAX_BOXES = 10_000
MAX_PAYLOAD_BYTES = 16_384
MAX_NIGHT_BYTES = 262_144  # it lists its spells of disturbed breathing
MAX_UNUSUAL = 12
MAX_TEXT_LENGTH = 120
MAX_BOOTS = 4  # more than one, since two boxes with the same id take turns
LATE_READINGS = 64  # MQTT keeps the order only within a topic

Row = dict[str, Any]


def _text(value: object) -> str | None:
    """Printable ASCII only: it cannot steer a terminal, and each character is one column wide."""
    return re.sub(r"[^ -~]", "?", value[:MAX_TEXT_LENGTH]) if isinstance(value, str) else None


def _count(value: object) -> int | None:
    return value if type(value) is int and 0 <= value < 2**53 else None


def _rate(value: object) -> float | None:
    return value if isinstance(value, int | float) and value is not True and 0 < value < 1000 else None


def _object(payload: bytes, max_bytes: int) -> dict[str, Any] | None:
    try:
        record = json.loads(payload) if len(payload) <= max_bytes else None
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _night(record: dict[str, Any]) -> Row:
    unusual, per_h = record.get("unusual"), record.get("disturbances_per_h")
    return {
        "end": _text(record.get("end")),
        **{key: _count(record.get(key)) for key in ("in_bed_s", "asleep_s")},
        **{key: _rate(record.get(key)) for key in ("resting_heart_bpm", "breath_bpm")},
        "disturbances_per_h": 0.0 if per_h == 0 else _rate(per_h),
        "unusual": list(filter(None, map(_text, unusual[:MAX_UNUSUAL])))
        if isinstance(unusual, list)
        else None,
    }


@dataclass(slots=True)
class _Run:
    """One boot's sequence numbers. Bit n of `missing` is set while `newest - n` counts as lost."""

    newest: int
    missing: int = 0

    def lost_by(self, seq: int) -> int:
        """How much this reading changes the number lost: -1 if it fills a hole."""
        step = seq - self.newest
        if step > 0:
            shift = min(step, LATE_READINGS)
            self.missing = ((self.missing + 1 << shift) - 2) % (1 << LATE_READINGS)
            self.newest = seq
            return step - 1
        if self.missing >> -step & 1:
            self.missing ^= 1 << -step
            return -1
        return 0


@dataclass(frozen=True, slots=True)
class _Person:
    heard_s: float
    values: Row


_NOBODY = dict.fromkeys(("state", "heart_bpm", "breath_bpm", "fault"))
_NO_NIGHTS = dict.fromkeys(("last_night", "second_last_night"))
_NO_HEALTH = dict.fromkeys(("version", "backlog", "time_synced", "store_fault", "update"))


@dataclass(slots=True)
class _Box:
    found_s: float
    heard_s: float | None = None
    offline: bool = False
    simulated: bool = False
    readings: int = 0
    lost: int = 0
    runs: dict[int, _Run] = field(default_factory=dict)
    people: dict[str, _Person] = field(default_factory=dict)  # by topic
    health: Row = field(default_factory=_NO_HEALTH.copy)
    nights: Row = field(default_factory=_NO_NIGHTS.copy)

    def take_reading(self, topic: str, record: dict[str, Any], now_s: float) -> None:
        self.heard_s, self.offline = now_s, False
        self.simulated = record.get("simulated") is True
        self.readings += 1
        values: Row = {key: _text(record.get(key)) for key in ("state", "fault")}
        values |= {key: _rate(record.get(key)) for key in ("heart_bpm", "breath_bpm")}
        self.people[topic] = _Person(now_s, values)
        boot = hash(record["boot_id"])
        # What came before the watch began is not lost. The start of a later boot is.
        run = self.runs.pop(boot, None) or _Run(-1 if self.runs else record["seq"])
        self.lost += run.lost_by(record["seq"])
        self.runs[boot] = run
        if len(self.runs) > MAX_BOOTS:
            del self.runs[next(iter(self.runs))]

    def take_health(self, record: dict[str, Any]) -> None:
        store, synced = record.get("store"), record.get("time_synced")
        self.health = {
            "version": _text(record.get("version")),
            "backlog": _count(record.get("backlog")),
            "time_synced": synced if isinstance(synced, bool) else None,
            "store_fault": _text(store.get("fault")) if isinstance(store, dict) else None,
            "update": _text(record.get("update")),
        }

    def take_night(self, topic: str, record: dict[str, Any] | None) -> None:
        if not (record and record.get("nap")):
            key = "second_last_night" if topic.endswith("/1") else "last_night"
            self.nights[key] = None if record is None else _night(record)

    def row(self, now_s: float, connected: bool) -> Row:
        silent_s = now_s - (self.found_s if self.heard_s is None else self.heard_s)
        status = "offline" if self.offline else "stale" if silent_s > STALE_S else "online"
        live = {
            topic: person.values
            for topic, person in self.people.items()
            if connected and now_s - person.heard_s <= STALE_S
        }
        return {
            "status": status if connected else "unknown",
            "age_s": None if self.heard_s is None else round(silent_s, 1),
            **live.get("reading", _NOBODY),
            "second_person": live.get("reading/1"),
            "simulated": self.simulated,
            "readings": self.readings,
            "lost": self.lost,
            **self.health,
            **self.nights,
        }


class Ward:
    def __init__(self) -> None:
        self.ignored = 0  # messages that are not vitald's, or are from a box too many
        self._boxes: dict[str, _Box] = {}

    def take(self, topic: str, payload: bytes, retained: bool, now_s: float) -> None:
        match = TOPIC.fullmatch(topic)
        if not (match and self._take(match[1], match[2], payload, retained, now_s)):
            self.ignored += 1

    def rows(self, now_s: float, connected: bool) -> list[Row]:
        return [{"device_id": name, **box.row(now_s, connected)} for name, box in sorted(self._boxes.items())]

    def _take(self, name: str, topic: str, payload: bytes, retained: bool, now_s: float) -> bool:
        if name not in self._boxes and len(self._boxes) >= MAX_BOXES:
            return False
        box = self._boxes.get(name) or _Box(now_s)
        if topic == "availability":
            if not payload:  # someone has cleared the retained message of a box that is gone for good
                self._boxes.pop(name, None)
                return True
            if payload not in (b"online", b"offline"):
                return False
            box.offline = payload == b"offline"
            if box.offline:
                box.people.clear()
        elif topic in NIGHT_TOPICS:
            if not payload and name not in self._boxes:  # cleared, after the box was dropped
                return True
            record = _object(payload, MAX_NIGHT_BYTES)
            if payload and (record is None or _count(record.get("in_bed_s")) is None):
                return False
            box.take_night(topic, record)
        elif (record := _object(payload, MAX_PAYLOAD_BYTES)) is None:
            return False
        elif topic == "health":
            box.take_health(record)
        elif retained or _count(record.get("seq")) is None or not isinstance(record.get("boot_id"), str):
            return False  # a retained reading is of any age
        else:
            box.take_reading(topic, record, now_s)
        self._boxes[name] = box
        return True
