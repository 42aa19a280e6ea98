"""The highest replanning level: a short search, CP-SAT from its answer, and then more search."""

import time
from dataclasses import replace
from typing import NamedTuple

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats
from planners.problem.compiler import CompiledProblem
from planners.solvers.berthed_work import relax_berthed
from planners.solvers.bounds import TOLERANCE, excess_costs, least_costs
from planners.solvers.budget import Budget
from planners.solvers.cranes import JointSchedule, berthed_cost, can_move_cranes, optimise_cranes
from planners.solvers.schedules import shift_right, total_cost
from planners.solvers.search import search

HINT_MOVES_PER_CALL = 1500
"""The most moves of the search that comes before CP-SAT, in a budget of seconds."""
CP_SAT_MOVES_FACTOR = 12_000
"""With a budget of moves, CP-SAT can earn its share of so many times the moves for one call."""
CRANE_TRIALS, MIN_CRANE_TRIALS, MOVES_PER_CRANE_TRIAL = 5000, 200, 20
"""The length of a search for berthed vessels' cranes: the most, the least, and else by moves."""
LAST_SEARCH_SHARE = 0.9
"""Where cranes can move, the rest of the time is left for their last search."""
CP_SAT_CRANES_SHARE = 0.3
"""The share of CP-SAT's budget that berthed vessels' cranes may take."""


class BoundedPlan(NamedTuple):
    """Bookings for all calls, and a lower bound on their `cost`, as in `BoundedSchedule`."""

    joint: JointSchedule
    bound: float

    @property
    def gap(self) -> float:
        """The most that another plan could save."""
        return self.joint.cost() - self.bound

    @property
    def is_optimal(self) -> bool:
        """Whether it places every call, and meets its bound."""
        return bool((self.joint.schedule["option"] != NONE).all()) and self.gap <= TOLERANCE


def reoptimise(
    compiled: CompiledProblem, budget: Budget, seed: int, cp_sat_share: float
) -> BoundedPlan:
    """Improve on the published plan, and stop as soon as a plan is proven optimal.

    It runs on one core, so that the other is free for the next event.

    Args:
        compiled: The problem, with the published plan in it.
        budget: Seconds are for the search and CP-SAT together. Moves are for the search, and
            CP-SAT has its own: the more, the larger the part of the cost that might be saved.
        seed: Seeds both.
        cp_sat_share: The most of the budget that CP-SAT may take, from 0 to 1.

    Returns:
        A plan that costs no more than the published one, the price of its changes included.
    """
    least, is_timed = least_costs(compiled), budget.seconds is not None
    relaxed = relax_berthed(compiled).situation
    least_berthed = berthed_cost(relaxed, relaxed.berthed)
    found = _bound(JointSchedule(compiled, shift_right(compiled)), least, least_berthed)
    if found.is_optimal:
        return found
    first = budget
    if is_timed and cp_sat_share:
        first = budget.part(1 - cp_sat_share).limit_moves(HINT_MOVES_PER_CALL * len(least))
    found = _bound(_search(found.joint, first, seed), least, least_berthed)
    if found.is_optimal or not cp_sat_share or not compiled.visits or budget.stop.is_set():
        return found
    share = cp_sat_share if is_timed else cp_sat_share * _earned_factor(found)
    found = _run_cp_sat(found.joint, budget, share, seed, least_berthed)
    if found.is_optimal or not is_timed:
        return found
    return found._replace(joint=_search(found.joint, budget.part(1.0), seed + 1))


def _bound(joint: JointSchedule, least: Floats, least_berthed: float) -> BoundedPlan:
    """Bound a plan as if no vessel were in the way of another."""
    excess = excess_costs(joint.schedule, least).sum()
    return BoundedPlan(joint, total_cost(joint.schedule) - excess + least_berthed)


def _search(joint: JointSchedule, budget: Budget, seed: int) -> JointSchedule:
    """Anneal the berthed vessels' cranes, then the coming calls, and the cranes again for those."""
    if not can_move_cranes(joint.compiled):
        return joint._replace(schedule=search(joint.compiled, budget, seed, 1, joint.schedule))
    trials = CRANE_TRIALS
    if budget.seconds is None:
        trials = max(MIN_CRANE_TRIALS, min((budget.moves or 0) // MOVES_PER_CRANE_TRIAL, trials))
    compiled, start = joint = _search_cranes(joint, budget, trials, seed)
    schedule = search(compiled, budget.part(LAST_SEARCH_SHARE), seed, 1, start)
    if total_cost(schedule) >= total_cost(start) - TOLERANCE:
        return joint
    return _search_cranes(JointSchedule(compiled, schedule), budget, trials, seed + 1)


def _search_cranes(joint: JointSchedule, budget: Budget, trials: int, seed: int) -> JointSchedule:
    if budget.stop.is_set() or budget.seconds_left == 0:
        return joint
    return min(joint, optimise_cranes(joint, trials, seed), key=JointSchedule.cost)


def _run_cp_sat(
    joint: JointSchedule, whole: Budget, share: float, seed: int, least_berthed: float
) -> BoundedPlan:
    """Solve the coming calls in groups, and then berthed vessels' cranes if those could gain."""
    from planners.solvers import cpsat  # Importing ortools takes 0.4 s.

    budget, compiled = whole.part(share), joint.compiled
    cranes_share = CP_SAT_CRANES_SHARE if can_move_cranes(compiled) else 0.0
    for_groups, for_cranes = budget.part(1 - cranes_share), budget.part(cranes_share)
    schedule, bound = cpsat.improve_groups(compiled, joint.schedule, for_groups, seed)
    found = BoundedPlan(JointSchedule(compiled, schedule), bound + least_berthed)
    if found.is_optimal or not cranes_share or whole.stop.is_set():
        return found
    changed = cpsat.improve_cranes(
        found.joint, replace(for_cranes, began=time.perf_counter()), seed
    )
    if changed is not found.joint:
        changed = _search_cranes(changed, whole, CRANE_TRIALS, seed)
    return found._replace(joint=changed)


def _earned_factor(found: BoundedPlan) -> float:
    """How many times the search's moves CP-SAT earns. More calls do not let it solve more.

    The square keeps routine events, which leave a few per cent of the cost in doubt, quick.
    """
    in_doubt = found.gap / max(found.joint.cost(), TOLERANCE)
    return max(1.0, CP_SAT_MOVES_FACTOR * in_doubt**2 / len(found.joint.schedule))
