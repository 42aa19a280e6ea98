"""A plan's warnings: facts that the rules would not have allowed, or that had to be assumed."""

from collections.abc import Iterator
from itertools import combinations

from daemon.engine.explain import phrases
from daemon.engine.state.situation import GRACE_MINUTES
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Call, Situation
from planners.model.situation import FOREVER, Booking
from planners.problem.obstacles import closed_stretches, extent
from planners.problem.stretches import ruled_out_by
from planners.problem.terminal_index import TerminalIndex


def plan_warnings(
    terminal_index: TerminalIndex, state: TerminalState, situation: Situation
) -> tuple[str, ...]:
    """The warnings about berthed vessels, about those that have not arrived, and about downtime."""
    berthed = [(v.call, v.alongside) for v in situation.visits.values() if v.alongside]
    warnings = list(_overlaps(terminal_index, berthed))
    for call, booking in berthed:
        warnings += _about_berthed(terminal_index, state, situation, call, booking)
    warnings += [*_cranes_elsewhere(situation), *_overdue_arrivals(situation)]
    return (*warnings, *_assumed_ends(state, situation))


def _overlaps(terminal_index: TerminalIndex, berthed: list[tuple[Call, Booking]]) -> Iterator[str]:
    extents = [(call.id, *extent(terminal_index, call, booking)) for call, booking in berthed]
    for (one, left, right), (other, other_left, other_right) in combinations(extents, 2):
        if (overlap_mm := min(right, other_right) - max(left, other_left)) > 0:
            yield f"{one} and {other} have berthed with {overlap_mm / 1000:g} m too little room"


def _about_berthed(
    terminal_index: TerminalIndex,
    state: TerminalState,
    situation: Situation,
    call: Call,
    booking: Booking,
) -> Iterator[str]:
    terminal, memo = terminal_index.terminal, state.memo(call.id)
    quay = terminal.quays[terminal_index.quay_index[booking.quay]]
    near, far = booking.position_m, booking.position_m + call.length_m
    if memo.place_assumed and "place" not in state.calls[call.id].facts:
        yield f"{call.id} berthed while its planned place was taken; it is assumed at {near:g} m"
    if far > quay.length_m:
        yield f"{call.id} lies {far - quay.length_m:g} m beyond the end of quay {quay.id}"
    if endless := _endless_stop(situation, call, booking):
        yield f"{call.id} {endless} until further notice; its end is a guess"
    elif memo.stranded:
        yield f"{call.id} has no crane to finish its work; its end is a guess"
    for berth in quay.berths_beside(near, far):
        if field := ruled_out_by(berth, call):
            yield f"{call.id} lies at berth {berth.id}, which its {field} rules out"
    if call.latest_departure and booking.end > terminal.minute_down(call.latest_departure):
        yield f"{call.id} will leave after its latest_departure"
    for quay_id, from_m, to_m, start, end in closed_stretches(situation):
        is_there = quay_id == quay.id and from_m < far and to_m > near
        if is_there and start < booking.end and end > situation.now:
            yield f"{call.id} lies where quay {quay.id} is closed during its stay"
            break


def _endless_stop(situation: Situation, call: Call, booking: Booking) -> str | None:
    """What keeps a berthed vessel for good, if a stop with no end does."""
    for stop in situation.restrictions.stops:
        is_in_stay = stop.start < booking.end - situation.terminal.rules.mooring_minutes
        if stop.end == FOREVER and is_in_stay and stop.applies(booking.quay, call.cargo):
            return f"cannot finish, as its work is {phrases.stopped(stop.cause)}"
    for halt in situation.restrictions.movement_stops:
        applies = call.length_m > (halt.length_over_m or 0)
        if halt.end == FOREVER and halt.start <= booking.end and applies:
            return f"cannot leave, as movements are {phrases.stopped(halt.cause)}"
    return None


def _cranes_elsewhere(situation: Situation) -> Iterator[str]:
    """A warning for each crane that the plan cannot have where it is reported or pinned."""
    for fixed in situation.fixed_cranes:
        booking = situation.visits[fixed.call].alongside if fixed.call else None
        stints = [s for s in booking.stints if s.end > situation.now] if booking else []
        if stints and fixed.start < stints[-1].end:
            working = {c for s in stints if s.start < fixed.end for c in s.cranes}
            how = "pinned" if fixed.is_pinned else "reported"
            for crane_id in (crane_id for crane_id in fixed.cranes if crane_id not in working):
                yield (
                    f"{crane_id} is {how} on {fixed.call}, but is not planned there: it is out of"
                    " service, needed elsewhere, or cannot get there or find room"
                )


def _overdue_arrivals(situation: Situation) -> Iterator[str]:
    for call_id, visit in situation.visits.items():
        if visit.state == "expected" and visit.ready < situation.now - GRACE_MINUTES:
            eta = situation.terminal.moment(visit.ready).isoformat()
            yield f"{call_id} was due at {eta} and has not arrived"


def _assumed_ends(state: TerminalState, situation: Situation) -> Iterator[str]:
    terminal = situation.terminal
    for resource, downtime in state.downtime(terminal) if situation.assumed else ():
        name, out = phrases.resource_state(resource, out=True)
        _, back = phrases.resource_state(resource, out=False)
        for period in downtime.periods:
            if not period.is_assumed:
                continue
            part = f" from {period.from_m:g} m to {period.to_m:g} m"
            subject = name + part if resource.kind == "quay" else name
            why = (
                f"{'will be' if period.start > situation.now else 'is'} {out} with no reported end"
            )
            if state.now < downtime.flaps_until:
                why = f"is flapping, and counts as {out} until it has stayed {back} for a while"
            end = terminal.moment(period.planned_end).isoformat()
            yield f"{subject} {why}; it is assumed {back} again at {end}"
