"""Reads a store beside its daemon, in short transactions, so that the daemon's log can be folded in."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path

from edge.core.errors import InputError
from edge.core.timestamps import STEP_MS
from edge.store import nights, schema
from edge.store.schema import Record, Table, scalar

MAGIC = b"SQLite format 3\0"
PAGE_ROWS = 2000
PAGE_NIGHTS = 100
_END_ID = 2**62
_SLACK_MS = 2 * STEP_MS  # how far the clock can go back within a stretch


def is_store(path: Path) -> bool:
    if path.suffix == ".db":  # even a damaged one, which would get a recording's advice
        return True
    try:
        if not path.is_file():  # a look into a pipe would take its start away
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def newest_ms(path: Path) -> int | None:
    """The time of the last reading stored."""
    with _opened(path) as sql:
        return _time_ms(sql, schema.READINGS, (scalar(sql, "SELECT max(id) FROM readings") or 0), _END_ID)


def records(path: Path, table: Table, from_ms: int, to_ms: int) -> Iterator[Record]:
    """Those from `from_ms` up to but not including `to_ms`, in the order in which they were made."""
    with _opened(path) as sql:
        inode = path.stat().st_ino
        id_ranges = list(_id_ranges(sql, table, from_ms - _SLACK_MS, to_ms + _SLACK_MS))
    for after_id, through_id in id_ranges:
        while after_id < through_id:
            # Opened anew for each page: the daemon may start or stop while a slow reader takes its time.
            with _opened(path) as sql:
                if path.stat().st_ino != inode:
                    raise InputError(f"{path} was replaced while it was being read; see `vitald status`")
                bounds = {"after": after_id, "through": through_id, "limit": PAGE_ROWS}
                rows = sql.execute(table.select, bounds).fetchall()
                page = [table.record(*row[2:]) for row in rows if from_ms <= _checked_ms(row[2]) < to_ms]
            yield from page
            after_id = rows[-1][0] if rows else through_id


def stored_nights(
    path: Path, from_ms: int | None = None, to_ms: int | None = None, *, spells: bool = True
) -> Iterator[Record]:
    """The finished nights that overlap the span, oldest first. Without `spells`, `disturbed_s` is null."""
    span = (-_END_ID if from_ms is None else from_ms, _END_ID if to_ms is None else to_ms)
    with _opened(path) as sql:
        if (version := nights.version(sql)) > nights.VERSION:
            raise schema.TooNewError(f"its nights have version {version}, which needs a later vitald")
        query = "SELECT id FROM nights WHERE end_ms > ? AND start_ms < ? ORDER BY start_ms, id"
        ids = [id for (id,) in sql.execute(query, span)] if version else []
    for at in range(0, len(ids), PAGE_NIGHTS):
        page = ids[at : at + PAGE_NIGHTS]
        with _opened(path) as sql:
            clauses = f"WHERE id IN ({', '.join('?' * len(page))}) ORDER BY start_ms, id"
            rows = nights.select(sql, clauses, *page, spells=spells)
        yield from (row.night for row in rows)


def _id_ranges(sql: sqlite3.Connection, table: Table, from_ms: int, to_ms: int) -> Iterator[tuple[int, int]]:
    """For each stretch, the id before that span and the last within it."""
    last_end_id = (scalar(sql, f"SELECT max(id) FROM {table.name}") or 0) + 1
    query = "SELECT first_id FROM stretches WHERE first_id < ? ORDER BY id"
    firsts = [first_id for (first_id,) in sql.execute(query, (last_end_id,)).fetchall()]
    for first_id, end_id in pairwise([*firsts, last_end_id]):
        from_id = _first_id_from(sql, table, first_id, end_id, from_ms)
        yield from_id - 1, _first_id_from(sql, table, from_id, end_id, to_ms) - 1


def _first_id_from(sql: sqlite3.Connection, table: Table, low_id: int, end_id: int, time_ms: int) -> int:
    """Times rise within a stretch, so a search by halves needs no index, which would wear the card."""
    high_id = end_id
    while low_id < high_id:
        middle_id = (low_id + high_id) // 2
        found_ms = _time_ms(sql, table, middle_id, end_id)
        if found_ms is not None and found_ms < time_ms:
            low_id = middle_id + 1
        else:
            high_id = middle_id
    return low_id


def _time_ms(sql: sqlite3.Connection, table: Table, from_id: int, end_id: int) -> int | None:
    row = sql.execute(table.select, {"after": from_id - 1, "through": end_id - 1, "limit": 1}).fetchone()
    return _checked_ms(row[2]) if row else None


def _checked_ms(time_ms: object) -> int:
    if not isinstance(time_ms, int):
        raise schema.DamagedError("a time is not a number")
    return time_ms


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        path.open("rb").close()
        # Without a log the file is at rest. It may be on a read-only disk, or in a folder that is not ours.
        real = path.resolve()  # the log lies beside the file, not beside a link to it
        at_rest = not Path(f"{real}-wal").exists()
        address = f"{real.as_uri()}?{'immutable=1' if at_rest else 'mode=ro'}"
        with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as sql:
            schema.check_format(sql)
            yield sql
    except FileNotFoundError:
        raise InputError(f"there is no store at {path}; run the daemon first, or name a recording") from None
    except PermissionError:
        raise InputError(f"{path} belongs to the daemon's user; use sudo") from None
    except schema.ERRORS as error:
        raise InputError(f"{path} cannot be read as a store: {error}") from None
