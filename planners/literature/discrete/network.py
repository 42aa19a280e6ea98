"""The flow network of chapter 4, in which a call may be interrupted and change its berth."""

import numpy as np
from ortools.graph.python import max_flow, min_cost_flow  # type: ignore[import-untyped]

from planners.kernels.jit import Integers
from planners.literature.discrete.problem import DiscreteProblem
from planners.model.situation import FOREVER
from planners.solvers.budget import Budget

MAX_ARCS = 100_000
"""With more pairs of a call and an interval, intervals are merged. A bound then stays a bound."""
SOURCE, SINK, FIRST_CALL = range(3)
"""The numbers of the nodes. The intervals follow the calls."""


class FlowNetwork:
    """A network in which work flows from a source, through calls and intervals, to a sink.

    Each call has its shortest stay and its widest window, over the berths that it may use.
    """

    def __init__(self, problem: DiscreteProblem, with_deadlines: bool = True) -> None:
        arrays, allowed = problem.arrays, problem.allowed
        limits = np.where(allowed, arrays.latest_end if with_deadlines else FOREVER, 0)
        self._work = np.where(allowed, arrays.stay, FOREVER).min(axis=1)
        earliest = np.where(allowed, problem.earliest, FOREVER)
        self._windows = earliest.min(axis=1), limits.max(axis=1)
        self._berth_hours = earliest.min(axis=0), limits.max(axis=0)
        self.soonest = int(np.where(allowed, problem.earliest + arrays.stay, FOREVER).min(1).max())
        cuts = np.unique(np.concatenate((*self._windows, *self._berth_hours)))
        cuts = cuts[cuts >= earliest.min()]
        max_cuts = max(MAX_ARCS // problem.size, 2)
        self._cuts = cuts[
            np.linspace(0, len(cuts) - 1, min(max_cuts, len(cuts))).round().astype(int)
        ]

    def fits(self, deadline: int) -> bool:
        """Whether a maximum flow carries all the work by this minute."""
        flow, (tails, heads, capacities) = max_flow.SimpleMaxFlow(), self._arcs(deadline)
        flow.add_arcs_with_capacity(tails, heads, capacities)
        flow.solve(SOURCE, SINK)
        return bool(flow.optimal_flow() == self._work.sum())

    def earliest_deadline(self, feasible: int, budget: Budget) -> int:
        """Bisect for the first minute that `fits`, given a `feasible` one.

        If the budget runs out, the result is earlier, and so still a lower bound.
        """
        low, high = self.soonest, feasible
        while low < high and budget.share_used(0) < 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.fits(middle) else (middle + 1, high)
        return low

    def early_shares(self, deadline: int) -> Integers:
        """By call and interval: its minutes in the maximum flow that is done earliest."""
        flow, (tails, heads, capacities) = min_cost_flow.SimpleMinCostFlow(), self._arcs(deadline)
        costs = np.where(heads == SINK, tails, 0)
        flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
        flow.set_nodes_supplies([SOURCE, SINK], [self._work.sum(), -self._work.sum()])
        flow.solve_max_flow_with_min_cost()
        arcs, size = np.flatnonzero((tails >= FIRST_CALL) & (heads >= FIRST_CALL)), len(self._work)
        shares = np.zeros((size, len(self._cuts) - 1), np.int64)
        shares[tails[arcs] - FIRST_CALL, heads[arcs] - FIRST_CALL - size] = flow.flows(arcs)
        return shares

    def _arcs(self, deadline: int) -> tuple[Integers, Integers, Integers]:
        """The tails, heads and capacities of the arcs, with time cut off at the deadline."""
        cuts, size = np.minimum(self._cuts, deadline), len(self._work)
        own, open_minutes = (
            _overlaps(*self._windows, cuts),
            _overlaps(*self._berth_hours, cuts).sum(0),
        )
        call, interval = np.nonzero(own)
        calls = FIRST_CALL + np.arange(size)
        intervals = FIRST_CALL + size + np.arange(len(open_minutes))
        return (
            np.concatenate((np.full_like(calls, SOURCE), calls[call], intervals)),
            np.concatenate((calls, intervals[interval], np.full_like(intervals, SINK))),
            np.concatenate((self._work, own[call, interval], open_minutes)),
        )


def _overlaps(opens: Integers, closes: Integers, cuts: Integers) -> Integers:
    """The minutes that each window shares with each interval."""
    shared = np.minimum(closes[:, None], cuts[1:]) - np.maximum(opens[:, None], cuts[:-1])
    return np.asarray(np.maximum(shared, 0))
