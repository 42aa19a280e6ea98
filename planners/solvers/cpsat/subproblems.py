"""Solving some or all of the calls with CP-SAT, while the rest stay fixed."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from planners.kernels.arrays import NONE, Schedule
from planners.kernels.timing import CLOSES
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.cpsat.constraints import keep_apart
from planners.solvers.cpsat.objective import call_cost
from planners.solvers.cpsat.runner import new_solver, run
from planners.solvers.cpsat.variables import FreeCall, fixed_box
from planners.solvers.schedules import reconstruct, sort_by_start, total_cost
from planners.solvers.search import search

WINDOW_CALLS = 8
WINDOW_SECONDS = 0.3
HINT_SHARE = 0.1
"""The share of an exact solve's budget that goes to the search for its hint."""
PIN_TO_ORDINARY_COST = 1000
"""The price of a pin is over so many times the cost of any box that breaks no soft constraint."""
PENALTY_FACTOR, MIN_PENALTY = 10, 100


class SubproblemResult(NamedTuple):
    """A schedule, and a lower bound on the cost of the calls that were free."""

    schedule: Schedule
    bound: float


def solve_exactly(
    compiled: CompiledProblem, budget: Budget, seed: int = 0
) -> tuple[Schedule, float]:
    """Solve the whole problem, starting from a short search. It must have no handovers.

    Returns:
        The best schedule found within the budget, and a lower bound on the cost of any plan that
        places at least the calls which the short search placed.
    """
    hint = search(compiled, budget.part(HINT_SHARE), seed)
    if not len(hint):
        return hint, 0.0
    result = solve_rows(compiled, hint, slice(0, len(hint)), budget.part(1.0), seed, workers=2)
    placed = result.schedule[result.schedule["option"] != NONE]
    bound = _bound_without_waiting(compiled, placed)
    # The model keeps stays clear of outages, so with any it does not cover every valid plan.
    if len(placed) == len(hint) and not len(compiled.problem.outages):
        bound = max(bound, result.bound)
    return result.schedule, min(bound, total_cost(placed))


def improve_windows(
    compiled: CompiledProblem, schedule: Schedule, budget: Budget, seed: int
) -> Schedule:
    """Improve a schedule by solving a few neighbouring calls at a time, longest wait first.

    The problem must have no handovers. The result costs no more than `schedule`.
    """
    calls, tried = compiled.problem.calls, np.zeros(len(schedule), bool)
    # Without a clock to end it, one window is all that a repeatable run can afford.
    for _ in range(len(schedule) if budget.seconds is not None else 1):
        waits = schedule["start"] - calls["release"][schedule["call"]]
        lost = np.where(tried, 0, waits - calls["buffer_before"][schedule["call"]])
        if budget.share_used(0) >= 1 or lost.max(initial=0) <= 0:
            break
        first = max(0, min(int(lost.argmax()) - WINDOW_CALLS // 2, len(schedule) - WINDOW_CALLS))
        rows = slice(first, first + WINDOW_CALLS)
        tried[rows] = True
        left = budget.seconds_left
        share = min(1.0, WINDOW_SECONDS / left) if left else 1.0
        schedule, _ = solve_rows(compiled, schedule, rows, budget.part(share), seed, workers=1)
    return schedule


def _bound_without_waiting(compiled: CompiledProblem, placed: Schedule) -> float:
    """A lower bound on the cost of these calls: each starts at once, in its fastest mode."""
    calls, modes = compiled.problem.calls[placed["call"]], compiled.problem.modes
    stay = modes["minutes"][calls["modes_from"]] + calls["extra"] + 2 * calls["mooring"]
    late = np.maximum(calls["release"] + stay - calls["due"], 0)
    return float((calls["handling"] * stay + calls["lateness"] * late).sum())


def solve_rows(
    compiled: CompiledProblem,
    schedule: Schedule,
    rows: slice,
    budget: Budget,
    seed: int = 0,
    workers: int = 1,
) -> SubproblemResult:
    """Solve the calls in these rows of a schedule, with all the others fixed.

    The result is `schedule` itself if CP-SAT finds nothing cheaper within the budget.
    """
    problem, model = compiled.problem, cp_model.CpModel()
    chosen, others = schedule[rows], np.delete(schedule, rows)
    earliest, latest = _horizon(compiled, chosen, is_whole=not len(others))
    free = [FreeCall(model, problem, box, earliest, latest) for box in chosen]
    obstacles = [
        fixed_box(box)
        for boxes in (others[others["option"] != NONE], problem.fixed_boxes)
        for box in boxes[(boxes["until"] > earliest) & (boxes["start"] < latest)]
    ]
    keep_apart(model, free, obstacles, budget.stop)
    if (chosen["option"] != NONE).all():
        model.add_bool_and([call.placed for call in free])
    penalty = _penalty(compiled, chosen)
    model.minimize(sum(call_cost(call, penalty) for call in free))
    solver = new_solver(budget, seed, workers)
    status = run(solver, model, budget.stop)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SubproblemResult(schedule, 0.0)
    placements = schedule.copy()
    for row, call in enumerate(free, rows.start):
        taken = (option for option, is_used in call.uses.items() if solver.value(is_used))
        placements["option"][row] = next(taken, NONE)
        placements["left"][row] = solver.value(call.box.left)
        placements["start"][row] = solver.value(call.box.start)
    # The kernels rebuild it, so that every end and every cost is exactly theirs.
    found = reconstruct(compiled, sort_by_start(placements))
    return SubproblemResult(min(schedule, found, key=total_cost), solver.best_objective_bound)


def _penalty(compiled: CompiledProblem, chosen: Schedule) -> float:
    """A price well above the cost of those chosen boxes that break no soft constraint."""
    limit = compiled.problem.calls["price_pin"][0] / PIN_TO_ORDINARY_COST
    ordinary = chosen["cost"][chosen["cost"] < limit]
    return PENALTY_FACTOR * float(ordinary.sum()) + MIN_PENALTY


def _horizon(compiled: CompiledProblem, chosen: Schedule, is_whole: bool) -> tuple[int, int]:
    """The earliest start and latest end that the chosen calls may take.

    For a whole problem, there is time for all calls in a row after the last fixed time.
    """
    problem = compiled.problem
    calls = problem.calls[chosen["call"]]
    slowest = (
        problem.modes["minutes"][calls["modes_to"] - 1] + calls["extra"] + 2 * calls["mooring"]
    )
    latest = int(max(chosen["until"].max(), calls["release"].max()))
    if not is_whole:
        longest = int((chosen["end"] - chosen["start"]).max())
        return int(chosen["start"].min()) - longest, latest + longest
    fixed_times = (
        problem.fixed_boxes["until"],
        problem.outages["end"],
        problem.options["opens"],
        problem.tides[:, CLOSES],
    )
    times = np.concatenate(fixed_times)
    return 0, min(int(times[times < FOREVER].max(initial=latest) + slowest.sum()), FOREVER - 1)
