"""Durable storage of the journal, the engine's records and the outbox."""

from adapters.store.location import locate_state, read_history
from adapters.store.protocol import (
    HistoryRecord,
    JournalNote,
    JournalRow,
    LeadershipLostError,
    OutboxMessage,
    Store,
    StoreError,
)
from adapters.store.sqlite import SqliteStore

__all__ = [
    "HistoryRecord",
    "JournalNote",
    "JournalRow",
    "LeadershipLostError",
    "OutboxMessage",
    "SqliteStore",
    "Store",
    "StoreError",
    "locate_state",
    "read_history",
]
