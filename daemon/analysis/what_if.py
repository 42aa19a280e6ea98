"""Trying events on a fork of the engine."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from pydantic_core import from_json

from daemon.analysis.view import RevisionSnapshot, ViewBuilder, merged
from daemon.analysis.waits import WaitExplainer
from daemon.engine import Engine, Incoming
from daemon.engine.explain import phrases
from planners.model import Situation
from planners.model.situation import Booking
from planners.problem.terminal_index import TerminalIndex


class WhatIfPlan(NamedTuple):
    """The bookings that a what-if showed for some events at one revision."""

    revision: int
    events: list[object]
    bookings: Mapping[str, Booking]

    def matches(self, revision: int, payloads: Sequence[bytes]) -> bool:
        """Whether these are the same events, now in earnest."""
        is_near = revision == self.revision and len(payloads) == len(self.events)
        return is_near and list(map(_gist, payloads)) == self.events


def run_what_if(
    fork: Engine, now: datetime | None, payloads: Sequence[bytes], view_builder: ViewBuilder
) -> tuple[str, WhatIfPlan]:
    """A `WhatIf` as JSON, and what to keep of it in case the events are then sent."""
    present, before = fork.plan, fork.situation
    step = fork.handle([Incoming(payload) for payload in payloads], now)
    results = [entry.result for entry in step.entries]
    changes = step.changes.model_dump_json() if step.changes else None
    view = view_builder.build(
        RevisionSnapshot(fork.plan.revision, fork.situation, fork.plan_json, changes)
    )
    objections = [
        *(result.reason for result in results if result.outcome not in ("absorbed", "replanned")),
        *_broken_pins(view_builder.terminal_index, before, fork.situation),
        *(w for w in fork.plan.warnings if "pinned place" in w and w not in present.warnings),
    ]
    fields: dict[str, object] = {
        "based_on": present.revision,
        "results": results,
        "present_kpis": present.kpis,
        "objections": objections,
    }
    rehearsal = WhatIfPlan(present.revision, list(map(_gist, payloads)), fork.situation.published)
    return merged(fields, view=view), rehearsal


def _gist(payload: bytes) -> object:
    """An event without what a sender may add between trying it and sending it."""
    with suppress(ValueError):
        if isinstance(event := from_json(payload), dict):
            return {name: event[name] for name in event.keys() - {"id", "time", "note"}}
    return payload


def _broken_pins(
    terminal_index: TerminalIndex, before: Situation, after: Situation
) -> Iterator[str]:
    """Each pinned start that does not hold, unless it was just as broken before."""

    def at(minute: int) -> str:
        return phrases.clock_time(terminal_index.terminal, minute, after.now)

    for name, visit in after.visits.items():
        wanted, booking = visit.pin and visit.pin.start, after.published.get(name)
        if not wanted or (booking and booking.start == wanted):
            continue
        old = before.visits.get(name)
        if old and old.pin == visit.pin and before.published.get(name) == booking:
            continue
        if booking is None:
            why = "there is no place for it"
        elif wanted < after.now:
            why = "that time has passed"
        elif wanted < visit.ready:
            why = f"it is not in port until {at(visit.ready)}"
        else:
            why = f"it {WaitExplainer(terminal_index, after).reason(visit, booking)[1]}"
        yield f"{visit.call.vessel or name} cannot start at {at(wanted)}: {why}"
