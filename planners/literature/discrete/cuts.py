"""The subproblems of the Benders decomposition (section 5.2), one for each berth.

With its queue fixed, a berth's best starts are the earliest, so no linear programme is needed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planners.kernels.jit import Floats, Integers
from planners.literature.discrete.kernels import QueuePlans
from planners.literature.discrete.problem import DiscreteProblem

MAX_SUBCHAIN = 4
"""Besides a whole chain, its ends of up to so many calls give cuts."""


class BendersCut(NamedTuple):
    """Where these calls follow one another, the last costs `extra` more than its arc says.

    An infinite `extra` is a combinatorial cut: the last call would overrun.
    """

    berth: int
    chain: tuple[int, ...]
    extra: float


def costs_at(
    problem: DiscreteProblem, berth: int, starts: Integers, call: int | None = None
) -> Floats:
    """The cost at a berth for each start: of one call, or of all along the last axis."""
    rows = slice(None) if call is None else slice(call, call + 1)
    calls, stay = problem.arrays.calls[rows], problem.arrays.stay[rows, berth]
    waiting = calls["waiting"] * 60 * ((starts - calls["ready"]) / 60) ** calls["exponent"]
    lateness = calls["lateness"] * np.maximum(starts + stay - calls["due"], 0)
    fixed = calls["handling"] * stay + problem.arrays.off_position[rows, berth]
    return np.asarray(waiting + lateness + fixed)


def cuts_of(problem: DiscreteProblem, plan: QueuePlans, berth: int) -> Iterator[BendersCut]:
    """From one berth of one plan. A chain that overruns is cut at its shortest."""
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
