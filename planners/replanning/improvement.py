"""The long searches for a live plan: the baseline, and improving on what is published."""

from typing import Literal, NamedTuple

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.reoptimise import reoptimise
from planners.solvers.schedules import shift_right, sort_by_call, total_cost
from planners.solvers.search import search
from planners.uncertainty.buffer_optimiser import BufferOptimiser, add_simulated_buffers
from planners.uncertainty.buffers import (
    BufferedSchedule,
    add_float_buffers,
    keep_buffers,
    restore_float_buffers,
)

SEARCH_SHARE = 0.6
"""The share of a budget that the search for low cost gets. Simulated buffers get the rest."""
MIN_GAIN = 0.05
"""The cost that a plan must save beyond the price of its changes, so that rounding revises none."""

BufferMethod = Literal["none", "float", "simulated"]


class BetterPlan(NamedTuple):
    """Bookings that beat the published ones. With `only_buffers`, nothing but starts changed."""

    bookings: dict[str, Booking]
    only_buffers: bool


def plan_baseline(
    compiled: CompiledProblem, budget: Budget, seed: int, buffers: BufferMethod
) -> BufferedSchedule:
    """Search for a first schedule, then add its buffers."""
    if buffers != "simulated":
        return buffer_new_calls(compiled, search(compiled, budget, seed), buffers)
    cheapest = search(compiled, budget.part(SEARCH_SHARE), seed)
    return add_simulated_buffers(compiled, cheapest, budget.rest(SEARCH_SHARE), seed, live=True)


def buffer_new_calls(
    compiled: CompiledProblem, schedule: Schedule, buffers: BufferMethod
) -> BufferedSchedule:
    """Give float buffers to calls with no published start. Other buffers are left to `improve`."""
    if buffers != "float":
        return keep_buffers(compiled, schedule)
    new_calls = np.flatnonzero(compiled.problem.calls["old_start"] == NONE)
    return add_float_buffers(compiled, schedule, new_calls.tolist())


def improve(
    compiled: CompiledProblem,
    budget: Budget,
    seed: int,
    *,
    buffers: BufferMethod,
    cp_sat_share: float,
) -> BetterPlan | None:
    """Search for lower cost or better buffers. Gives None unless the gain is worth the changes."""
    published = shift_right(compiled)
    search_budget = budget.part(SEARCH_SHARE if buffers == "simulated" else 1)
    cheapest = reoptimise(compiled, search_budget, seed, cp_sat_share)
    is_cheaper = total_cost(cheapest) < total_cost(published) - MIN_GAIN
    found = None
    if buffers == "simulated":
        if not budget.stop.is_set():
            found = _optimise_buffers(
                compiled, cheapest, published, budget.rest(SEARCH_SHARE), seed
            )
    elif is_cheaper:
        found = keep_buffers(compiled, cheapest)
    elif buffers == "float" and not budget.stop.is_set():
        found = restore_float_buffers(compiled, published)
    if found is None:
        return None
    only_buffers = not is_cheaper and _has_same_places(found.schedule, published)
    return BetterPlan(found.bookings(compiled), only_buffers)


def _optimise_buffers(
    compiled: CompiledProblem, cheapest: Schedule, published: Schedule, budget: Budget, seed: int
) -> BufferedSchedule | None:
    """The best buffered schedule from either start, if it beats the published one in simulation."""
    optimiser = BufferOptimiser(compiled, cheapest, seed, live=True)
    is_same = total_cost(cheapest) == total_cost(published)
    best = optimiser.optimise([cheapest] if is_same else [cheapest, published], budget, workers=1)
    return best if optimiser.score(best.schedule) < optimiser.score(published) - MIN_GAIN else None


def _has_same_places(one: Schedule, other: Schedule) -> bool:
    fields = ["option", "left"]
    return bool((sort_by_call(one)[fields] == sort_by_call(other)[fields]).all())
