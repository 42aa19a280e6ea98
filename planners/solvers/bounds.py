"""Lower bounds that need no solver."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.kernels.jit import Floats
from planners.kernels.least_costs import fill_least_costs
from planners.problem.compiler import CompiledProblem
from planners.solvers.schedules import sort_by_call, total_cost

TOLERANCE = 1e-3
"""A schedule that is within this cost of its bound is optimal."""


class BoundedSchedule(NamedTuple):
    """A schedule, and a lower bound on `total_cost`.

    The bound holds for every schedule that places the same calls, and breaks the same number of
    pins and freezes.
    """

    schedule: Schedule
    bound: float

    @property
    def is_optimal(self) -> bool:
        """Whether it places every call, and meets its bound."""
        places_all = bool((self.schedule["option"] != NONE).all())
        return places_all and total_cost(self.schedule) <= self.bound + TOLERANCE


def least_costs(compiled: CompiledProblem) -> Floats:
    """By call, a lower bound on its cost with the price of its changes, if it is placed."""
    calls = compiled.problem.calls.copy()
    # This price falls towards a published start, so the least could lie at any minute before it.
    could_be_early = calls["release"] < np.maximum(calls["old_start"], calls["prior_start"])
    calls["price_minute"][could_be_early] = 0
    # Where cranes move or lack gangs, a call may keep its published ones within any larger block.
    may_use_fewer = (calls["moving"] > 0) | (calls["holds_to"] > calls["holds_from"])
    may_use_fewer |= len(compiled.problem.gang_periods) > 0
    for price in ("price_cranes", "price_frozen_cranes"):
        calls[price][may_use_fewer] = 0
    costs = np.empty(len(calls))
    fill_least_costs(compiled.problem._replace(calls=calls), costs)
    return costs


def excess_costs(schedule: Schedule, least: Floats) -> Floats:
    """By call, what it costs above its least. That is 0 for a call that is left out."""
    boxes = sort_by_call(schedule)
    return np.where(boxes["option"] == NONE, 0.0, np.maximum(boxes["cost"] - least, 0.0))
