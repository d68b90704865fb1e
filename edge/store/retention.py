"""Keeps a store to its age and size, by removing its oldest rows."""

import sqlite3

from edge.store.schema import EVENTS, READINGS, scalar

# The most that one call removes for age, so a clock that is far ahead for a while cannot wipe the store.
AGED_ROWS = 2000
CHUNK_ROWS = 50
MAX_CHUNKS = 200  # of rows removed for the size, so that a lowered limit does not stall measuring


def prune(sql: sqlite3.Connection, cutoff_ms: int, max_bytes: int, waiting_id: int, limit_id: int) -> int:
    """Give the highest id removed, or 0. Rows from `waiting_id` on have yet to be delivered.

    Those after `limit_id` stay whatever their age and size.
    """
    removed_id = _remove_through(sql, min(_last_aged_id(sql, cutoff_ms, waiting_id), limit_id))
    max_pages = max_bytes // scalar(sql, "PRAGMA page_size")
    for _ in range(MAX_CHUNKS):
        first_id = oldest_id(sql)
        used_pages = scalar(sql, "PRAGMA page_count") - scalar(sql, "PRAGMA freelist_count")
        if first_id is None or first_id > limit_id or used_pages <= max_pages:
            break
        removed_id = _remove_through(sql, min(first_id + CHUNK_ROWS - 1, limit_id)) or removed_id
    # Free pages are used again, so the file need shrink only when it is over its limit.
    for _ in range(min(scalar(sql, "PRAGMA page_count") - max_pages, scalar(sql, "PRAGMA freelist_count"))):
        sql.execute("PRAGMA incremental_vacuum(1)").fetchall()
    return removed_id


def oldest_id(sql: sqlite3.Connection) -> int | None:
    firsts = (scalar(sql, f"SELECT min(id) FROM {table.name}") for table in (READINGS, EVENTS))
    return min((first for first in firsts if first is not None), default=None)


def _last_aged_id(sql: sqlite3.Connection, cutoff_ms: int, waiting_id: int) -> int:
    # Whatever came before an old time that is sure is old too, even if it is dated in the future.
    query = "SELECT max(first_id) FROM stretches WHERE synced AND began_ms + correction_ms < ?"
    surely_id = scalar(sql, query, cutoff_ms) or 0
    aged_id = 0
    for id, young, synced in sql.execute(
        "SELECT readings.id, clock_ms + correction_ms >= ?, synced FROM readings "
        "CROSS JOIN stretches ON stretches.id = stretch ORDER BY readings.id LIMIT ?",
        (cutoff_ms, AGED_ROWS),
    ):
        # A row from before a time sync may only look old, so it gets its chance to be delivered.
        if id >= surely_id and (young or (not synced and id >= waiting_id)):
            break
        aged_id = id
    return aged_id


def _remove_through(sql: sqlite3.Connection, through_id: int) -> int:
    removed_id = 0
    for table in (READINGS, EVENTS):
        removed_id = max(
            removed_id, scalar(sql, f"SELECT max(id) FROM {table.name} WHERE id <= ?", through_id) or 0
        )
        sql.execute(f"DELETE FROM {table.name} WHERE id <= ?", (through_id,))
    sql.execute(
        "DELETE FROM stretches WHERE id < (SELECT max(id) FROM stretches WHERE first_id <= ?)",
        (removed_id + 1,),
    )
    return removed_id
