"""What is left to decide about berthed vessels, and the best that it could come to."""

import math
from collections.abc import Iterator, Mapping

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
    terminal_index = compiled.terminal_index
    done = booking.stints[-1].end - visit.work.delay - slack
    return sum(
        terminal_index.pace(visit.call, [terminal_index.cranes[crane] for crane in stint.cranes])
        * max(min(stint.end, done) - stint.start, 0)
        for stint in stints_ahead(booking, compiled.situation.now)
    )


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
    return without_stints_ahead(compiled, ends)


def _earliest_end(compiled: CompiledProblem, visit: Visit, booking: Booking) -> int:
    terminal_index, call, now = compiled.terminal_index, visit.call, compiled.situation.now
    mooring = terminal_index.terminal.rules.mooring_minutes
    begins = max(now, booking.start + mooring)
    if visit.work.ends_at:
        return booking.end
    if call.moves_by_hold:
        return begins + mooring
    rail = terminal_index.rails[terminal_index.quay_index[booking.quay]]
    fastest = sorted(rail, key=lambda crane: -crane.crane.moves_per_hour)
    counts = range(1, terminal_index.max_cranes(call) + 1)
    pace = max(terminal_index.pace(call, fastest[:count]) for count in counts)
    # The last minute of a stint may be only partly needed.
    minutes = math.floor(work_left(compiled, visit, booking, slack=1) / pace + 1e-6) + 1
    end = begins + minutes + min(visit.work.delay, booking.stints[-1].end - begins) + mooring
    windows = terminal_index.movement_windows(compiled.situation)
    return windows.first_minute(call, "leaving", end) or end
