"""What is left to decide about berthed vessels, and the best that it could come to."""

import math
from collections.abc import Iterator, Mapping

from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import Booking, Stint, Visit
from planners.problem.compiler import CompiledProblem
from planners.solvers.cranes import can_move_cranes, with_berthed


def movable_vessels(compiled: CompiledProblem) -> Iterator[tuple[Visit, Booking]]:
    """The berthed vessels whose cranes a search may change, with their bookings."""
    situation = compiled.situation
    for call_id, booking in situation.berthed.items() if can_move_cranes(compiled) else ():
        visit = situation.visits[call_id]
        has_work = booking.stints and booking.stints[-1].end > situation.now
        if has_work and call_id not in compiled.frozen:
            yield visit, booking


def stints_ahead(booking: Booking, now: int) -> list[Stint]:
    """The stints from now on."""
    return [s._replace(start=max(s.start, now)) for s in booking.stints if s.end > now]


def work_left(compiled: CompiledProblem, visit: Visit, booking: Booking, slack: int = 0) -> float:
    """The share of its work that a vessel without holds does from now, but for the last minutes."""
    terminal_index, situation, share = compiled.terminal_index, compiled.situation, 0.0
    stops = terminal_index.work_calendar(situation).stops(booking.quay, visit.call.cargo)
    for start, end, cranes, _ in stints_ahead(booking, situation.now):
        unused = visit.work.delay + slack - working_minutes(stops, end, booking.stints[-1].end)
        minutes = max(working_minutes(stops, start, end) - max(unused, 0), 0)
        share += minutes * terminal_index.pace(
            visit.call, [terminal_index.cranes[c] for c in cranes]
        )
    return share


def without_stints_ahead(compiled: CompiledProblem, ends: Mapping[str, int]) -> CompiledProblem:
    """The problem in which these berthed vessels have no cranes from now, and these ends."""
    now, berthed, bookings = compiled.situation.now, compiled.situation.berthed, {}
    for call_id, end in ends.items():
        past = (s._replace(end=min(s.end, now)) for s in berthed[call_id].stints if s.start < now)
        bookings[call_id] = berthed[call_id]._replace(end=end, stints=tuple(past))
    return with_berthed(compiled, bookings) if bookings else compiled


def relax_berthed(compiled: CompiledProblem) -> CompiledProblem:
    """A relaxation: each berthed vessel leaves as soon as any cranes could finish, and needs none.

    It is `compiled` itself if no cranes can move.
    """
    ends = {
        visit.call.id: min(_earliest_end(compiled, visit, booking), booking.end)
        for visit, booking in movable_vessels(compiled)
    }
    relaxed, situation = without_stints_ahead(compiled, ends), compiled.situation
    movements = situation.terminal.movements
    if not (movements and movements.at_once and can_move_cranes(compiled)):
        return relaxed
    # Other cranes for one vessel can change whose turn it is to leave.
    return with_berthed(
        relaxed,
        {
            call_id: booking._replace(end=min(_unmoored_at(compiled, booking), booking.end))
            for call_id, booking in situation.berthed.items()
            if booking.stints and call_id not in ends
        },
    )


def _unmoored_at(compiled: CompiledProblem, booking: Booking) -> int:
    situation = compiled.situation
    return max(booking.stints[-1].end + situation.terminal.rules.mooring_minutes, situation.now)


def _earliest_end(compiled: CompiledProblem, visit: Visit, booking: Booking) -> int:
    terminal_index, call, now = compiled.terminal_index, visit.call, compiled.situation.now
    mooring = terminal_index.terminal.rules.mooring_minutes
    begins = max(now, booking.start + mooring)
    if visit.work.ends_at:
        _, reported = visit.work.ends_at
        return max(reported + visit.work.delay, _unmoored_at(compiled, booking))
    if call.moves_by_hold:
        return begins + mooring
    rail = terminal_index.rails[terminal_index.quay_index[booking.quay]]
    fastest = sorted(rail, key=lambda crane: -crane.crane.moves_per_hour)
    counts = range(1, terminal_index.max_cranes(call) + 1)
    pace = max(terminal_index.pace(call, fastest[:count]) for count in counts)
    # The last minute of a stint may be only partly needed.
    minutes = math.floor(work_left(compiled, visit, booking, slack=1) / pace + 1e-6) + 1
    stops = terminal_index.work_calendar(compiled.situation).stops(booking.quay, call.cargo)
    delay = min(visit.work.delay, working_minutes(stops, begins, booking.stints[-1].end))
    end = after_working(stops, begins, minutes + delay) + mooring
    windows = terminal_index.movement_windows(compiled.situation)
    return windows.first_minute(call, "leaving", end) or end
