"""Solving some or all of the calls with CP-SAT, while others stay fixed."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from planners.kernels.arrays import NONE, Mask, Schedule
from planners.kernels.jit import Floats, Integers, Records
from planners.kernels.time_costs import time_costs
from planners.kernels.timing import CLOSES
from planners.kernels.working_time import END
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.problem.prices import FREEZE_BROKEN, dearest_hour
from planners.solvers.bounds import TOLERANCE
from planners.solvers.budget import Budget
from planners.solvers.cpsat.constraints import keep_apart
from planners.solvers.cpsat.objective import call_cost
from planners.solvers.cpsat.outages import add_outages
from planners.solvers.cpsat.runner import MOVES_PER_SECOND, new_solver, run
from planners.solvers.cpsat.variables import (
    BoxVariables,
    FreeCall,
    Window,
    fixed_boxes,
    to_namespaces,
)
from planners.solvers.schedules import total_cost

PENALTY_FACTOR, MIN_PENALTY = 10, 100
"""In CP-SAT, a broken freeze costs so many times a schedule's ordinary cost, and so much more."""
PENALTIES = ("price_frozen", "price_frozen_cranes", "price_pin", "unplaced")
MOVES_PER_MODEL, MOVES_PER_CONSTRAINT = 5000, 20
"""What building a model takes from a budget of moves."""
TRIAL_DELAYS = np.unique(np.geomspace(1, FOREVER, 120).astype(np.int64))
"""The minutes of waiting among which the most that a call can afford is sought."""


class SubproblemResult(NamedTuple):
    """What CP-SAT made of the free calls."""

    placements: Records  # for those calls, in their order; as they were if it found nothing
    cost: float  # of the placements, by the model
    bound: float  # on that cost
    is_solved: bool  # whether the placements are the best possible
    moves: int  # taken from the budget


def can_model(compiled: CompiledProblem) -> Mask:
    """By call, whether CP-SAT can plan it: it has no holds, its cranes come and go together, and
    no stop, pool of gangs, limit on movements or order of arrival touches it."""
    problem, calls = compiled.problem, compiled.problem.calls
    if len(problem.gang_periods) or problem.at_once or problem.in_turn:
        return np.zeros(len(calls), bool)
    is_plain = (calls["moving"] == 0) & (calls["holds_to"] == calls["holds_from"])
    return np.asarray(is_plain & (calls["release"] >= problem.stops[:, END].max(initial=0)))


def lower_penalties(compiled: CompiledProblem, schedule: Schedule) -> CompiledProblem:
    """Scale the prices of the soft constraints down, since they are too large for CP-SAT.

    Each still exceeds anything that breaking it could save in this schedule.
    """
    calls = compiled.problem.calls.copy()
    freeze = FREEZE_BROKEN * dearest_hour(compiled.terminal_index.terminal, calls)
    ordinary = np.fmod(schedule["cost"], freeze / 2)[schedule["option"] != NONE].sum()
    for price in PENALTIES:
        calls[price] *= min(1.0, (PENALTY_FACTOR * ordinary + MIN_PENALTY) / freeze)
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def solve_calls(
    compiled: CompiledProblem,
    chosen: Records,
    others: Records | None,
    least: Floats,
    budget: Budget,
    seed: int,
    workers: int = 1,
) -> SubproblemResult:
    """Find the best places for some calls.

    Args:
        compiled: The problem, after `lower_penalties`.
        chosen: The present boxes of those calls, from which CP-SAT starts.
        others: The boxes of the other calls, which stay where they are. With None there are no
            other calls, so the result's bound holds wherever they go.
        least: The `least_costs` of all calls.
        budget: When to stop.
        seed: Seeds the solver.
        workers: The number of threads, if the budget is in seconds.
    """
    model, last_starts = cp_model.CpModel(), _affordable_starts(compiled, chosen, least).tolist()
    windows = [
        window._replace(latest_start=min(window.latest_start, max(last, window.earliest_start)))
        for window, last in zip(
            (_windows_alone if others is None else windows_among_others)(compiled, chosen),
            last_starts,
            strict=True,
        )
    ]
    free = add_calls(model, compiled, chosen, windows, others, budget.stop)
    model.minimize(sum(map(call_cost, free)))
    solver = new_hinted_solver(free, budget, seed, workers)
    status = run(solver, model, budget.stop)
    moves = MOVES_PER_MODEL + MOVES_PER_CONSTRAINT * len(model.proto.constraints)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SubproblemResult(chosen, total_cost(chosen), 0.0, False, budget.moves or moves)
    return SubproblemResult(
        read_placements(solver, free, chosen),
        solver.objective_value,
        solver.best_objective_bound,
        is_solved=status == cp_model.OPTIMAL,
        moves=moves + int(MOVES_PER_SECOND * solver.deterministic_time),
    )


