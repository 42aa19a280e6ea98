"""The front of cost against risk for the port as it is now."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from pydantic_core import to_json

from adapters.http.schemas import Front, FrontPoint, RiskMeasure
from daemon.engine import Engine, Incoming
from daemon.engine.explain.changes import has_moved
from daemon.engine.explain.results import moved_calls
from daemon.engine.planning.manual_plan import is_held
from planners.kernels.arrays import NONE
from planners.kernels.jit import Records
from planners.model import Plan
from planners.model.situation import Booking
from planners.pareto.dominance import RISKS, balanced_row, non_dominated, thin_front
from planners.pareto.search import search_front
from planners.problem.compiler import CompiledProblem
from planners.report import kpis
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, shift_right, sort_by_call
from planners.uncertainty.buffers import keep_buffers
from planners.uncertainty.monte_carlo import MonteCarloSimulator, RiskFigures
from planners.uncertainty.scenarios import ScenarioSampler
from planners.uncertainty.start_times import BUFFER_HORIZON_MINUTES

MAX_POINTS = 12
SCENARIOS = 500
CHANGE_SHARE = 0.1
"""Of the usual price of a change: the planner weighs changes, but none should be for nothing."""
_LABELS = {"delay": "Expected delay (h)", "robustness": "1 - robustness + its spread"}


def live_front(fork: Engine, now: datetime | None, risk: RiskMeasure, budget: Budget) -> Front:
    """Each point's figures are those of really adopting it, on a fork of its own."""
    based_on, afresh = fork.plan.revision, fork.fork()
    compiled = afresh.reassess(now)
    points = [_point(afresh.plan, risk, 0, None)]
    for bookings in _candidates(compiled, risk, budget) if compiled.visits else ():
        event = _adoption(compiled, bookings, based_on)
        if event["bookings"] and not budget.stop.is_set():
            step = fork.fork().handle([Incoming(to_json(event))], now)
            if step.plan and step.plan.cause.method == "adopted":
                points.append(_point(step.plan, risk, len(moved_calls(step.changes)), event))
    figures = np.array([(point.cost, point.risk) for point in points])
    rows = non_dominated(figures)
    return Front(
        based_on=based_on,
        risk=risk,
        cost_label="Cost",
        risk_label=_LABELS[risk],
        present=points[0],
        points=tuple(points[row] for row in rows),
        balanced=balanced_row(figures[rows]),
    )


def _candidates(
    compiled: CompiledProblem, risk: str, budget: Budget
) -> Iterator[dict[str, Booking]]:
    published, found, figures = shift_right(compiled), [], []
    simulator = MonteCarloSimulator(
        compiled, published, ScenarioSampler(compiled.terminal_index, SCENARIOS, 2)
    )
    for wished in search_front(_loosened(compiled), risk, budget, 0):
        if budget.stop.is_set():
            return
        schedule = _holding(compiled, wished, published)
        bookings = keep_buffers(compiled, schedule).bookings(compiled)
        # Leaving a call out saves both cost and risk, and is no trade.
        if bookings.keys() >= compiled.situation.published.keys():
            found.append(bookings)
            cost = kpis(compiled.situation, bookings)["cost"]
            figures.append((cost, RISKS[risk](simulator.figures(schedule))))
    points = np.array(figures).reshape(-1, 2)
    if found:
        rows = non_dominated(points)
        yield from (found[row] for row in rows[thin_front(points[rows], MAX_POINTS)])


def _loosened(compiled: CompiledProblem) -> CompiledProblem:
    """The plan's risk counts every call, so those far off, whose buffers rest, are planned anew."""
    calls = compiled.problem.calls.copy()
    calls["buffer_before"] = 0
    calls["old_start"][calls["old_start"] > compiled.situation.now + BUFFER_HORIZON_MINUTES] = NONE
    for price in ("price_start", "price_minute", "price_place", "price_cranes"):
        calls[price] *= CHANGE_SHARE
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def _holding(compiled: CompiledProblem, schedule: Records, published: Records) -> Records:
    """The schedule, around the frozen and pinned calls as they were published."""
    held, wishes = is_held(compiled), sort_by_call(schedule)
    wishes[held] = sort_by_call(published)[held]
    return construct(compiled, wishes.take(np.lexsort((wishes["start"], ~held))))


def _adoption(
    compiled: CompiledProblem, bookings: Mapping[str, Booking], based_on: int
) -> dict[str, Any]:
    published, moment = compiled.situation.published, compiled.terminal_index.terminal.moment
    wishes = [
        {
            "call": name,
            "start": moment(booking.start).isoformat(),
            "quay": booking.quay,
            "position_m": booking.position_m,
            "cranes": booking.cranes,
        }
        for name, booking in bookings.items()
        if name not in published or has_moved(published[name], booking)
    ]
    return {"type": "plan.adopted", "based_on": based_on, "bookings": wishes}


def _point(plan: Plan, risk: str, moved: int, event: dict[str, Any] | None) -> FrontPoint:
    measure = round(RISKS[risk](RiskFigures(*(plan.kpis[name] for name in RiskFigures._fields))), 3)
    return FrontPoint(
        cost=plan.kpis["cost"], risk=measure, kpis=plan.kpis, moved=moved, event=event
    )
