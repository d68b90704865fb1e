"""Readings and events in SQLite. The store is also the outbox of `history` and `event`."""
