"""Solving the cranes of berthed vessels with CP-SAT, together with the calls that come next.

The crane search lets coming calls slide in time, and the other search leaves berthed vessels as
they are. Neither finds that a coming call should take more cranes, and a berthed vessel give them
up. Among berthed vessels alone CP-SAT adds nothing to the crane search, so it is not run for those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers
from planners.model.situation import Booking, Stint
from planners.problem.compiler import CompiledProblem
from planners.solvers.berthed_work import movable_vessels, without_stints_ahead
from planners.solvers.bounds import TOLERANCE, excess_costs, least_costs
from planners.solvers.budget import Budget
from planners.solvers.cpsat.berthed import FreeVessel, can_model_vessel
from planners.solvers.cpsat.compaction import build, build_compacted
from planners.solvers.cpsat.constraints import keep_clear_of_berthed
from planners.solvers.cpsat.objective import call_cost
from planners.solvers.cpsat.runner import complete_hint, run
from planners.solvers.cpsat.subproblems import (
    add_calls,
    can_model,
    lower_penalties,
    new_hinted_solver,
    obstacles_of,
    read_placements,
    windows_among_others,
)
from planners.solvers.cranes import MIN_GAIN, JointSchedule, follow_stints, with_berthed
from planners.uncertainty.buffers import keep_buffers

MAX_FREE_CALLS = 2
"""How many of the calls that arrive before the berthed vessels have left may change too."""
HINT_SHARE = 0.2
"""The most of the budget for finding the present plan in the model."""
BISECTION_CONFLICTS = 1000
"""CP-SAT bisects the cost, with so many conflicts a step, or it would gain minute by minute."""
MAX_STAY_FACTOR = 2
"""No vessel stays longer than so many times the longest stay that is left."""


def improve_cranes(start: JointSchedule, budget: Budget, seed: int) -> JointSchedule:
    """Seek better cranes for the berthed vessels. Gives `start` back if nothing is gained.

    Vessels and calls that CP-SAT cannot model stay as they are. The model limits the number of
    stints, so it gives no bound.
    """
    compiled, schedule = start
    chosen = [one for one in movable_vessels(compiled) if can_model_vessel(compiled, *one)]
    now, last_end = compiled.situation.now, max((own.end for _, own in chosen), default=0)
    rows = _rows_to_free(start, last_end)
    if not len(rows):
        return start
    latest, model = now + MAX_STAY_FACTOR * (last_end - now), cp_model.CpModel()
    vessels = {one.call.id: FreeVessel(model, compiled, one, own, latest) for one, own in chosen}
    rest = lower_penalties(without_stints_ahead(compiled, dict.fromkeys(vessels, now)), schedule)
    near, others = schedule.take(rows), np.delete(schedule, rows)
    releases = compiled.problem.calls["release"][near["call"]].tolist()
    windows = [
        window._replace(earliest_start=release)
        for window, release in zip(windows_among_others(rest, near), releases, strict=True)
    ]
    free = add_calls(model, rest, near, windows, others, budget.stop)
    planned = others[others["option"] != NONE]
    coming = [*(call.box for call in free), *obstacles_of(rest, planned, now, latest)]
    for vessel in vessels.values():
        last_stints = (other.crane_boxes[-1] for other in vessels.values() if other is not vessel)
        vessel.change_cranes_only_for([*coming, *last_stints])
    keep_clear_of_berthed(
        model,
        [(vessel.quay_box, vessel.crane_boxes) for vessel in vessels.values()],
        coming=coming,
        fixed=obstacles_of(rest, rest.problem.fixed_boxes, now, latest),
    )
    model.minimize(sum(map(call_cost, free)) + sum(vessel.cost() for vessel in vessels.values()))
    complete_hint(model, budget.part(HINT_SHARE), seed)
    solver = new_hinted_solver(free, budget, seed)
    solver.parameters.binary_search_num_conflicts = BISECTION_CONFLICTS
    if run(solver, model, budget.stop) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start
    stints = {call_id: vessel.stints_in(solver) for call_id, vessel in vessels.items()}
    placements = read_placements(solver, free, near)
    proposed = keep_buffers(rest, build(rest, placements, others)).bookings(rest)
    changed = _follow_stints_beside(compiled, stints, proposed)
    found = JointSchedule(changed, build_compacted(changed, placements, others))
    return found if found.cost() < start.cost() - MIN_GAIN else start


def _follow_stints_beside(
    compiled: CompiledProblem, stints: Mapping[str, Sequence[Stint]], coming: Mapping[str, Booking]
) -> CompiledProblem:
    """Like `follow_stints`, but cranes are handed to these bookings and not the published ones."""
    proposed = replace(compiled, situation=replace(compiled.situation, published=coming))
    return with_berthed(compiled, follow_stints(proposed, stints).situation.berthed)


def _rows_to_free(joint: JointSchedule, before: int) -> Integers:
    """The calls that arrive before this time and lose most to other vessels."""
    compiled, schedule = joint
    is_near = can_model(compiled) & (compiled.problem.calls["release"] < before)
    losses = (is_near * excess_costs(schedule, least_costs(compiled)))[schedule["call"]]
    rows = np.argsort(-losses, kind="stable")[:MAX_FREE_CALLS]
    return np.asarray(rows[losses[rows] > TOLERANCE])
