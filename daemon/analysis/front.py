"""The Pareto front of cost against risk for the live plan."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
from pydantic_core import to_json

from adapters.http.schemas import Front, FrontPoint, RiskMeasure
from daemon.engine import Engine, Incoming
from daemon.engine.explain.changes import moved_calls
from daemon.engine.state.bookings import has_moved
from planners.model import Plan, Situation
from planners.model.situation import Booking
from planners.pareto.dominance import RISKS, balanced_row, non_dominated
from planners.replanning.front import front_candidates
from planners.solvers.budget import Budget
from planners.uncertainty.monte_carlo import RiskFigures

_RISK_LABELS = {"delay": "Expected delay (h)", "robustness": "1 - robustness + its spread"}


def live_front(fork: Engine, now: datetime | None, risk: RiskMeasure, budget: Budget) -> Front:
    """Search for alternatives to the fork's plan, each with the event that adopts it.

    A point's figures come from really adopting it, on a fork of its own.
    """
    based_on, present = fork.plan.revision, fork.fork()
    compiled = present.reassess(now)
    points = [_point(present.plan, risk, moved=0, event=None)]
    for bookings in front_candidates(compiled, risk, budget) if compiled.visits else ():
        event = _adoption_event(compiled.situation, bookings, based_on)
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
        risk_label=_RISK_LABELS[risk],
        present=points[0],
        points=tuple(points[row] for row in rows),
        balanced=balanced_row(figures[rows]),
    )


def _adoption_event(
    situation: Situation, bookings: Mapping[str, Booking], based_on: int
) -> dict[str, Any]:
    """A `plan.adopted` event with the bookings that differ from the published ones."""
    published = situation.published
    chosen = [
        {
            "call": call_id,
            "start": situation.terminal.moment(booking.start).isoformat(),
            "quay": booking.quay,
            "position_m": booking.position_m,
            "cranes": booking.cranes,
        }
        for call_id, booking in bookings.items()
        if call_id not in published or has_moved(published[call_id], booking)
    ]
    return {"type": "plan.adopted", "based_on": based_on, "bookings": chosen}


def _point(plan: Plan, risk: str, moved: int, event: dict[str, Any] | None) -> FrontPoint:
    figures = RiskFigures(*(plan.kpis[name] for name in RiskFigures._fields))
    measure = round(RISKS[risk](figures), 3)
    return FrontPoint(
        cost=plan.kpis["cost"], risk=measure, kpis=plan.kpis, moved=moved, event=event
    )
