"""Translating a carrier's report on a call into berthd's own events."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from adapters.standards import FeedReport
from adapters.standards.settings import Assumptions
from daemon.engine.ingest.parser import EventRejected, faults_of_event
from daemon.engine.state.facts import FILE_TIME, CallFacts
from planners.model import EVENT, Event, Terminal

GUESS_RANK = FILE_TIME - 1
"""The rank of long-term schedules and assumptions, which even the calls file overrules."""
_SNAPSHOT_TIMES = ("eta", "etd", "berthed", "departed")


class RankedEvent(NamedTuple):
    """An event with its rank, which stands in for its time against other reports of a fact."""

    event: Event
    rank: float | None = None


def make_event(
    event_type: str, call_id: str, report: FeedReport, rank: float | None = None, **fields: Any
) -> RankedEvent:
    """Make an event with the report's time and note. Raises `EventRejected` for a bad value."""
    common = {
        name: value for name, value in (("time", report.sent), ("note", report.note)) if value
    }
    try:
        event = EVENT.validate_python({"type": event_type, "call": call_id, **common, **fields})
    except ValidationError as error:
        raise EventRejected("; ".join(faults_of_event(error))) from None
    return RankedEvent(event, rank)


def snapshot(report: FeedReport) -> dict[str, float]:
    """The times of a schedule to remember, so as to know what is new in its next copy."""
    times = {name: getattr(report, name) for name in _SNAPSHOT_TIMES}
    known = {name: time.timestamp() for name, time in times.items() if time}
    return known | ({"omits": 1} if report.omits else {})


def drop_repeated(report: FeedReport, facts: CallFacts) -> FeedReport:
    """Drop what a schedule known last time too, so that it undoes no report made since then."""
    before = facts.value("snapshot") or {}
    same: dict[str, Any] = {k: None for k, v in snapshot(report).items() if before.get(k) == v}
    return replace(report, **same)


def omission(facts: CallFacts, report: FeedReport, now: float) -> RankedEvent:
    """The cancellation for an omitted call. It is final, so it outranks a later announcement."""
    listed = facts.facts.get("listed")
    rank = max(report.sent.timestamp() if report.sent else now, listed.time if listed else 0)
    return make_event("call.cancelled", facts.call_id, report, rank)


def translate(
    terminal: Terminal,
    facts: CallFacts,
    report: FeedReport,
    same_vessel: Sequence[CallFacts],
    assume: Assumptions,
) -> Iterator[RankedEvent]:
    """Make the events for all that the report adds to these facts."""
    call_id, stated = facts.call_id, _stated(terminal, facts, report)
    eta = None if "berthed" in facts.facts else report.eta
    if eta and facts.missing:
        stated["eta"], eta = eta, None
    planned, assumed = _long_term(facts, report), _assumed(facts, report, same_vessel, assume)
    assumed = {field: value for field, value in assumed.items() if field not in stated | planned}
    announcements = [make_event("call.announced", call_id, report, **stated)] if stated else []
    if planned or assumed:
        note = f"assumed: {', '.join(assumed)}" if assumed else "by the long-term schedule"
        guess = make_event(
            "call.announced", call_id, report, GUESS_RANK, note=note, **planned, **assumed
        )
        announcements.append(guess)
    yield from announcements
    if eta:
        yield make_event("call.eta", call_id, report, eta=eta)
    berthed = report.berthed or (None if "berthed" in facts.facts else report.alongside)
    if berthed and berthed.timestamp() != facts.value("berthed"):
        yield make_event("call.berthed", call_id, report, at=berthed)
    if report.completed:
        end = report.completed + timedelta(minutes=terminal.rules.mooring_minutes)
        yield make_event("call.delayed", call_id, report, end=end)
    if report.departed and report.departed.timestamp() != facts.value("departed"):
        yield make_event("call.departed", call_id, report, at=report.departed)


