"""Simple rescheduling policies, against which the engine's repair is compared."""

from dataclasses import replace

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.problem.compiler import CompiledProblem
from planners.problem.prices import forget_prior
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, splice
from planners.solvers.search import search


def first_come_first_served(compiled: CompiledProblem) -> Schedule:
    """Schedule the calls in order of arrival.

    Each keeps its published place, and starts later if an earlier one is in its way. It takes
    another place or time only if that is worth the change to it alone.
    """
    calls = compiled.problem.calls
    # A vessel whose ETA has passed without an event does not stay ahead of those that are here.
    has_arrived = np.array([visit.state == "arrived" for visit in compiled.visits], bool)
    turn = np.where(has_arrived, calls["ready"], calls["release"])
    queue = compiled.preferred_placements.take(np.argsort(turn, kind="stable"))
    return construct(compiled, queue, np.ones(len(queue), np.int64))


def solve_from_scratch(compiled: CompiledProblem, budget: Budget, seed: int) -> Schedule:
    """Search on one core as if nothing were published: changes are free, and no call is frozen.

    Where it finds nothing cheaper than the published order and places, those stay, so that the
    changes are those of the policy and not the noise of a short search.
    """
    free = without_change_costs(compiled)
    previous = shift_left(free)
    if not len(previous):
        return previous
    blank = free.preferred_placements.copy()
    blank["option"] = blank["start"] = NONE
    found = search(replace(free, preferred_placements=blank), budget, seed, workers=1)
    return splice(free, previous, found)


def without_change_costs(compiled: CompiledProblem) -> CompiledProblem:
    """Return the problem as if nothing had been published. Only the preferred placements stay."""
    calls = compiled.problem.calls.copy()
    calls["old_start"], calls["target"], calls["buffer_before"] = NONE, calls["pin"], 0
    forget_prior(calls, slice(None))
    return replace(compiled, problem=compiled.problem._replace(calls=calls), prior_placements=None)


def shift_left(compiled: CompiledProblem) -> Schedule:
    """Schedule every call in its preferred place and order, as early as it can start."""
    starts, release = compiled.preferred_placements["start"], compiled.problem.calls["release"]
    order = np.argsort(np.where(starts == NONE, release, starts), kind="stable")
    placements = compiled.preferred_placements.take(order)
    placements["start"] = 0
    return construct(compiled, placements)
