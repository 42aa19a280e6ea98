"""The ETA errors and the overrun in one call's history. Times are seconds since 1970."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daemon.learning.history import CallHistory
from planners.kernels.jit import Integers
from planners.kernels.working_time import working_minutes
from planners.model import Assignment, Call, Situation
from planners.model.situation import NO_RESTRICTIONS, Restrictions
from planners.problem.handling import work_rate
from planners.problem.stretches import minutes_at, minutes_at_place
from planners.problem.terminal_index import RailCrane, TerminalIndex
from planners.problem.work_shifts import list_work_shifts
from planners.uncertainty.distributions import MIN_HANDLING_FACTOR

LEAD_HOURS = (0, 3, 6, 12, 24, 48, 72, 120, 168, 240, 336)
_DAY_SECONDS = 24 * 3600
LOST_AFTER_SECONDS = 3 * _DAY_SECONDS
"""A call this far past its last ETA has more likely dropped out of the feed than been delayed."""
MAX_PLAUSIBLE_SECONDS = 60 * _DAY_SECONDS
"""A longer ETA error or stay is taken for a mistyped date."""
MAX_FACTOR = 100
RULE_FIELDS = frozenset({"cargo", "draft_m", "departure_draft_m", "length_m"})
"""The fields of a call that decide which stops, tides and bans apply to it."""
WAITED_WITHIN_MINUTES = 30
"""A vessel that leaves so soon after it first could may have been waiting for that."""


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
    terminal_index: TerminalIndex,
    call_id: str,
    history: CallHistory,
    restrictions: Restrictions = NO_RESTRICTIONS,
    movements: Sequence[float] = (),
) -> HandlingOverrun | None:
    """Measure the overrun of a call that has left, against its work as known when it berthed.

    Only working minutes count. `movements` are the times of all berthings and departures, in order.
    Returns None if it cannot be measured, or is implausible.
    """
    terminal, plan = terminal_index.terminal, history.last_plan
    berthed, departed = history.value("berthed"), history.value("departed")
    start, end = (
        berthed + 60 * terminal.rules.mooring_minutes,
        departed - 60 * terminal.rules.mooring_minutes,
    )
    work = history.value("work", berthed)
    if work is None or history.value("shifted") or not 0 < end - start < MAX_PLAUSIBLE_SECONDS:
        return None
    fields = {name: history.value(name) for name in RULE_FIELDS}
    call = Call.model_construct(**work, **fields | {"length_m": fields["length_m"] or math.inf})
    situation = Situation(terminal, int(departed // 60), {}, restrictions=restrictions)
    stops = _stops(terminal_index, situation, call, plan)
    if stops is None or _may_have_waited(terminal_index, situation, call, departed, movements):
        return None
    if call.needs_cranes:
        factor = _crane_capacity(terminal_index, call, plan, stops, (start, end))
    else:
        minutes = _fixed_minutes(terminal_index, call, plan)
        factor = minutes and _minutes_worked(stops, start, end) / minutes
    if not MIN_HANDLING_FACTOR <= factor <= MAX_FACTOR:
        return None
    return HandlingOverrun(
        call_id, round(factor, 3), history.value("departed"), history.first_reported("departed")
    )


def _stops(
    terminal_index: TerminalIndex, situation: Situation, call: Call, assignment: Assignment | None
) -> Integers | None:
    """The stops of its cargo; None if they depend on its quay, and that is not known."""
    calendar, quays = terminal_index.work_calendar(situation), terminal_index.quay_index
    quay_ids = [assignment.quay] if assignment and assignment.quay in quays else quays
    first, *others = (calendar.stops(quay_id, call.cargo) for quay_id in quay_ids)
    return first if all(np.array_equal(first, other) for other in others) else None


def _minutes_worked(stops: Integers, start: float, end: float) -> float:
    if end <= start:
        return 0.0
    first, last = round(start / 60), round(end / 60)
    stopped = last - first - working_minutes(stops, first, last) if len(stops) else 0
    return max((end - start) / 60 - stopped, 0)


def _may_have_waited(
    terminal_index: TerminalIndex,
    situation: Situation,
    call: Call,
    departed: float,
    movements: Sequence[float],
) -> bool:
    """Whether it needs a tide to leave, or left just after a ban, fog or others' movements."""
    windows = terminal_index.movement_windows(situation)
    limits, since = windows.limits(call, "leaving"), situation.now - WAITED_WITHIN_MINUTES
    if limits.tides or limits.tide_m is not None:
        return True
    if limits.bans or limits.stops:
        opens, closes = windows.table(limits).T
        if not ((opens <= since) & (situation.now < closes)).any():
            return True
    rule = situation.terminal.movements
    if rule is None or rule.at_once is None:
        return False
    recent = bisect_right(movements, departed) - bisect_left(movements, 60 * (since - rule.minutes))
    return recent > rule.at_once  # Its own departure is one of them.


def _crane_capacity(
    terminal_index: TerminalIndex,
    call: Call,
    assignment: Assignment | None,
    stops: Integers,
    period: tuple[float, float],
) -> float:
    """How many times over its cranes could have done its work; 0 if they are not known.

    A broken crane has no shift, so breakdowns, which are fitted apart, do not count as overrun.
    """
    cranes = terminal_index.cranes
    if not (assignment and assignment.cranes and cranes.keys() >= set(assignment.crane_ids)):
        return 0
    terminal, (start, end) = terminal_index.terminal, period
    last = terminal.minute_down(max(shift.end for shift in assignment.cranes))
    shifts = [
        # The last cranes stay until the vessel is done.
        _CraneShift(cranes[crane], 60 * begins, end if ends == last else 60 * ends)
        for crane, begins, ends in list_work_shifts(terminal, assignment, stops)
    ]
    if call.moves_by_hold:
        # Its shifts already allow for the holds, so only the moves count.
        moves = (
            shift.rail.crane.moves_per_hour
            * _minutes_worked(stops, max(shift.start, start), min(shift.end, end))
            for shift in shifts
        )
        return sum(moves) / 60 / sum(call.moves_by_hold)
    edges = {min(max(time, start), end) for shift in shifts for time in (shift.start, shift.end)}
    capacity = 0.0
    for early, late in pairwise(sorted(edges)):
        working = [shift.rail.crane for shift in shifts if shift.start <= early < shift.end]
        capacity += work_rate(terminal.rules, call, working) * _minutes_worked(stops, early, late)
    return capacity


def _fixed_minutes(terminal_index: TerminalIndex, call: Call, assignment: Assignment | None) -> int:
    """The handling minutes of a call that needs no cranes; 0 if they depend on an unknown berth."""
    quay = terminal_index.terminal.quay(assignment.quay) if assignment else None
    if call.handling_minutes or assignment is None or quay is None:
        return minutes_at(None, call)
    hull_m = assignment.position_m, assignment.position_m + (assignment.length_m or 0)
    return minutes_at_place(quay, call, hull_m, assignment.berths)
