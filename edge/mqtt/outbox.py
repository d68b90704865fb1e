"""What must reach the broker at least once, as one message after another: events, nights, then history."""

import json
from collections import deque
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any, NamedTuple

from edge.store import nights
from edge.store.nights import NightRow
from edge.store.schema import EVENTS, READINGS
from edge.store.writer import Store

EVENT_LIVE_S = 60.0  # an older event would set off an automation as if it were new; `history` still has it
MAX_EVENTS = 256
HISTORY_ROWS = 50
HISTORY_BYTES = 16_000  # a live reading may have to wait for one such message, on a slow link


class Message(NamedTuple):
    topic: str
    payload: str
    delivered: Callable[[], None]  # until this is called, the same content is offered again
    retain: bool = False


class _Live(NamedTuple):
    made_s: float
    id: int
    payload: str


def compact(record: Mapping[str, Any]) -> str:
    return json.dumps(record, separators=(",", ":"))


def _own(topic: str, row: NightRow) -> str:
    return f"{topic}/{target}" if (target := row.night["target"]) else topic


def _night_text(row: NightRow) -> str:
    return compact(row.night | {"night_id": row.night_id})


def _history_text(texts: Mapping[str, list[str]], synced: bool) -> str:
    names = (READINGS.name, EVENTS.name, "nights")
    lists = ",".join(f'"{name}":[{",".join(texts.get(name, ()))}]' for name in names)
    return f'{{{lists},"time_synced":{json.dumps(synced)}}}'


EMPTY_HISTORY = _history_text({}, synced=True)  # tries the topic, and adds nothing to anyone's record


class Outbox:
    """The measuring loop adds events, and one other thread takes parcels."""

    def __init__(self, store: Store, monotonic_s: Callable[[], float]) -> None:
        self._store = store
        self._monotonic_s = monotonic_s
        self._events = deque(
            (
                _Live(monotonic_s() - age_s, row.id, compact(row.record))
                for age_s, row in store.unannounced(MAX_EVENTS)
            ),
            maxlen=MAX_EVENTS,
        )
        self._announcing: _Live | None = None
        self._retained: dict[str, NightRow] = {}  # by topic

    def add_event(self, event: Mapping[str, Any], id: int) -> None:
        """`id` is the store's."""
        self._events.append(_Live(self._monotonic_s(), id, compact(event)))

    def next_parcel(self, held: Container[str] = ()) -> Message | None:
        """What is for a `held` topic keeps its place, and does not hold up the other topics."""
        return (
            self._next_event(held)
            or self._next_night(held)
            or self._next_last_night(held)
            or self._next_history(held)
        )

    def connected(self) -> None:
        """A broker that has restarted may have forgotten what it retained."""
        self._retained.clear()

    def _next_night(self, held: Container[str]) -> Message | None:
        if unsent := self._store.unsent_night(nights.TOPIC):
            row, delivered = unsent
            if (topic := _own("night", row)) not in held:
                return Message(topic, _night_text(row), delivered)
        if "history" not in held and (unsent := self._store.unsent_night(nights.HISTORY)):
            row, delivered = unsent
            return Message("history", _history_text({"nights": [_night_text(row)]}, row.synced), delivered)
        return None

    def _next_last_night(self, held: Container[str]) -> Message | None:
        for row in self._store.last_nights():
            if self._retained.get(topic := _own("last_night", row)) != row and topic not in held:
                delivered = partial(self._retained.update, {topic: row})
                return Message(topic, _night_text(row), delivered, retain=True)
        return None

    def _next_event(self, held: Container[str]) -> Message | None:
        if "event" in held:
            return None
        while self._announcing or self._events:
            event = self._announcing = self._announcing or self._events.popleft()
            if self._monotonic_s() - event.made_s <= EVENT_LIVE_S:
                return Message("event", event.payload, self._announced)
            self._announcing = None
        return None

    def _announced(self) -> None:
        if event := self._announcing:
            self._store.announced(event.id)
        self._announcing = None

    def _next_history(self, held: Container[str]) -> Message | None:
        if "history" in held:
            return None
        batch = self._store.undelivered(HISTORY_ROWS)
        rows = batch.rows
        if not rows:
            return None
        texts: dict[str, list[str]] = {READINGS.name: [], EVENTS.name: []}
        size = 0
        for count, row in enumerate(rows):
            text = compact(row.record)
            size += len(text)
            if count and (size > HISTORY_BYTES or row.synced != rows[0].synced):
                del rows[count:]
                break
            texts[row.table.name].append(text)
        return Message("history", _history_text(texts, rows[0].synced), lambda: self._store.delivered(batch))
