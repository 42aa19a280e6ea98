"""The errors that one call's history shows. Times are seconds since 1970."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from daemon.learning.history import CallHistory
from planners.model import Assignment, Call
from planners.problem.shifts import shifts_at_work
from planners.problem.stretches import minutes_at, ruled_out_by
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.distributions import MIN_HANDLING_FACTOR

LEAD_HOURS = (0, 3, 6, 12, 24, 48, 72, 120, 168, 240, 336)
DAY = 24 * 3600
LOST_AFTER = 3 * DAY
"""A call this far past its last ETA has more likely dropped out of the feed than been delayed."""
MISTAKE_BEYOND = 60 * DAY
MAX_FACTOR = 100


class EtaError(NamedTuple):
    """Minutes after the `eta` that stood `lead` hours before it; until `seen`, those so far."""

    call: str
    lead: int
    eta: float
    minutes: int
    seen: bool


class HandlingOverrun(NamedTuple):
    """Working time over planned working time, and when that became known."""

    factor: float
    known_at: float


def eta_errors(name: str, history: CallHistory, now: float) -> Iterator[EtaError]:
    """One for each moment at which the call was expected, with its ETA so many hours ahead.

    An ETA that slips passes a lead time again, and counts again, as it does in the plan's risk.
    """
    arrival = history.value("arrived") or history.value("berthed")
    if arrival is None and not _is_awaited(history, now):
        return
    expected_until = min(now, history.first_reported("arrived"), history.first_reported("berthed"))
    for since, until, eta in history.validity_periods("eta"):
        error = (arrival or now) - eta
        for lead in LEAD_HOURS if abs(error) < MISTAKE_BEYOND else ():
            moment = eta - lead * 3600
            if since <= moment < until and moment <= expected_until:
                yield EtaError(name, lead, eta, round(error / 60), arrival is not None)


def _is_awaited(history: CallHistory, now: float) -> bool:
    is_live = history.value("listed") is not False and history.value("departed") is None
    return is_live and now < (history.value("eta") or 0) + LOST_AFTER


def measure_overrun(terminal_index: TerminalIndex, history: CallHistory) -> HandlingOverrun | None:
    """Of a call that has berthed and left, against its work as known when it berthed."""
    berthed, mooring = history.value("berthed"), 60 * terminal_index.terminal.rules.mooring_minutes
    start, end = berthed + mooring, history.value("departed") - mooring
    work = history.value("work", berthed)
    if work is None or not 0 < end - start < MISTAKE_BEYOND:
        return None
    call = Call.model_construct(
        **work, cargo=history.value("cargo"), draft_m=history.value("draft_m")
    )
    if terminal_index.tide_tables(call, "leaving"):
        return None  # Its wait for the tide cannot be told from its work.
    if call.needs_cranes:
        factor = _work_offered(terminal_index, call, history.last_plan, start, end)
    else:
        minutes = _fixed_minutes(terminal_index, call, history.last_plan)
        factor = minutes and (end - start) / 60 / minutes
    if not MIN_HANDLING_FACTOR <= factor <= MAX_FACTOR:
        return None
    return HandlingOverrun(round(factor, 3), history.first_reported("departed"))


def _work_offered(
    terminal_index: TerminalIndex, call: Call, plan: Assignment | None, start: float, end: float
) -> float:
    """How many times over its cranes could have done its work; 0 if they are not known.

    A broken crane has no shift, so breakdowns, which are fitted apart, do not count as overrun.
    """
    if plan is None or not plan.cranes or not terminal_index.cranes.keys() >= set(plan.crane_ids):
        return 0
    last = max(shift.end for shift in plan.cranes)
    shifts = [
        # The last cranes stay until the vessel is done.
        (
            terminal_index.cranes[s.crane],
            s.start.timestamp(),
            end if s.end == last else s.end.timestamp(),
        )
        for s in shifts_at_work(terminal_index, plan)
    ]
    if call.moves_by_hold:
        # Its shifts already allow for the holds, so only the moves count.
        moves = (r.crane.moves_per_hour * max(min(b, end) - max(a, start), 0) for r, a, b in shifts)
        return sum(moves) / 3600 / sum(call.moves_by_hold)
    edges = sorted({min(max(time, start), end) for shift in shifts for time in shift[1:]})
    return sum(
        terminal_index.pace(
            call, [crane for crane, begins, ends in shifts if begins <= early < ends]
        )
        * (late - early)
        / 60
        for early, late in pairwise(edges)
    )


def _fixed_minutes(terminal_index: TerminalIndex, call: Call, plan: Assignment | None) -> int:
    """The handling time where it lay; 0 if that matters and is not known."""
    quay = terminal_index.terminal.quay(plan.quay) if plan else None
    if call.handling_minutes or plan is None or quay is None:
        return minutes_at(None, call)
    near, far = plan.position_m, plan.position_m + (plan.length_m or 0)
    beside = (b for b in quay.berths if b.id in plan.berths or (b.from_m < far and b.to_m > near))
    return max((minutes_at(b, call) for b in beside if not ruled_out_by(b, call)), default=0)