def add_calls(
    model: cp_model.CpModel,
    compiled: CompiledProblem,
    chosen: Records,
    windows: Sequence[Window],
    others: Records | None,
    stop: threading.Event,
) -> list[FreeCall]:
    """Add the chosen calls to a model, with every rule. If all have a place, all must keep one."""
    is_required = bool((chosen["option"] != NONE).all())
    free = [
        FreeCall(model, compiled.problem, box, window, is_required)
        for box, window in zip(to_namespaces(chosen), windows, strict=True)
    ]
    for call in free:
        add_outages(call)
    if free:
        span = min(call.box.earliest for call in free), max(call.box.latest for call in free)
        obstacles = obstacles_of(compiled, compiled.problem.fixed_boxes, *span)
        if others is not None:
            obstacles += obstacles_of(compiled, others[others["option"] != NONE], *span)
        keep_apart(model, free, obstacles, stop)
    return free


def obstacles_of(
    compiled: CompiledProblem, boxes: Records, earliest: int, latest: int
) -> list[BoxVariables]:
    """Describe those of the boxes that are in the way between two times."""
    rules = compiled.terminal_index.terminal.rules
    travel = min(rules.crane_travel_minutes, 2 * rules.mooring_minutes)
    during = boxes[(boxes["until"] + travel > earliest) & (boxes["start"] < latest)]
    return [part for box in to_namespaces(during) for part in fixed_boxes(box, travel)]


def new_hinted_solver(
    free: Sequence[FreeCall], budget: Budget, seed: int, workers: int = 1
) -> cp_model.CpSolver:
    """Make a solver for a model of these calls.

    One worker goes straight to the search: from a good hint, presolve and LP cost more than they
    save. Without LP, though, a cost by distance would be lowered one millimetre at a time.
    """
    solver = new_solver(budget, seed, workers)
    if workers == 1:
        parameters = solver.parameters
        parameters.cp_model_presolve = False
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        by_distance = any(one.call.preferred != NONE and one.call.off_position for one in free)
        parameters.linearization_level = int(by_distance)
    return solver


def read_placements(solver: cp_model.CpSolver, free: Sequence[FreeCall], hints: Records) -> Records:
    """The free calls' places and times in a solution."""
    placements = hints.copy()
    placements["option"] = [call.option_in(solver) for call in free]
    for field in ("left", "right", "start", "until"):
        placements[field] = [solver.value(getattr(call.box, field)) for call in free]
    return placements


def windows_among_others(compiled: CompiledProblem, chosen: Records) -> list[Window]:
    """Each call may lie anywhere in the time that they all take now, or one stay beyond it."""
    if not len(chosen):
        return []
    releases = compiled.problem.calls["release"][chosen["call"]]
    longest = int((chosen["end"] - chosen["start"]).max())
    earliest = np.maximum(releases, chosen["start"].min() - longest)
    latest = int(max(chosen["until"].max(), releases.max())) + longest
    return [Window(start, latest, latest) for start in earliest.tolist()]


def _windows_alone(compiled: CompiledProblem, chosen: Records) -> list[Window]:
    """Windows that cut off no better schedule."""
    latest, releases = _horizon(compiled, chosen), compiled.problem.calls["release"][chosen["call"]]
    return [Window(start, latest, latest) for start in releases.tolist()]


def _affordable_starts(compiled: CompiledProblem, chosen: Records, least: Floats) -> Integers:
    """For each call, a start after which it alone would cost more than all of them can save."""
    rows, problem = chosen["call"], compiled.problem
    calls = problem.calls[rows]
    if (chosen["option"] == NONE).any():
        return np.full(len(rows), FOREVER)
    limits = least[rows] + (chosen["cost"] - least[rows]).sum() + TOLERANCE
    stays = problem.modes["minutes"][calls["modes_from"]] + calls["extra"] + 2 * calls["mooring"]
    starts = calls["release"][:, None] + TRIAL_DELAYS
    costs = time_costs(problem.calls, rows[:, None], starts, starts + stays[:, None])
    return np.asarray(np.where(costs > limits[:, None], starts, FOREVER).min(axis=1))


def _horizon(compiled: CompiledProblem, chosen: Records) -> int:
    """A time by which the calls can all be served in a row, after the last fixed time."""
    problem = compiled.problem
    calls = problem.calls[chosen["call"]]
    options = problem.options["minutes"]
    firsts = problem.modes["options_from"][problem.calls["modes_from"]]
    slowest = np.maximum.reduceat(options, firsts)[chosen["call"]]
    stays = (
        slowest + calls["extra"] + 2 * calls["mooring"] + calls["travel"] + calls["buffer_after"]
    )
    fixed_times = (
        chosen["until"],
        *(calls[field] for field in ("release", "ends_no_sooner", "old_start", "prior_start")),
        problem.fixed_boxes["until"],
        problem.outages["end"],
        problem.options["opens"],
        problem.tides[:, CLOSES],
    )
    times = np.concatenate(fixed_times)
    return min(int(times[times < FOREVER].max() + stays.sum()), FOREVER - 1)
