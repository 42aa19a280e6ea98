"""What-ifs: trying events on a fork of the engine."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from pydantic_core import from_json

from adapters.json_text import json_object
from daemon.analysis.view import RevisionSnapshot, ViewBuilder
from daemon.analysis.waits import WaitExplainer
from daemon.engine import Engine, Incoming
from daemon.engine.explain import phrases
from planners.model import Situation
from planners.model.situation import Booking
from planners.problem.terminal_index import TerminalIndex
from planners.report import pinned_place_warning


class WhatIfPlan(NamedTuple):
    """The bookings that a what-if showed for some events at one revision."""

    revision: int
    events: list[object]
    bookings: Mapping[str, Booking]

    def matches(self, revision: int, payloads: Sequence[bytes]) -> bool:
        """Whether these are the same events, sent for real at the same revision."""
        could_match = revision == self.revision and len(payloads) == len(self.events)
        return could_match and list(map(_event_content, payloads)) == self.events


def run_what_if(
    fork: Engine, now: datetime | None, payloads: Sequence[bytes], view_builder: ViewBuilder
) -> tuple[str, WhatIfPlan]:
    """Apply the events to the fork.

    Gives the JSON of a `schemas.WhatIf`, and the plan to keep in case the events are then sent.
    """
    present, before = fork.plan, fork.situation
    step = fork.handle([Incoming(payload) for payload in payloads], now)
    results = [entry.result for entry in step.entries]
    changes = step.changes.model_dump_json() if step.changes else None
    snapshot = RevisionSnapshot(fork.plan.revision, fork.situation, fork.plan_json, changes)
    view = view_builder.build(snapshot)
    objections = [
        *(result.reason for result in results if result.outcome not in ("absorbed", "replanned")),
        *_broken_pinned_starts(view_builder.terminal_index, before, fork.situation),
        *(one for one in _broken_pinned_places(fork.situation) if one not in present.warnings),
    ]
    fields = {
        "based_on": present.revision,
        "results": results,
        "present_kpis": present.kpis,
        "objections": objections,
    }
    shown = WhatIfPlan(
        present.revision, list(map(_event_content, payloads)), fork.situation.published
    )
    return json_object(fields, view=view), shown


def _event_content(payload: bytes) -> object:
    """The event without the fields that a sender may add between trying it and sending it."""
    with suppress(ValueError):
        if isinstance(event := from_json(payload), dict):
            return {name: event[name] for name in event.keys() - {"id", "time", "note"}}
    return payload


def _broken_pinned_places(situation: Situation) -> Iterator[str]:
    for call_id, booking in situation.published.items():
        if warning := pinned_place_warning(situation.visits[call_id], booking):
            yield warning


def _broken_pinned_starts(
    terminal_index: TerminalIndex, before: Situation, after: Situation
) -> Iterator[str]:
    """An objection for each pinned start that is not kept, unless it was just as broken before."""

    def at(minute: int) -> str:
        return phrases.clock_time(terminal_index.terminal, minute, after.now)

    for call_id, visit in after.visits.items():
        pinned, booking = visit.pin and visit.pin.start, after.published.get(call_id)
        if not pinned or (booking and booking.start == pinned):
            continue
        old = before.visits.get(call_id)
        if old and old.pin == visit.pin and before.published.get(call_id) == booking:
            continue
        if booking is None:
            why = "there is no place for it"
        elif pinned < after.now:
            why = "that time has passed"
        elif pinned < visit.ready:
            why = f"it is not in port until {at(visit.ready)}"
        else:
            why = f"it {WaitExplainer(terminal_index, after).reason(visit, booking).predicate}"
        yield f"{visit.call.vessel or call_id} cannot start at {at(pinned)}: {why}"
