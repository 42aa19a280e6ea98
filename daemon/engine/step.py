"""What goes into the engine and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.engine.planning.fallback import Fallback
from planners.model import Changes, Plan, Result

MAX_EVENT_BYTES = 64 * 1024
"""A larger event is rejected."""


class Incoming(NamedTuple):
    """An event, or a feed's message, as it was delivered."""

    payload: bytes
    """JSON in UTF-8."""
    delivery: str | None = None
    """A key that the transport repeats with the same message. It identifies events with no id."""
    redelivered: bool = False
    """Whether the transport says that it may have delivered this before."""
    format: str | None = None
    """The format of a feed's message, which may report several events. None for berthd's own."""
    topic: str = ""
    """The topic of a feed's message, which may name the vessel."""


class Entry(NamedTuple):
    """A delivery and its result, for the journal. A later one with its `key` is a duplicate."""

    key: str | None
    payload: bytes
    result: Result


class Message(NamedTuple):
    """JSON to publish on `plan` (the only retained topic), `changes`, `results` or an output's."""

    topic: str
    payload: str


@dataclass(frozen=True)
class Step:
    """The outcome of one call to the engine.

    Commit `journal`, `records` and `messages` together, then publish the messages in order.
    """

    entries: Sequence[Entry] = ()
    """One for each delivery, in order."""
    records: Mapping[str, str | None] = field(default_factory=dict)
    """The parts of the state that changed, as JSON by key. None deletes a key."""
    messages: Sequence[Message] = ()
    """The plan and its changes, then the results, then the updates for carriers."""
    plan: Plan | None = None
    """The new plan, if the step made a revision."""
    changes: Changes | None = None
    """What that revision changed, and why."""
    solver_seconds: float = 0.0
    """The time that the search took."""
    journal: Sequence[Entry] = ()
    """The entries to store. Each feed message is followed by the events made from it, and a flood
    of hints that changed nothing is left out."""
    fallback: Fallback | None = None
    """Why the search was abandoned, if it was."""
