"""Swapping calls, for mutation and for the local search of Ting, Wu and Chou (2014).

A plan is changed through its calls' berths and ranks, and then served again.
"""

import numpy as np

from planners.kernels.arrays import Mask
from planners.kernels.jit import Floats, Integers
from planners.literature.discrete.kernels import MIN_GAIN, QueuePlans, price_swaps, swap_within
from planners.literature.discrete.problem import DiscreteProblem


def swap_calls(
    problem: DiscreteProblem, plans: QueuePlans, ranks: Floats, ones: Integers, others: Integers
) -> QueuePlans:
    """Swap two calls in each plan. Their `ranks` are swapped in place."""
    berth, rows = plans.berth.copy(), np.arange(len(ranks))
    for table in (berth, ranks):
        table[rows, ones], table[rows, others] = table[rows, others], table[rows, ones]
    return problem.serve(berth, ranks)


def best_swap_within(problem: DiscreteProblem, plans: QueuePlans, ranks: Floats) -> QueuePlans:
    """Make the best swap at each berth, where it gains. It changes `ranks` in place."""
    swap_within(problem.arrays, plans, _queues(problem), ranks)
    return problem.serve(plans.berth, ranks)


def best_swap_between(
    problem: DiscreteProblem,
    plans: QueuePlans,
    ranks: Floats,
    movers: Integers,
    partners: Mask,
) -> QueuePlans:
    """Swap each plan's mover with the best of its partners at other berths, if that gains."""
    changes = np.ascontiguousarray(np.where(partners, 0.0, np.inf))
    price_swaps(problem.arrays, plans, _queues(problem), movers, changes)
    others = np.where(changes.min(axis=1) < -MIN_GAIN, changes.argmin(axis=1), movers)
    return swap_calls(problem, plans, ranks, movers, others)


def _queues(problem: DiscreteProblem) -> Integers:
    return np.zeros((problem.berths, problem.size), np.int64)
