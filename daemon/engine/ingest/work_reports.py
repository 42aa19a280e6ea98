"""The facts in reports of a berthed vessel's progress and shifting, and doubts about them."""

from typing import Any

from daemon.engine.ingest.batch import Verdict
from daemon.engine.ingest.clock_skew import MAX_SKEW_SECONDS
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.ingest.periods import reported_seconds
from daemon.engine.state.facts import CallFacts, Stamp
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Terminal
from planners.model.events import CallProgress, CallShifted


def progress_values(facts: CallFacts, event: CallProgress) -> dict[str, Any]:
    """The facts of a progress report. Raises `EventRejected` for tonnes of a call in moves."""
    if event.tonnes_done is None:
        return {"progress": event.done}
    if facts.is_live and facts.call.total_moves is not None:
        raise EventRejected(f"tonnes_done: the work of {event.call} is in moves; give moves_done")
    return {"progress": event.done, "in_tonnes": True}


def judge_progress(facts: CallFacts, event: CallProgress) -> Verdict:
    """Say how the progress of a live call is taken, where that is not just as it was given."""
    call = facts.call
    total, unit = (call.tonnes, "tonnes") if call.tonnes else (call.total_moves, "moves")
    if total is None:
        why = f"the work of {call.id} is in minutes, so its progress cannot be used"
        return Verdict("noted", f"{why}; call.delayed gives a new end")
    remarks = []
    if call.tonnes and event.tonnes_done is None:
        remarks.append("moves_done is taken as tonnes, which its work is in")
    if event.done > total:
        remarks.append(f"that is more than its {total:.10g} {unit}")
    if "berthed" not in facts.facts:
        remarks.append("this counts once it is reported berthed")
    return Verdict("applied", "; ".join(remarks))


def shift_values(
    terminal: Terminal, state: TerminalState, event: CallShifted, stamp: Stamp
) -> dict[str, Any]:
    """The facts of a shift. Raises `EventRejected` unless the vessel was berthed by then."""
    facts, seconds = state.facts_of(event.call), reported_seconds(terminal, event.at, stamp)
    if (berthed := facts.value("berthed")) is None:
        raise EventRejected(
            f"call: {event.call} is not berthed, so it cannot shift; call.berthed says where it"
            " lies, and call.pinned where it should"
        )
    if event.at and seconds < berthed:
        since = terminal.moment(berthed / 60).isoformat(timespec="seconds")
        raise EventRejected(f"at: is before {event.call} berthed ({since})")
    booking = state.bookings.get(event.call)
    reported_quay, _ = facts.value("place") or (None, None)
    quay_id = event.quay or reported_quay or (booking.quay if booking else None)
    if quay_id and (quay := terminal.quay(quay_id)) and event.position_m >= quay.length_m:
        raise EventRejected(
            f"position_m: {event.position_m:g} is not on quay {quay.id}, which is"
            f" {quay.length_m:g} m long"
        )
    return {"place": [quay_id, event.position_m], "shifted": max(seconds, berthed)}


def judge_shift(facts: CallFacts) -> Verdict:
    """Say so if the shift of a live call is still to come, since its place changes at once."""
    shifted = facts.facts["shifted"]
    is_ahead = shifted.value > shifted.time + MAX_SKEW_SECONDS
    return Verdict("applied", "it is taken to lie there from now on" if is_ahead else "")
