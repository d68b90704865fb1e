"""Reads a store beside its daemon, in short transactions, so that the daemon's log can be folded in."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from edge.errors import InputError
from edge.outputs.store import schema
from edge.outputs.store.schema import Record, Table, scalar

MAGIC = b"SQLite format 3\0"
PAGE_ROWS = 2000
_END_ID = 2**62


def newest_ms(path: Path) -> int | None:
    """The time of the last reading stored."""
    with _opened(path) as sql:
        return _time_ms(sql, schema.READINGS, (scalar(sql, "SELECT max(id) FROM readings") or 0), _END_ID)


def records(path: Path, table: Table, from_ms: int, to_ms: int) -> Iterator[Record]:
    """Those from `from_ms` up to but not including `to_ms`, in the order in which they were made."""
    with _opened(path) as sql:
        firsts = [first for (first,) in sql.execute("SELECT first_id FROM stretches ORDER BY id").fetchall()]
        last_id = scalar(sql, f"SELECT max(id) FROM {table.name}") or 0
        for first_id, end_id in zip(firsts, [*firsts[1:], last_id + 1], strict=False):
            after_id = _first_id_from(sql, table, first_id, end_id, from_ms) - 1
            through_id = _first_id_from(sql, table, after_id + 1, end_id, to_ms) - 1
            bounds = {"after": after_id, "through": through_id, "limit": PAGE_ROWS}
            while rows := sql.execute(table.select, bounds).fetchall():
                yield from (table.record(*row[2:]) for row in rows)
                bounds["after"] = rows[-1][0]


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
    if row and not isinstance(row[2], int):
        raise schema.DamagedError("a time is not a number")
    return int(row[2]) if row else None


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        path.open("rb").close()
        # Without a log the file is at rest. It may be on a read-only disk, or in a folder that is not ours.
        at_rest = not Path(f"{path}-wal").exists()
        address = f"{path.absolute().as_uri()}?{'immutable=1' if at_rest else 'mode=ro'}"
        with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as sql:
            schema.check_format(sql)
            yield sql
    except FileNotFoundError:
        raise InputError(f"there is no store at {path}; run the daemon first, or name a recording") from None
    except PermissionError:
        raise InputError(f"{path} belongs to the daemon's user; use sudo") from None
    except schema.ERRORS as error:
        raise InputError(f"{path} cannot be read as a store: {error}") from None
