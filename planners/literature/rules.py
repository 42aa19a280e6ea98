"""Dispatching rules. Each makes one plan, and needs neither a budget nor a seed.

The two sources mean different things by first come, first served. In Barbosa (2018) arrival decides
only who chooses first, so a later call may start sooner: that is `fcfs`. In Rodriguez-Molins et al.
(2014) no call moors before an earlier arrival, and each takes its first start even if waiting would
let it finish sooner: that is `fcfs_strict`. The other three rules are from that paper too.
"""

from collections.abc import Callable

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers
from planners.literature.catalogue import Found
from planners.literature.dispatcher import EARLIEST_FINISH, EARLIEST_START, Dispatcher
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.schedules import sort_by_start


def fcfs(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """In order of arrival, each where it finishes soonest; ties go to the lower berth."""
    plan = Dispatcher(compiled, EARLIEST_FINISH)
    return Found(sort_by_start(plan.place_all(plan.by_arrival)), {})


def fcfs_strict(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """In order of arrival, each at its first start that is not before the previous one's."""
    plan, minute = Dispatcher(compiled, EARLIEST_START), 0
    for call in plan.by_arrival:
        plan.place_from(minute, call)
        if plan.boxes["option"][call] != NONE:
            minute = plan.boxes["start"][call]
    return Found(sort_by_start(plan.boxes), {})


def fcmp(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """In order of arrival and then of priority, each at its first start."""
    plan = Dispatcher(compiled, EARLIEST_START)
    return Found(sort_by_start(plan.place_all(np.lexsort((-plan.priorities, plan.arrivals)))), {})


def mwwt(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """Next is the call whose wait for its first start, times its priority, is the greatest."""

    def rank(plan: Dispatcher, calls: Integers) -> int:
        waits = plan.boxes["start"][calls] - plan.arrivals[calls]
        return int((plan.priorities[calls] * waits).argmax())

    return _one_by_one(compiled, rank)


def ewmt(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """Next is the call that can start first; of several, the one with the highest priority."""

    def rank(plan: Dispatcher, calls: Integers) -> int:
        return int(np.lexsort((-plan.priorities[calls], plan.boxes["start"][calls]))[0])

    return _one_by_one(compiled, rank)


def _one_by_one(compiled: CompiledProblem, rank: Callable[[Dispatcher, Integers], int]) -> Found:
    """`rank` says which of the waiting calls is next. They are in order of arrival."""
    plan = Dispatcher(compiled, EARLIEST_START)
    waiting = plan.reset()
    while len(waiting):
        waiting = plan.place(waiting[rank(plan, waiting)], waiting)
    return Found(sort_by_start(plan.boxes), {})
