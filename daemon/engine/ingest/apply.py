"""Writing one event, or the calls file, into the port's state."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from daemon.engine.ingest.limits import ensure_room_for_call, ensure_room_for_report
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.downtime import DowntimeReport, downtime_periods
from daemon.engine.state.facts import FROM_FILE, CallFacts, Fact, Stamp
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Call, Event, Terminal
from planners.model import events as kinds
from planners.model.call import WORK_FIELDS, CallFields
from planners.model.errors import faults
from planners.model.situation import FOREVER, Pin
from planners.problem.options import list_options
from planners.problem.terminal_index import TerminalIndex

Verdict = tuple[Literal["applied", "noted", "stale", "held"], str]
"""`applied` may change the plan; `noted` is kept but cannot."""
APPLIED: Verdict = ("applied", "")
_CALL_FIELDS = frozenset(Call.model_fields) - {"id", *WORK_FIELDS}


def apply_event(
    terminal_index: TerminalIndex, state: TerminalState, event: Event, stamp: Stamp
) -> Verdict:
    """Record the event. On a `EventRejected` the state is untouched."""
    if isinstance(event, kinds.PlanAdopted):
        return APPLIED  # It states no fact: see `adopting`.
    if isinstance(event, kinds.CraneEvent | kinds.QuayEvent):
        return _take_downtime(terminal_index.terminal, state, event, stamp)
    before = state.facts_of(event.call)
    if isinstance(event, kinds.CallDelayed) and event.minutes is not None:
        after = replace(before, delays=(*before.delays, Fact(stamp, event.minutes)))
    else:
        after = before.with_values(stamp, _values(terminal_index, state, event, stamp))
    if not after.missing:
        try:
            after.call  # noqa: B018
        except ValidationError as error:
            raise EventRejected("; ".join(map(str, faults(error)))) from None
    ensure_room_for_call(state, before, after)
    state.put_facts(after)
    return _verdict(before, after, event, stamp)


def apply_calls_file(terminal: Terminal, state: TerminalState, calls: Sequence[Call]) -> list[str]:
    """Record the calls file, and name the calls of which it says something new."""
    changed = []
    for call in calls:
        known = state.facts_of(call.id)
        was_forgotten = call.id in state.from_file and not known.facts
        facts = known.with_values(FROM_FILE, _announcement(terminal, call))
        if facts != known and not was_forgotten:
            state.put_facts(facts)
            changed.append(call.id)
    state.from_file |= {call.id for call in calls}
    return changed


def _announcement(terminal: Terminal, fields: CallFields) -> dict[str, Any]:
    """The facts that a call, or its announcement, states."""
    given = fields.model_dump(mode="json", include=fields.model_fields_set)
    for name in given:
        if isinstance(moment := getattr(fields, name), datetime):
            given[name] = terminal.aware(moment).isoformat()
    for name in ("eta", "length_m"):
        if name in given and given[name] is None:
            raise EventRejected(f"{name}: cannot be null; leave it out to keep its value")
    values = {f"call.{name}": value for name, value in given.items() if name in _CALL_FIELDS}
    if work := {name: given[name] for name in fields.work_fields}:
        values["work"] = work
    return values | {"listed": True}


def _values(
    terminal_index: TerminalIndex, state: TerminalState, event: kinds.CallEvent, stamp: Stamp
) -> dict[str, Any]:
    terminal = terminal_index.terminal

    def seconds(at: datetime | None) -> float:
        return terminal.aware(at).timestamp() if at else stamp[0]

    match event:
        case kinds.CallAnnounced():
            return _announcement(terminal, event)
        case kinds.CallEta():
            return {"call.eta": terminal.aware(event.eta).isoformat()}
        case kinds.CallArrived():
            return {"arrived": seconds(event.at)}
        case kinds.CallBerthed() if event.quay is None and event.position_m is None:
            return {"berthed": seconds(event.at)}
        case kinds.CallBerthed():
            return {"berthed": seconds(event.at), "place": [event.quay, event.position_m]}
        case kinds.CallProgress():
            return {"progress": event.moves_done}
        case kinds.CallDelayed():
            return {"end": seconds(event.end)}
        case kinds.CallDeparted():
            return {"departed": seconds(event.at)}
        case kinds.CallPinned(type="call.pinned"):
            return {"pin": list(_pin(terminal_index, state, event))}
        case kinds.CallPinned():
            return {"pin": None}
    return {"listed": False}


def _pin(terminal_index: TerminalIndex, state: TerminalState, event: kinds.CallPinned) -> Pin:
    start = terminal_index.terminal.minute_up(event.start) if event.start else None
    pin, facts = Pin(start, event.quay, event.position_m), state.calls.get(event.call)
    if facts is None:
        return pin
    if "berthed" in facts.facts:
        raise EventRejected(
            "call: has berthed and cannot be pinned; call.berthed corrects its place"
        )
    if pin.quay is None and pin.position_m is not None and event.call in state.bookings:
        pin = pin._replace(quay=state.bookings[event.call].quay)
    has_place = pin.quay is not None or pin.position_m is not None
    if has_place and not len(list_options(terminal_index, facts.call, pin, frozenset()).options):
        field = "quay" if pin.position_m is None else "position_m"
        why = "its length with clearance, its draft, its cargo or the cranes' reach rule it out"
        raise EventRejected(f"{field}: {event.call} cannot lie there: {why}")
    return pin


def _verdict(before: CallFacts, after: CallFacts, event: kinds.CallEvent, stamp: Stamp) -> Verdict:
    name = event.call
    updated = {fact for fact, entry in after.facts.items() if entry.stamp == stamp}
    if isinstance(event, kinds.CallAnnounced) and before.is_live and updated == {"listed"}:
        updated = set() if event.model_fields_set & {*_CALL_FIELDS, *WORK_FIELDS} else updated
    if not updated and after.delays == before.delays:
        return "stale", f"a later report on {name} is already known"
    if after.missing:
        if isinstance(event, kinds.CallAnnounced):
            return "held", f"{name} is held until it has {' and '.join(after.missing)}"
        return "held", f"{name} is not announced yet; this applies when it is"
    if not before.is_live and not after.is_live:
        gone = "departed" if "departed" in after.facts else "listed"
        words = f"{name} has departed" if gone == "departed" else f"{name} is cancelled"
        return "stale" if after.facts[gone].stamp > stamp else "noted", words
    if isinstance(event, kinds.CallDelayed | kinds.CallProgress):
        anchor = after.latest_work_report
        if anchor and anchor[1].stamp > stamp and (anchor[0] == "end" or "berthed" in after.facts):
            return "stale", f"a later report on the work on {name} is already known"
    return APPLIED


def _take_downtime(
    terminal: Terminal,
    state: TerminalState,
    event: kinds.CraneEvent | kinds.QuayEvent,
    stamp: Stamp,
) -> Verdict:
    out = event.type in ("crane.down", "quay.closed")
    at = terminal.aware(event.at).timestamp() if event.at else stamp[0]
    if event.until and terminal.aware(event.until).timestamp() <= at:
        begins = terminal.moment(at / 60).isoformat(timespec="seconds")
        raise EventRejected(f"until: {event.until.isoformat()} should be later than at ({begins})")
    end = terminal.minute_up(event.until) if event.until else FOREVER
    report = DowntimeReport(stamp, out, int(at // 60), end)
    if isinstance(event, kinds.CraneEvent):
        table, name, known = state.cranes, event.crane, state.crane_reports(terminal, event.crane)
        if out and event.position_m is not None:
            report = report._replace(stuck_at_m=event.position_m)
        elif out and event.stuck:
            report = report._replace(stuck_at_m=_standing(terminal, state, name, report.start))
    else:
        table, name, known = state.quays, event.quay, list(state.quays.get(event.quay, ()))
        length = next(quay.length_m for quay in terminal.quays if quay.id == name)
        report = report._replace(from_m=event.from_m or 0.0, to_m=min(event.to_m or length, length))
    ensure_room_for_report(name, table.get(name, ()), out)
    table[name] = (*table.get(name, ()), report)

    def ahead(reports: list[DowntimeReport]) -> set[tuple[object, ...]]:
        lasting = (spell for spell in downtime_periods(reports) if spell.end > state.minute)
        return {(max(spell.start, state.minute), *spell[3:]) for spell in lasting}

    if any(other.stamp > stamp for other in known) and ahead(known) == ahead([*known, report]):
        return "stale", f"a later report on {name} is already known"
    return APPLIED


def _standing(terminal: Terminal, state: TerminalState, crane: str, minute: int) -> float:
    """Where a crane is by the plan: along its vessel, or else between its working neighbours."""
    quay = next(quay for quay in terminal.quays if any(c.id == crane for c in quay.cranes))
    rail = [c.id for c in quay.cranes]
    known = {-0.5: 0.0, len(rail) - 0.5: quay.length_m}
    for name, booking in state.bookings.items():
        for start, end, cranes, holds in booking.stints if booking.quay == quay.id else ():
            if start <= minute < end:
                call = state.facts_of(name).call
                along = [
                    (place + 0.5) * call.length_m / len(cranes) for place in range(len(cranes))
                ]
                if holds and all(holds):
                    along = [call.middle_of(hold) for hold in holds]
                for other, metres in zip(cranes, along, strict=True):
                    known[rail.index(other)] = booking.position_m + metres
    numbers = sorted(known)
    return round(float(np.interp(rail.index(crane), numbers, [known[n] for n in numbers])), 1)
