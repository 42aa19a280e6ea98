"""The latest incident, and the plan as it was before it."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from planners.model import Changes, Situation, Terminal
from planners.model.plan import Promise
from planners.model.situation import Booking

SAME_INCIDENT = timedelta(minutes=15)
"""Trouble that is reported within this time of an incident's first event belongs to it."""
_ANSWERS = ("reoptimise", "clock", "adopted")
"""The methods of the revisions that go on answering an incident."""


class Incident(NamedTuple):
    """Events that upset the plan, and what they and the answers to them have changed."""

    descriptions: tuple[str, ...]
    revision_before: int
    bookings_before: Mapping[str, Booking]
    changed: frozenset[str] = frozenset()
    added: frozenset[str] = frozenset()
    """The calls that its events brought into the plan."""
    open_until: datetime | None = None
    """Until when another event becomes a part of it. None once a planner has chosen."""
    promises_before: Mapping[str, Promise] = {}
    """What had been promised to the calls that it changed."""

    def reference(self, situation: Situation) -> dict[str, Booking]:
        """The bookings to measure against: the present ones, but for what it has changed."""
        replaced = {n: old for n, old in self.bookings_before.items() if n in self.changed}
        bookings = {**situation.published, **replaced}
        return {
            n: one for n, one in bookings.items() if n in situation.visits and n not in self.added
        }


def follow_incident(
    terminal: Terminal, incident: Incident | None, changes: Changes, before: Mapping[str, Booking]
) -> Incident | None:
    """Give the latest incident, after a revision that made these changes to `before`.

    Routine reports and new buffers belong to no incident.
    """
    if _is_upset(terminal, changes):
        if not (incident and incident.open_until and changes.made_at <= incident.open_until):
            open_until = changes.made_at + SAME_INCIDENT
            incident = Incident((), changes.revision - 1, before, open_until=open_until)
        added = {change.call for change in changes.changes if change.kind == "added"}
        incident = incident._replace(
            descriptions=(*incident.descriptions, *changes.incidents),
            added=incident.added | (added - incident.changed),
        )
    elif incident is None or changes.cause.method not in _ANSWERS:
        return incident
    promises = {c.call: c.before.promise for c in changes.changes if c.before and c.before.promise}
    return incident._replace(
        promises_before={**promises, **incident.promises_before},
        changed=incident.changed.union(change.call for change in changes.changes),
        open_until=None if changes.cause.method == "adopted" else incident.open_until,
    )


def _is_upset(terminal: Terminal, changes: Changes) -> bool:
    """Whether events moved calls that they did not name, or cost a call its place or its time."""
    method, tolerance = changes.cause.method, timedelta(minutes=terminal.buffers.on_time_minutes)
    if not changes.incidents or method == "clock":
        return False
    if method == "adopted":
        return len(changes.incidents) > 1  # One of them is the adoption itself.
    return method == "repair" or any(
        one.kind == "unplaced" or (one.after and one.after.end > one.before.end + tolerance)
        for one in changes.changes
        if one.before
    )