def _stated(terminal: Terminal, facts: CallFacts, report: FeedReport) -> dict[str, Any]:
    """The call's fields for which the report has a new value."""
    ship, known = report.ship, facts.identity
    is_swapped = bool(ship.imo) and ship.imo != known.get("imo", ship.imo)
    is_nominated = bool(ship.imo) and "imo" not in known and "snapshot" in facts.facts
    keeps_name = facts.value("call.vessel") and not is_swapped and not is_nominated
    given: dict[str, Any] = {
        "vessel": None if keeps_name else ship.name,
        "imo": None if ship.imo == known.get("imo") else ship.imo,
        "mmsi": ship.mmsi,
        "length_m": report.length_m,
        "draft_m": report.draft_m,
        "etd": report.etd,
    }
    fields = {
        name: value
        for name, value in given.items()
        if value is not None and (_is_guess(facts, f"call.{name}") or _is_new(facts, name, value))
    }
    if is_swapped:
        fields = dict.fromkeys(name for name in ("mmsi", "draft_m") if not given[name]) | fields
    if report.moves is not None and any(quay.cranes for quay in terminal.quays):
        fields |= _work(facts, report.moves)
    return fields


def _work(facts: CallFacts, moves: float) -> dict[str, Any]:
    """The work fields for a new total of moves. Holds that are known keep their shares of it."""
    known = facts.value("work") or {}
    if (holds := known.get("moves_by_hold")) and moves:
        scaled = [own * moves / sum(holds) for own in holds]
        return {} if math.isclose(sum(holds), moves) else {"moves_by_hold": scaled}
    return {"moves": moves} if _is_guess(facts, "work") or known != {"moves": moves} else {}


def _long_term(facts: CallFacts, report: FeedReport) -> dict[str, Any]:
    """The long-term schedule's new times, where nothing firmer is known."""
    times = {
        "eta": None if report.eta else report.long_term_eta,
        "etd": None if report.etd else report.long_term_etd,
    }
    return {
        name: time
        for name, time in times.items()
        if time and _is_guess(facts, f"call.{name}") and _is_new(facts, name, time)
    }


def _assumed(
    facts: CallFacts, report: FeedReport, same_vessel: Sequence[CallFacts], assume: Assumptions
) -> dict[str, Any]:
    """Guesses for what the call lacks: from the settings, the stay, or the vessel's last call."""
    others = sorted(
        (other for other in same_vessel if not other.missing),
        key=lambda other: other.facts["call.eta"].stamp,
    )
    last = others[-1] if others else CallFacts("")
    fields: dict[str, Any] = {}
    if "call.eta" not in facts.facts:
        fields["eta"] = report.berthed or report.alongside
    if "call.length_m" not in facts.facts:
        fields["length_m"] = last.value("call.length_m") or assume.length_m
    if "work" not in facts.facts and report.moves is None:
        if assume.moves:
            fields["moves"] = assume.moves
        elif minutes := _stay_minutes(facts, report):
            fields["handling_minutes"] = minutes
        elif "tonnes" not in (work := last.value("work") or {}):
            fields |= work
    return {name: value for name, value in fields.items() if value is not None}


def _stay_minutes(facts: CallFacts, report: FeedReport) -> float | None:
    """The stay between two current times, or else between two long-term ones."""
    pairs = [
        (report.eta or _time(facts, "eta"), report.etd or _time(facts, "etd")),
        (report.long_term_eta, report.long_term_etd),
    ]
    stays = ((etd - eta).total_seconds() / 60 for eta, etd in pairs if eta and etd and etd > eta)
    return next(stays, None)


def _time(facts: CallFacts, name: str) -> datetime | None:
    text = facts.value(f"call.{name}")
    return datetime.fromisoformat(text) if text else None


def _is_new(facts: CallFacts, name: str, value: object) -> bool:
    known = _time(facts, name) if isinstance(value, datetime) else facts.value(f"call.{name}")
    return value != known


def _is_guess(facts: CallFacts, name: str) -> bool:
    """Whether the fact is unknown, or only assumed."""
    return name not in facts.facts or facts.facts[name].time <= GUESS_RANK
