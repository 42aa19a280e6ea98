"""The least that each call could cost if it had the terminal to itself."""

import math

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Floats, Record, inline, kernel
from planners.kernels.timing import stay_cost


@inline
def _least_with_option(call: Record, option: Record) -> float:
    """Try each start and position at which a cost or a price is lowest."""
    least, stay = math.inf, option.minutes + call.extra + 2 * call.mooring
    preferred = NONE if call.preferred == NONE else option.origin + call.preferred
    for hull in (call.old_hull, call.prior_hull, preferred):
        left = min(max(hull - option.inset, option.low), option.high)
        for wanted in (call.release, call.old_start, call.prior_start):
            start = max(wanted, call.release, option.opens)
            least = min(least, stay_cost(call, option, option, left, start, start + stay))
    return least


@kernel
def fill_least_costs(problem: ProblemArrays, costs: Floats) -> None:
    """Write each call's least cost. No price may fall with the minutes of a later start."""
    for index in range(len(costs)):
        call = problem.calls[index]
        first = problem.modes[call.modes_from].options_from
        costs[index] = math.inf
        for row in range(first, problem.modes[call.modes_to - 1].options_to):
            costs[index] = min(costs[index], _least_with_option(call, problem.options[row]))
