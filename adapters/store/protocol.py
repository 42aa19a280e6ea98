"""What the service needs of a store."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Literal, NamedTuple, Protocol

from planners.model import Result

KEPT_REVISIONS = 2000
MAX_ROW_NUMBER = 2**62
"""Above the number of any event or revision."""


class StoreError(Exception):
    """The store could not be read or written. Nothing of the failed call was kept."""


class LeadershipLostError(StoreError):
    """Another daemon leads this terminal now, or may. This one must stop deciding."""


class OutboxMessage(NamedTuple):
    """A message that is committed, but that the broker has not confirmed."""

    number: int
    topic: str
    payload: str


class JournalNote(NamedTuple):
    """What no event says: a `call` from the calls file, or the plan of a `stay` that ended."""

    kind: Literal["call", "stay"]
    payload: str


class HistoryRecord(NamedTuple):
    """An `event` with its result, or a note. `time` is the daemon's, in seconds since 1970."""

    time: float
    kind: str
    payload: bytes
    result: str


class JournalRow(NamedTuple):
    """A line of the journal. `time` is the daemon's, in seconds since 1970."""

    number: int
    time: float
    payload: bytes
    result: str


class Store(Protocol):
    """One terminal's state. Its methods block, and are called from one thread at a time."""

    def records(self) -> dict[str, str]:
        """The engine's state, as JSON by key."""

    def recent_keys(self, limit: int) -> list[str]:
        """The latest keys in the journal, oldest first."""

    def has_event(self, payload: bytes) -> bool:
        """Whether the journal holds an event of exactly these bytes."""

    def last_event(self) -> int:
        """The number of the journal's last event; 0 before the first."""

    def history(self, after: int, until: int) -> list[HistoryRecord]:
        """The events after one number and up to another, each followed by its notes."""

    def journal(self, before: int | None, limit: int) -> list[JournalRow]:
        """The events before a number, newest first."""

    def revisions(self, before: int | None, limit: int) -> list[tuple[int, str]]:
        """The numbers and changes of the revisions before one, newest first."""

    def view(self, revision: int) -> bytes | None:
        """What was kept of a revision, if it is still there."""

    def save_view(self, revision: int, view: bytes) -> int:
        """Keep it unless there is one, forget old revisions, and return the oldest with one."""

    def outbox(self) -> list[OutboxMessage]:
        """The outbox, in order."""

    def commit(
        self,
        entries: Iterable[tuple[str | None, bytes, Result]],
        records: Mapping[str, str | None],
        messages: Iterable[tuple[str, str]],
        notes: Iterable[JournalNote] = (),
        clock: datetime | None = None,
        revision: tuple[int, str] | None = None,
    ) -> list[OutboxMessage]:
        """Keep all of it durably, or none, and return the messages as now owed.

        An entry is a key, an event and its result; a message is a topic and a payload. A record
        of None is deleted. `clock` is the daemon's time, if that is not the wall's. `revision` is
        a new plan's number and its changes.
        """

    def clear_outbox(self, number: int) -> None:
        """Clear the outbox up to and including this message."""

    def prune(self, before: datetime, limit: int) -> int:
        """Forget the oldest events, up to `limit`, whose clock is before a time, with their notes.

        Gives how many. The last event always stays, so that `last_event` never goes back.
        """

    def close(self) -> None:
        """Let go of the state."""
