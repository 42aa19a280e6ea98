"""From the facts on berthed vessels to their bookings and their warnings."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from daemon.engine.state.facts import CallFacts
from daemon.engine.state.terminal_state import TerminalState
from planners.berthed import Moored, berths_beside, free_place, work_alongside
from planners.model import Situation
from planners.model.situation import Booking
from planners.problem.obstacles import closed_stretches, extent
from planners.problem.stretches import ruled_out_by
from planners.problem.terminal_index import TerminalIndex


def replan_berthed(
    terminal_index: TerminalIndex, state: TerminalState, call_ids: list[str]
) -> dict[str, Booking]:
    """Place the vessels that have just berthed, then work all of them forward."""

    def certainty(call_id: str) -> tuple[bool, float]:
        facts = state.calls[call_id]
        is_new = state.memo(call_id).home is None and "place" not in facts.facts
        return is_new, facts.value("berthed")

    vessels: list[Moored] = []
    for call_id in sorted(call_ids, key=certainty):
        taken = [extent(terminal_index, vessel.call, vessel.place) for vessel in vessels]
        vessels.append(_moored(terminal_index, state, state.calls[call_id], taken))
    coming = [
        b
        for call_id, b in state.bookings.items()
        if call_id in state.calls and call_id not in call_ids
    ]
    worked = work_alongside(
        terminal_index, vessels, state.minute, state.outages(terminal_index.terminal), coming
    )
    for call_id, (_, promised, stranded) in worked.items():
        memo = state.memo(call_id)
        promised = memo.promised if promised is None else promised
        state.memos[call_id] = memo._replace(promised=promised, stranded=stranded)
    return {call_id: worked[call_id].booking for call_id in call_ids}


def allow_returned_crane(terminal_index: TerminalIndex, state: TerminalState, crane: str) -> None:
    """A crane has returned: vessels that berthed without it may now take one more."""
    quay = terminal_index.terminal.quays[terminal_index.crane_quay[crane]]
    for call_id, memo in state.memos.items():
        if (
            memo.home is not None
            and crane not in memo.home
            and state.bookings[call_id].quay == quay.id
        ):
            state.memos[call_id] = memo._replace(cranes_wanted=memo.cranes_wanted + 1)


def _moored(
    terminal_index: TerminalIndex,
    state: TerminalState,
    facts: CallFacts,
    taken: list[tuple[int, int]],
) -> Moored:
    call, last, memo = facts.call, state.bookings.get(facts.call_id), state.memo(facts.call_id)
    is_new = memo.home is None
    place = _place(terminal_index, facts, last, is_new, taken)
    same_quay = last is not None and last.quay == place.quay
    if is_new or not same_quay:
        home = last.cranes if last and same_quay else ()
        moved = last is not None and last[:2] != place[:2] and "place" not in facts.facts
        wanted = len(home) or terminal_index.max_cranes(call)
        memo = memo._replace(home=home, cranes_wanted=wanted, place_assumed=moved)
        state.memos[facts.call_id] = memo
    vessel = Moored(
        call,
        place._replace(start=int(facts.value("berthed") // 60)),
        memo.home or (),
        memo.cranes_wanted,
        last.stints if last and same_quay and not is_new else None,
    )
    if last and same_quay and is_new:
        late = vessel.place.start - last.start
        planned = (s._replace(start=s.start + late, end=s.end + late) for s in last.stints)
        vessel = replace(vessel, planned=tuple(planned))
    return _with_work_reports(state, facts, vessel)


def _place(
    terminal_index: TerminalIndex,
    facts: CallFacts,
    last: Booking | None,
    is_new: bool,
    taken: list[tuple[int, int]],
) -> Booking:
    quay_id, position_m = facts.value("place") or (None, None)
    quays = [q for q in terminal_index.terminal.quays if q.id == quay_id] or list(
        terminal_index.terminal.quays
    )
    if last is not None and last.quay not in (quay.id for quay in quays):
        last = None
    if position_m is not None:
        long_enough = [quay for quay in quays if position_m < quay.length_m] or quays
        quay = next((q for q in long_enough if last and q.id == last.quay), long_enough[0])
    elif last and not is_new:
        quay, position_m = (
            terminal_index.terminal.quays[terminal_index.quay_index[last.quay]],
            last.position_m,
        )
    else:
        return free_place(terminal_index, facts.call, quays, last, taken)
    berths = berths_beside(quay, facts.call, position_m)
    if last and last[:2] == (quay.id, position_m):
        # It keeps the whole berths that were planned for its clearance.
        berths = tuple(b.id for b in quay.berths if b.id in berths or b.id in last.berths)
    return Booking(quay.id, position_m, 0, 0, berths=berths)


def _with_work_reports(state: TerminalState, facts: CallFacts, vessel: Moored) -> Moored:
    anchor = facts.latest_work_report
    if anchor is None:
        return replace(vessel, delay=math.ceil(facts.delay_since(None)))
    kind, (stamp, value) = anchor
    vessel = replace(vessel, delay=math.ceil(facts.delay_since(stamp)))
    minute, promised = int(stamp[0] // 60), state.memo(facts.call_id).promised
    if kind == "progress":
        left = 1 - value / (facts.call.total_moves or 1)
        return replace(vessel, remaining=(minute, left), reported_done=left <= 0)
    # A reported end holds as it is until the cranes change; from then on it stands for the work
    # that they would have done by that end.
    cranes = set(state.cranes)
    if facts.call.moves_by_hold:
        # Its holds would be shared afresh, which news of other cranes is no reason for.
        cranes &= {*vessel.home, *(c for stint in vessel.published or () for c in stint.cranes)}
    cranes_changed = any(report.stamp > stamp for crane in cranes for report in state.cranes[crane])
    if facts.call.needs_cranes and cranes_changed and promised:
        return replace(vessel, remaining=(minute, promised))
    return replace(vessel, ends_at=(minute, math.ceil(value / 60)))


def berthed_warnings(
    terminal_index: TerminalIndex, state: TerminalState, situation: Situation
) -> Iterator[str]:
    """Warnings for facts that the rules would not have allowed, or that had to be assumed."""
    berthed = [
        (call_id, v.call, v.alongside) for call_id, v in situation.visits.items() if v.alongside
    ]
    for (call_id, call, booking), (other, other_call, other_booking) in combinations(berthed, 2):
        spans = (
            extent(terminal_index, call, booking),
            extent(terminal_index, other_call, other_booking),
        )
        if (overlap := min(spans[0][1], spans[1][1]) - max(spans[0][0], spans[1][0])) > 0:
            yield f"{call_id} and {other} have berthed with {overlap / 1000:g} m too little room"
    for call_id, call, booking in berthed:
        quay, memo = (
            terminal_index.terminal.quays[terminal_index.quay_index[booking.quay]],
            state.memo(call_id),
        )
        near, far = booking.position_m, booking.position_m + call.length_m
        if memo.place_assumed and "place" not in state.calls[call_id].facts:
            yield f"{call_id} berthed while its planned place was taken; it is assumed at {near:g} m"
        if far > quay.length_m:
            yield f"{call_id} lies {far - quay.length_m:g} m beyond the end of quay {quay.id}"
        if memo.stranded:
            yield f"{call_id} has no crane to finish its work; its end is a guess"
        for berth in quay.berths:
            if (
                berth.from_m < far - 1e-3
                and berth.to_m > near
                and (field := ruled_out_by(berth, call))
            ):
                yield f"{call_id} lies at berth {berth.id}, which its {field} rules out"
        if call.latest_departure and booking.end > terminal_index.terminal.minute_down(
            call.latest_departure
        ):
            yield f"{call_id} will leave after its latest_departure"
        if any(
            closed == quay.id
            and low < far
            and high > near
            and start < booking.end
            and end > situation.now
            for closed, low, high, start, end in closed_stretches(situation)
        ):
            yield f"{call_id} lies where quay {quay.id} is closed during its stay"
