"""The ETA errors and the overrun in one call's history. Times are seconds since 1970."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from daemon.learning.history import CallHistory
from planners.model import Assignment, Call, Situation
from planners.problem.handling import work_rate
from planners.problem.movement_windows import NO_LIMITS
from planners.problem.shifts import shifts_at_work
from planners.problem.stretches import minutes_at, minutes_at_place
from planners.problem.terminal_index import RailCrane, TerminalIndex
from planners.uncertainty.distributions import MIN_HANDLING_FACTOR

LEAD_HOURS = (0, 3, 6, 12, 24, 48, 72, 120, 168, 240, 336)
_DAY_SECONDS = 24 * 3600
LOST_AFTER_SECONDS = 3 * _DAY_SECONDS
"""A call this far past its last ETA has more likely dropped out of the feed than been delayed."""
MAX_PLAUSIBLE_SECONDS = 60 * _DAY_SECONDS
"""A longer ETA error or stay is taken for a mistyped date."""
MAX_FACTOR = 100


class EtaError(NamedTuple):
    """How many `minutes` a call arrived after the `eta` that was current `lead` hours before it.

    Until the arrival is `seen`, the sample is censored: `minutes` is the delay so far.
    """

    call: str
    lead: int
    eta: float
    minutes: int
    seen: bool


class HandlingOverrun(NamedTuple):
    """The ratio of a call's actual to its planned handling time, and when that became known."""

    call: str
    factor: float
    departed_at: float
    known_at: float


class _CraneShift(NamedTuple):
    rail: RailCrane
    start: float
    end: float


def eta_errors(call_id: str, history: CallHistory, now: float) -> Iterator[EtaError]:
    """Yield an error for each moment at which the expected call's ETA lay a lead time ahead.

    An ETA that slips passes a lead time again, and counts again, as it does in the plan's risk.
    """
    arrival = history.value("arrived") or history.value("berthed")
    if arrival is None and not _is_awaited(history, now):
        return
    expected_until = min(now, history.first_reported("arrived"), history.first_reported("berthed"))
    for since, until, eta in history.validity_periods("eta"):
        error = (arrival or now) - eta
        for lead in LEAD_HOURS if abs(error) < MAX_PLAUSIBLE_SECONDS else ():
            moment = eta - lead * 3600
            if since <= moment < until and moment <= expected_until:
                yield EtaError(call_id, lead, eta, round(error / 60), arrival is not None)


def eta_history(history: CallHistory) -> tuple[tuple[int, int], ...]:
    """For each ETA in turn, the minutes from its report to the arrival, and from that to the ETA.

    It is empty if the call has not come.
    """
    arrival = history.value("arrived") or history.value("berthed")
    reports = sorted(history.validity_periods("eta")) if arrival else ()
    return tuple(
        (math.ceil((arrival - since) / 60), round((eta - arrival) / 60))
        for since, _, eta in reports
        if since < arrival
    )


def _is_awaited(history: CallHistory, now: float) -> bool:
    is_live = history.value("listed") is not False and history.value("departed") is None
    return is_live and now < (history.value("eta") or 0) + LOST_AFTER_SECONDS


def measure_overrun(
    terminal_index: TerminalIndex, call_id: str, history: CallHistory
) -> HandlingOverrun | None:
    """Measure the overrun of a call that has left, against its work as known when it berthed.

    Returns None if it cannot be measured, or is implausible.
    """
    berthed, mooring = history.value("berthed"), 60 * terminal_index.terminal.rules.mooring_minutes
    start, end = berthed + mooring, history.value("departed") - mooring
    work = history.value("work", berthed)
    if work is None or not 0 < end - start < MAX_PLAUSIBLE_SECONDS:
        return None
    call = Call.model_construct(
        **work, cargo=history.value("cargo"), draft_m=history.value("draft_m")
    )
    windows = terminal_index.movement_windows(
        Situation(terminal_index.terminal, int(start // 60), {})
    )
    if windows.limits(call, "leaving") != NO_LIMITS:
        return None  # Its wait for the tide cannot be told from its work.
    if call.needs_cranes:
        factor = _crane_capacity(terminal_index, call, history.last_plan, start, end)
    else:
        minutes = _fixed_minutes(terminal_index, call, history.last_plan)
        factor = minutes and (end - start) / 60 / minutes
    if not MIN_HANDLING_FACTOR <= factor <= MAX_FACTOR:
        return None
    return HandlingOverrun(
        call_id, round(factor, 3), history.value("departed"), history.first_reported("departed")
    )


def _crane_capacity(
    terminal_index: TerminalIndex,
    call: Call,
    assignment: Assignment | None,
    start: float,
    end: float,
) -> float:
    """How many times over its cranes could have done its work; 0 if they are not known.

    A broken crane has no shift, so breakdowns, which are fitted apart, do not count as overrun.
    """
    cranes = terminal_index.cranes
    if not (assignment and assignment.cranes and cranes.keys() >= set(assignment.crane_ids)):
        return 0
    last = max(shift.end for shift in assignment.cranes)
    shifts = [
        _CraneShift(
            cranes[shift.crane],
            shift.start.timestamp(),
            # The last cranes stay until the vessel is done.
            end if shift.end == last else shift.end.timestamp(),
        )
        for shift in shifts_at_work(terminal_index, assignment)
    ]
    if call.moves_by_hold:
        # Its shifts already allow for the holds, so only the moves count.
        moves = (
            shift.rail.crane.moves_per_hour * max(min(shift.end, end) - max(shift.start, start), 0)
            for shift in shifts
        )
        return sum(moves) / 3600 / sum(call.moves_by_hold)
    edges = {min(max(time, start), end) for shift in shifts for time in (shift.start, shift.end)}
    capacity = 0.0
    for early, late in pairwise(sorted(edges)):
        working = [shift.rail.crane for shift in shifts if shift.start <= early < shift.end]
        capacity += work_rate(terminal_index.terminal.rules, call, working) * (late - early) / 60
    return capacity


def _fixed_minutes(terminal_index: TerminalIndex, call: Call, assignment: Assignment | None) -> int:
    """The handling minutes of a call that needs no cranes; 0 if they depend on an unknown berth."""
    quay = terminal_index.terminal.quay(assignment.quay) if assignment else None
    if call.handling_minutes or assignment is None or quay is None:
        return minutes_at(None, call)
    hull_m = assignment.position_m, assignment.position_m + (assignment.length_m or 0)
    return minutes_at_place(quay, call, hull_m, assignment.berths)
