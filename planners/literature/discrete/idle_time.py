"""HEABAP's treatment of idle time in its first plans (section 6.1.2)."""

import numpy as np

from planners.literature.discrete.kernels import QueuePlans
from planners.literature.discrete.problem import (
    DiscreteProblem,
    concatenate,
    take_rows,
    total_costs,
)


def fill_initial_gaps(problem: DiscreteProblem, plans: QueuePlans) -> QueuePlans:
    """Calls that fit before their berth's first service move there, in order of arrival."""
    rows, ranks = np.arange(len(plans.berth)), plans.start.copy()
    free_at = np.tile(problem.arrays.opens, (len(rows), 1))
    first_start, (row, first) = free_at.copy(), np.nonzero(plans.place == 0)
    first_start[row, plans.berth[row, first]] = plans.start[row, first]
    for call in problem.arrival_rank.argsort():
        berth = plans.berth[:, call]
        start = np.maximum(free_at[rows, berth], problem.arrival[call])
        end = start + problem.arrays.stay[call, berth]
        fits = np.flatnonzero(end <= first_start[rows, berth])
        ranks[fits, call], free_at[fits, berth[fits]] = start[fits], end[fits]
    return problem.serve(plans.berth, ranks)


def move_longest_wait(problem: DiscreteProblem, plans: QueuePlans) -> QueuePlans:
    """The call that waits longest goes to the idlest berth on arrival, unless that costs more."""
    rows, ends = np.arange(len(plans.berth)), problem.ends(plans)
    busy = np.zeros(plans.length.shape, np.int64)
    np.add.at(busy, (rows[:, None], plans.berth), ends - plans.start)
    idlest = (np.maximum(problem.arrays.opens, problem.arrival.min()) + busy).argmin(axis=1)
    movers = (plans.start - problem.arrival).argmax(axis=1)
    berth, ranks = plans.berth.copy(), plans.start.astype(np.float64)
    berth[rows, movers], ranks[rows, movers] = idlest, problem.arrival[movers] - 0.5
    moved = problem.serve(berth, ranks)
    is_kept = (moved.berth != plans.berth).any(axis=1) & (total_costs(moved) <= total_costs(plans))
    return take_rows(concatenate(plans, moved), rows + len(rows) * is_kept)
