"""Alternatives to a published plan that trade cost against risk."""

from dataclasses import replace

import numpy as np

from planners.kernels.arrays import Schedule
from planners.model.situation import Booking
from planners.pareto.dominance import RISKS, non_dominated, thin_front
from planners.pareto.search import search_front
from planners.problem.compiler import CompiledProblem
from planners.problem.prices import forget_buffers, forget_prior
from planners.replanning.manual_plan import frozen_or_pinned
from planners.replanning.needless_moves import take_back_moves
from planners.report import kpis
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, shift_right, sort_by_call
from planners.uncertainty.buffers import keep_buffers
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import VALIDATION_SEED, ScenarioSampler

MAX_POINTS = 12
SCENARIOS = 500
SEARCH_SEED = 0
RISK_TOLERANCE = 0.02
"""The share by which a plan's risk may rise when its needless moves are taken back."""
START_PRICE_SHARE = 0.1
"""The share of its usual price that a new start costs, since buffers are made of those."""


def front_candidates(
    compiled: CompiledProblem, risk: str, budget: Budget
) -> list[dict[str, Booking]]:
    """Search for the bookings of non-dominated plans in which no frozen or pinned call moves.

    `risk` is a key of `RISKS`. A search that is stopped gives none.
    """
    relaxed, published = _relax(compiled), shift_right(compiled)
    sampler = ScenarioSampler(compiled.terminal_index, SCENARIOS, VALIDATION_SEED)
    simulator = MonteCarloSimulator(compiled, published, sampler)

    def risk_of(schedule: Schedule) -> float:
        return RISKS[risk](simulator.figures(schedule))

    def without_needless_moves(schedule: Schedule, limit: float) -> Schedule:
        return take_back_moves(relaxed, schedule, budget.stop, lambda one: risk_of(one) <= limit)

    schedules, figures = [], []
    for found in search_front(relaxed, risk, budget, SEARCH_SEED):
        if budget.stop.is_set():
            return []
        schedule = _restore_frozen(relaxed, found, published)
        bookings = keep_buffers(compiled, schedule).bookings(compiled)
        # Leaving a call out saves both cost and risk, and is no trade-off.
        if bookings.keys() >= compiled.situation.published.keys():
            schedules.append(schedule)
            figures.append((kpis(compiled.situation, bookings)["cost"], risk_of(schedule)))
    if not schedules:
        return []
    points = np.array(figures)
    rows = non_dominated(points)
    _, risks = points.T
    tidied = (
        without_needless_moves(schedules[row], risks[row] * (1 + RISK_TOLERANCE))
        for row in rows[thin_front(points[rows], MAX_POINTS)]
    )
    return [keep_buffers(compiled, schedule).bookings(compiled) for schedule in tidied]


def _relax(compiled: CompiledProblem) -> CompiledProblem:
    """The problem with cheaper changes of start, no published buffers and no recent incident."""
    calls = compiled.problem.calls.copy()
    forget_buffers(calls, slice(None))
    forget_prior(calls, slice(None))
    for price in ("price_start", "price_minute"):
        calls[price] *= START_PRICE_SHARE
    return replace(compiled, problem=compiled.problem._replace(calls=calls), prior_placements=None)


def _restore_frozen(compiled: CompiledProblem, schedule: Schedule, published: Schedule) -> Schedule:
    """Rebuild the schedule around the frozen and pinned calls as they were published."""
    is_fixed, placements = frozen_or_pinned(compiled), sort_by_call(schedule)
    placements[is_fixed] = sort_by_call(published)[is_fixed]
    return construct(compiled, placements.take(np.lexsort((placements["start"], ~is_fixed))))
