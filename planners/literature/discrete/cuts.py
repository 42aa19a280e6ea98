"""The subproblems of the Benders decomposition (section 5.2), one for each berth.

With its queue fixed, a berth's best starts are the earliest, so no linear programme is needed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planners.kernels.jit import Floats, Integers
from planners.kernels.time_costs import time_costs
from planners.literature.discrete.kernels import QueuePlans
from planners.literature.discrete.problem import DiscreteProblem

MAX_SUBCHAIN = 4
"""Besides a whole chain, its ends of up to so many calls give cuts."""


class BendersCut(NamedTuple):
    """A cut: if the `chain` of calls follow one another, the last costs `extra` more than its arc.

    An infinite `extra` is a combinatorial cut: the last call would miss its deadline.
    """

    berth: int
    chain: tuple[int, ...]
    extra: float


def costs_at(
    problem: DiscreteProblem, berth: int, starts: Integers, call: int | None = None
) -> Floats:
    """The cost of each start at a berth: for one call, or for all calls along the last axis."""
    arrays, rows = problem.arrays, np.arange(problem.size) if call is None else np.array([call])
    ends = starts + arrays.stay[rows, berth]
    costs = time_costs(arrays.calls, rows, starts, ends)
    return np.asarray(costs + arrays.off_position[rows, berth])


def cuts_of(problem: DiscreteProblem, plan: QueuePlans, berth: int) -> Iterator[BendersCut]:
    """Yield the cuts from one berth of one plan. An infeasible chain is cut at its shortest."""
    start, stay, earliest = plan.start[0], problem.arrays.stay[:, berth], problem.earliest[:, berth]
    queue = np.flatnonzero(plan.berth[0] == berth)
    queue, first = queue[start[queue].argsort()], 0
    for place, call in enumerate(queue.tolist()):
        first = place if start[call] == earliest[call] else first
        # Its start, were the busy period to begin one call before it, or two, and so on.
        before = queue[first:place][::-1]
        starts = np.maximum(earliest[before] + stay[before].cumsum(), earliest[call])
        costs = costs_at(problem, berth, starts, call)
        for back in range(1, len(before)):
            chain = tuple(queue[place - back - 1 : place + 1].tolist())
            if starts[back] + stay[call] > problem.arrays.latest_end[call, berth]:
                yield BendersCut(berth, chain, math.inf)
                break
            if costs[back] > costs[0] and (len(chain) <= MAX_SUBCHAIN or back == len(before) - 1):
                yield BendersCut(berth, chain, float(costs[back] - costs[0]))
