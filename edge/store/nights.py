"""The table of finished nights, which is never pruned. The first release does not know it, and need not."""

import json
import os
import sqlite3
from collections.abc import Sequence
from typing import Any, NamedTuple

from edge.core.clock import utc_ms, utc_text
from edge.store.schema import DamagedError, Record, mark, scalar

VERSION = 1
TARGETS = (0, 1)
TOPIC, HISTORY = "night", "night_history"  # the marks of delivery
DONE = ("nights_done_0", "nights_done_1")  # for each person, the last reading that no later night can need

_CREATE = (
    # The spells come last, so that reading the figures does not touch their pages.
    """CREATE TABLE nights (
    id INTEGER PRIMARY KEY, night_id TEXT NOT NULL, target INTEGER NOT NULL, nap INTEGER NOT NULL,
    start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL, start_stretch INTEGER, end_stretch INTEGER,
    synced INTEGER NOT NULL, figures TEXT NOT NULL, disturbed_s TEXT)""",
    # A trigger, so that nights follow a correction of the clock that the first release makes too.
    f"""CREATE TRIGGER nights_follow_clock AFTER UPDATE OF correction_ms, synced ON stretches BEGIN
    UPDATE nights SET start_ms = start_ms + NEW.correction_ms - OLD.correction_ms
        WHERE start_stretch = NEW.id;
    UPDATE nights SET end_ms = end_ms + NEW.correction_ms - OLD.correction_ms, synced = NEW.synced
        WHERE end_stretch = NEW.id;
    UPDATE marks SET value = min(value, coalesce(
        (SELECT min(id) - 1 FROM nights WHERE NEW.id IN (start_stretch, end_stretch)), value))
        WHERE name = '{HISTORY}' AND NEW.correction_ms != OLD.correction_ms;
    END""",
    f"""INSERT INTO marks VALUES ('nights_version', {VERSION}), ('nights_bytes', 0),
    ('{TOPIC}', 0), ('{HISTORY}', 0), ('{DONE[0]}', 0), ('{DONE[1]}', 0)""",
)


class Finding(NamedTuple):
    """How far the search for nights has come, and the night that it found there, if any."""

    done_ids: tuple[int, ...]
    night: Record | None = None


class NightRow(NamedTuple):
    id: int
    night_id: str
    synced: bool
    night: Record


def version(sql: sqlite3.Connection) -> int:
    """0 for a store that only the first release has written."""
    known = scalar(sql, "SELECT 1 FROM marks WHERE name = 'nights_version'")
    return mark(sql, "nights_version") if known else 0


def create(sql: sqlite3.Connection) -> None:
    for statement in _CREATE:
        sql.execute(statement)


def add(sql: sqlite3.Connection, finding: Finding) -> None:
    """Call it within a transaction, so that a night and the marks that rule out its repeat go in together."""
    update = "UPDATE marks SET value = max(value, ?) WHERE name = ?"
    sql.executemany(update, zip(finding.done_ids, DONE, strict=True))
    if (night := finding.night) is None:
        return
    start_ms, end_ms = utc_ms(night["start"]), utc_ms(night["end"])
    done_id, before_bytes = finding.done_ids[night["target"]], _used_bytes(sql)
    start_stretch, _ = _stretch_at(sql, start_ms + 1000, done_id)  # a reading's time ends its second
    end_stretch, synced = _stretch_at(sql, end_ms, done_id)
    figures = night | dict.fromkeys(("start", "end", "disturbed_s"))
    texts = (json.dumps(part, separators=(",", ":")) for part in (figures, night["disturbed_s"]))
    times = (start_ms, end_ms, start_stretch, end_stretch, synced)
    sql.execute(
        "INSERT INTO nights (night_id, target, nap, start_ms, end_ms, start_stretch, end_stretch, synced, "
        "figures, disturbed_s) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (os.urandom(16).hex(), night["target"], night["nap"], *times, *texts),
    )
    grown_bytes = _used_bytes(sql) - before_bytes
    sql.execute("UPDATE marks SET value = value + ? WHERE name = 'nights_bytes'", (grown_bytes,))


def select(sql: sqlite3.Connection, clauses: str, *parameters: Any, spells: bool) -> list[NightRow]:
    columns = f"id, night_id, synced, start_ms, end_ms, figures, {'disturbed_s' if spells else 'NULL'}"
    return [
        _row(row) for row in sql.execute(f"SELECT {columns} FROM nights {clauses}", parameters).fetchall()
    ]


def latest(sql: sqlite3.Connection, target: int, count: int) -> list[NightRow]:
    """One person's last nights, oldest first, without naps or spells."""
    clauses = "WHERE target = ? AND NOT nap ORDER BY id DESC LIMIT ?"
    return select(sql, clauses, target, count, spells=False)[::-1]


def _row(values: Sequence[Any]) -> NightRow:
    id, night_id, synced, start_ms, end_ms, figures, spells = values
    try:
        night = json.loads(figures) | {"start": utc_text(start_ms), "end": utc_text(end_ms)}
        night["disturbed_s"] = json.loads(spells or "null")
        if night["target"] not in TARGETS:
            raise ValueError("it is nobody's")
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise DamagedError(f"a row of nights cannot be read: {error}") from None
    return NightRow(id, str(night_id), bool(synced), night)


def _stretch_at(sql: sqlite3.Connection, time_ms: int, through_id: int) -> tuple[int | None, bool]:
    query = "SELECT id, synced FROM stretches WHERE first_id <= ? AND began_ms + correction_ms <= ?"
    id, synced = sql.execute(f"{query} ORDER BY id DESC", (through_id, time_ms)).fetchone() or (None, False)
    return id, bool(synced)


def _used_bytes(sql: sqlite3.Connection) -> int:
    pages = scalar(sql, "PRAGMA page_count") - scalar(sql, "PRAGMA freelist_count")
    return int(pages * scalar(sql, "PRAGMA page_size"))
