"""The Pareto front of cost against risk for the live plan."""

from datetime import datetime
from typing import Any

import numpy as np
from pydantic_core import to_json

from adapters.http.schemas import Front, FrontPoint, RiskMeasure
from daemon.analysis.adoption import adoption_event
from daemon.engine import Engine, Incoming
from daemon.engine.explain.changes import moved_calls
from planners.model import Plan
from planners.pareto.dominance import RISK_DECIMALS, RISKS, shown_front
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
        event = adoption_event(compiled.terminal_index, compiled.situation, bookings, based_on)
        if event and not budget.stop.is_set():
            step = fork.fork().handle([Incoming(to_json(event))], now)
            if step.plan and step.plan.cause.method == "adopted":
                points.append(_point(step.plan, risk, len(moved_calls(step.changes)), event))
    figures = np.array([(point.cost, point.risk) for point in points])
    rows, balanced = shown_front(figures, risk)
    return Front(
        based_on=based_on,
        risk=risk,
        cost_label="Cost",
        risk_label=_RISK_LABELS[risk],
        present=points[0],
        points=tuple(points[row] for row in rows),
        balanced=balanced,
    )


def _point(plan: Plan, risk: str, moved: int, event: dict[str, Any] | None) -> FrontPoint:
    figures = RiskFigures(*(plan.kpis[name] for name in RiskFigures._fields))
    measure = round(RISKS[risk](figures), RISK_DECIMALS[risk])
    return FrontPoint(
        cost=plan.kpis["cost"], risk=measure, kpis=plan.kpis, moved=moved, event=event
    )
