"""The search behind the baseline and re-optimisation.

A short budget buys one cooling on each core. A longer one buys both slower coolings and more of
them, which are spliced together busy period by busy period.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from planners.kernels.arrays import NONE
from planners.kernels.jit import Records, Rng, new_rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.annealer import anneal, temperature_scale
from planners.solvers.budget import Budget, thread_pool
from planners.solvers.queues import QueueAnnealer, has_plain_berths
from planners.solvers.schedules import shift_right, splice


class CoolingParameters(NamedTuple):
    """How a kernel is best cooled. Temperatures are multiples of the cost of a stay."""

    hot: float
    cold: float
    moves_per_pair: int  # of calls, in a cooling that is worth repeating rather than lengthening
    moves_per_second: int  # roughly: it only decides the number of coolings


GENERAL = CoolingParameters(1.5, 0.035, 150, 500_000)
AROUND_A_PLAN = CoolingParameters(0.3, 0.01, 50, 500_000)
QUEUES = CoolingParameters(0.8, 0.02, 500, 6_000_000)
TRIAL_SHARE = 0.05

Cooling = Callable[[Records, tuple[float, float], Budget, Rng], Records]


def search(
    compiled: CompiledProblem,
    budget: Budget,
    seed: int = 0,
    workers: int = 2,
    start: Records | None = None,
) -> Records:
    """A schedule no worse than `start`, which by default is the published one shifted right."""
    start = shift_right(compiled) if start is None else start
    if not len(start):
        return start
    scale, streams = (
        temperature_scale(compiled),
        [new_rng(seed, worker) for worker in range(workers)],
    )

    def best_of(
        cooling: Cooling, pace: CoolingParameters, first: Records, whole: Budget
    ) -> Records:
        best = first
        for part in whole.split(_rounds(whole, pace, len(first))):
            run = partial(cooling, first, (pace.hot * scale, pace.cold * scale), part)
            best = reduce(splice, pool.map(run, streams), best)
        return best

    with thread_pool(workers, budget) as pool:
        if has_plain_berths(compiled):
            queues = QueueAnnealer(compiled, scale).anneal
            start = best_of(queues, QUEUES, start, budget.part(TRIAL_SHARE))
            # Queues cannot leave a call out, so they suit only problems in which all fit.
            if (start["option"] != NONE).all():
                return best_of(queues, QUEUES, start, budget.part(1.0))
        is_new = (compiled.problem.calls["old_start"] == NONE).mean() > 0.5
        pace = GENERAL if is_new else AROUND_A_PLAN
        return best_of(partial(anneal, compiled), pace, start, budget.part(1.0))


def _rounds(budget: Budget, pace: CoolingParameters, calls: int) -> int:
    seconds = budget.seconds_left
    moves = min(
        math.inf if budget.moves is None else budget.moves,
        math.inf if seconds is None else seconds * pace.moves_per_second,
    )
    return max(1, int(math.sqrt(min(moves, 1e12) / (calls**2 * pace.moves_per_pair))))
