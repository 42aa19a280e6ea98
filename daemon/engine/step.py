"""What goes into the engine and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.engine.planning.fallback import Fallback
from planners.model import Changes, Plan, Result

MAX_EVENT_BYTES = 64 * 1024


class Incoming(NamedTuple):
    """An event as delivered.

    An event without an id is recognised by `delivery`, a key that its transport repeats when it
    delivers the same message again, which it marks with `redelivered`. With a `format`, it is not
    berthd's own event but a message that may hold several, and part of it may be in its `topic`.
    """

    payload: bytes
    delivery: str | None = None
    redelivered: bool = False
    format: str | None = None
    topic: str = ""


class Entry(NamedTuple):
    """A line of the journal. A later event with the same `key` is a duplicate."""

    key: str | None
    payload: bytes
    result: Result


class Message(NamedTuple):
    """For `plan`, which alone is retained, `changes`, `results`, or an output's topic."""

    topic: str
    payload: str


@dataclass(frozen=True)
class Step:
    """One decision. Commit `journal`, `records` and `messages` together, then publish in order.

    `entries` has one for each delivery. `journal` leaves out those of a flood of idle hints, and
    follows a foreign message with the events made from it.
    `records` are the parts of the state that changed, as JSON by key; None deletes a key.
    `plan` and `changes` are set when the step made a revision.
    """

    entries: Sequence[Entry] = ()
    records: Mapping[str, str | None] = field(default_factory=dict)
    messages: Sequence[Message] = ()
    plan: Plan | None = None
    changes: Changes | None = None
    solver_seconds: float = 0.0
    journal: Sequence[Entry] = ()
    fallback: Fallback | None = None
