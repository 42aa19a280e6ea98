"""The CP-SAT constraints for cranes that are out of service."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from planners.kernels.arrays import BAY_MM, NONE
from planners.kernels.jit import Record
from planners.solvers.cpsat.variables import Expression, FreeCall

WORK_UNITS_PER_MINUTE = 10**6
"""CP-SAT needs integers, so work counts in fractions of a minute at full speed."""


def add_outages(free: FreeCall) -> None:
    """Add the rules of the kernels' `work_around_outages` for a call."""
    for outage in free.outages:
        is_clear = _is_clear_of(free, outage)
        _stay_on_own_side(free, outage, is_clear)
        _wait_for_needed_crane(free, outage, is_clear)
    if free.outages and not free.call.rigid:
        _work_more_slowly(free)


def _is_clear_of(free: FreeCall, outage: Record) -> list[cp_model.IntVar]:
    """Two variables, of which one is true only if the work is before or after the outage."""
    before, after = free.model.new_bool_var(""), free.model.new_bool_var("")
    free.model.add(free.work_end <= outage.start).only_enforce_if(before)
    free.model.add(free.box.work_start >= outage.end).only_enforce_if(after)
    return [before, after]


def _stay_on_own_side(free: FreeCall, outage: Record, is_clear: list[cp_model.IntVar]) -> None:
    """No crane passes one that is stuck."""
    if outage.stuck == NONE:
        return
    during = [~clear for clear in is_clear]
    for option, _, is_taken in free.choices:
        hull, bay = free.box.left + option.inset, min(BAY_MM, option.length)
        if option.first < outage.crane:
            free.model.add(hull + bay <= outage.stuck).only_enforce_if(is_taken, *during)
        if option.last > outage.crane:
            last_bay = hull + option.length - bay
            free.model.add(last_bay >= outage.stuck).only_enforce_if(is_taken, *during)


def _wait_for_needed_crane(free: FreeCall, outage: Record, is_clear: list[cp_model.IntVar]) -> None:
    """A rigid call has all its cranes throughout, and no call starts with its only crane out."""
    if not free.problem.cranes["rate"][outage.crane]:
        return
    for option, _, is_taken in free.choices:
        if not option.first <= outage.crane <= option.last:
            continue
        if free.call.rigid:
            free.model.add_bool_or([*is_clear, ~is_taken])
        elif option.first == option.last:
            in_service = cp_model.Domain(outage.start, outage.end - 1).complement()
            starts = free.model.add_linear_expression_in_domain(free.box.work_start, in_service)
            starts.only_enforce_if(is_taken)


def _work_more_slowly(free: FreeCall) -> None:
    """The work makes up for what is lost in each period in which some of its cranes are out."""
    call, rates = free.call, free.problem.cranes["rate"].tolist()
    periods = list(_overlaps(free))

    def rate_of(cranes: set[int]) -> float:
        return sum(rates[c] for c in cranes) * len(cranes) ** (call.returns - 1) if cranes else 0.0

    for option, _, is_taken in free.choices:
        cranes = {crane for crane in range(option.first, option.last + 1) if rates[crane]}
        units_per_move = WORK_UNITS_PER_MINUTE / rate_of(cranes)
        lost = [
            math.floor(units_per_move * (rate_of(cranes) - rate_of(cranes - out))) * minutes
            for out, minutes in periods
            if out & cranes
        ]
        if lost:
            done = WORK_UNITS_PER_MINUTE * (free.work - call.extra) - sum(lost)
            free.model.add(done >= math.floor(units_per_move * call.moves)).only_enforce_if(
                is_taken
            )
        else:
            free.model.add(free.work == option.minutes + call.extra).only_enforce_if(is_taken)


def _overlaps(free: FreeCall) -> Iterator[tuple[set[int], Expression]]:
    """For each period with the same cranes out: those, and the minutes of the moves within it."""
    model, outages = free.model, free.outages
    times = sorted({time for outage in outages for time in (outage.start, outage.end)})
    for start, end in pairwise(times):
        if out := {outage.crane for outage in outages if outage.start <= start < outage.end}:
            begins, ends = (model.new_int_var(0, max(end, free.latest_end), "") for _ in range(2))
            minutes = model.new_int_var(0, end - start, "")
            model.add_max_equality(begins, [free.box.work_start, start])
            model.add_min_equality(ends, [free.work_end - free.call.extra, end])
            model.add(minutes >= ends - begins)
            yield out, minutes
