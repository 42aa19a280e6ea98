"""Alternatives to a published plan that trade cost against risk."""

from dataclasses import replace

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.model.situation import Booking
from planners.pareto.dominance import RISKS, non_dominated, thin_front
from planners.pareto.search import search_front
from planners.problem.compiler import CompiledProblem
from planners.replanning.manual_plan import frozen_or_pinned
from planners.report import kpis
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, shift_right, sort_by_call
from planners.uncertainty.buffers import keep_buffers
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import VALIDATION_SEED, ScenarioSampler
from planners.uncertainty.start_times import BUFFER_HORIZON_MINUTES

MAX_POINTS = 12
SCENARIOS = 500
SEARCH_SEED = 0
CHANGE_PRICE_SHARE = 0.1
"""The share of its usual price that a change costs. The planner weighs them, but none is free."""


def front_candidates(
    compiled: CompiledProblem, risk: str, budget: Budget
) -> list[dict[str, Booking]]:
    """Search for the bookings of non-dominated plans in which no frozen or pinned call moves.

    `risk` is a key of `RISKS`. A search that is stopped gives none.
    """
    published, candidates, figures = shift_right(compiled), [], []
    sampler = ScenarioSampler(compiled.terminal_index, SCENARIOS, VALIDATION_SEED)
    simulator = MonteCarloSimulator(compiled, published, sampler)
    for found in search_front(_relax(compiled), risk, budget, SEARCH_SEED):
        if budget.stop.is_set():
            return []
        schedule = _restore_frozen(compiled, found, published)
        bookings = keep_buffers(compiled, schedule).bookings(compiled)
        # Leaving a call out saves both cost and risk, and is no trade-off.
        if bookings.keys() >= compiled.situation.published.keys():
            candidates.append(bookings)
            cost = kpis(compiled.situation, bookings)["cost"]
            figures.append((cost, RISKS[risk](simulator.figures(schedule))))
    if not candidates:
        return []
    points = np.array(figures)
    rows = non_dominated(points)
    return [candidates[row] for row in rows[thin_front(points[rows], MAX_POINTS)]]


def _relax(compiled: CompiledProblem) -> CompiledProblem:
    """The problem with cheaper changes and no published buffers.

    Calls beyond the buffer horizon are planned as new ones, because the risk counts them too.
    """
    calls = compiled.problem.calls.copy()
    calls["buffer_before"] = 0
    calls["old_start"][calls["old_start"] > compiled.situation.now + BUFFER_HORIZON_MINUTES] = NONE
    for price in ("price_start", "price_minute", "price_place", "price_cranes"):
        calls[price] *= CHANGE_PRICE_SHARE
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def _restore_frozen(compiled: CompiledProblem, schedule: Schedule, published: Schedule) -> Schedule:
    """Rebuild the schedule around the frozen and pinned calls as they were published."""
    is_fixed, placements = frozen_or_pinned(compiled), sort_by_call(schedule)
    placements[is_fixed] = sort_by_call(published)[is_fixed]
    return construct(compiled, placements.take(np.lexsort((placements["start"], ~is_fixed))))
