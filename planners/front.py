"""Plans that trade time in port against risk, or waiting against makespan."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from planners.kernels.jit import Floats, Records
from planners.literature import OWN_RISKS, published_front
from planners.model import Call, Plan, Terminal
from planners.pareto.dominance import (
    RISKS,
    balanced_row,
    hours_in_port,
    most_complete,
    non_dominated,
    thin_front,
)
from planners.pareto.jobs import portable_job
from planners.pareto.makespan import MAKESPAN, makespan_plans, mobap_front
from planners.pareto.search import LADDERS, MAX_LADDERS, search_front
from planners.problem.compiler import CompiledProblem
from planners.solve import Unsuitable, build_checked_plan, compile_problem, make_budget
from planners.solvers.budget import Budget
from planners.uncertainty.assessment import RiskAssessor
from planners.uncertainty.buffers import BufferedSchedule
from planners.uncertainty.monte_carlo import MonteCarloSimulator, RiskFigures
from planners.uncertainty.scenarios import ScenarioSampler, uncertainty_of
from planners.uncertainty.start_times import buffers_before_of

__all__ = ["METHODS", "RISKS", "Front", "front"]

MAX_PLANS = 30
FAST_SCENARIOS = 1000
INTENSIVE_SCENARIOS, INTENSIVE_CELLS = 100_000, 400_000
"""The second simulation has so many scenarios, or fewer to keep calls times scenarios in bounds."""


class FrontMethod(NamedTuple):
    """`risk` is the measure that it was made for, if only one."""

    search: Callable[[CompiledProblem, str, Budget, int], list[Records]]
    risk: str | None = None


METHODS: dict[str, FrontMethod] = {
    "search": FrontMethod(search_front),
    **{name: FrontMethod(partial(published_front, name), risk) for name, risk in OWN_RISKS.items()},
    "mobap": FrontMethod(mobap_front, MAKESPAN),
}


class Front(NamedTuple):
    """`plans` go from the cheapest to the safest; `risks` are theirs, by the measure `risk`.

    Where that is "makespan", they go from the least waiting to the shortest makespan, in hours.
    """

    plans: list[Plan]
    risk: str
    risks: list[float]
    balanced: int

    @property
    def marks(self) -> dict[str, int]:
        """The rows of the three plans that have names."""
        names = ("least_waiting", "shortest") if self.risk == MAKESPAN else ("cheapest", "safest")
        return {names[0]: 0, "balanced": self.balanced, names[1]: len(self.plans) - 1}


def front(
    terminal: Terminal,
    calls: Sequence[Call],
    *,
    seconds: float = 3.0,
    iterations: int | None = None,
    seed: int = 0,
    method: str = "search",
    risk: str | None = None,
    ladders: int = LADDERS,
    executor: Executor | None = None,
) -> Front:
    """Checked plans, of which none is both cheaper and safer than another.

    `risk` is by default the method's own, or `delay`, or with no uncertainty given `robustness`.
    `search` climbs so many `ladders` at once. An `executor` gets these, or any other method whole,
    as jobs that can be pickled; with `iterations`, the plans are the same as without it.
    """
    if method not in METHODS:
        raise Unsuitable(f"method {method!r} is not one of {', '.join(METHODS)}")
    if risk is not None and risk not in RISKS:
        raise Unsuitable(f"risk {risk!r} is not one of {', '.join(RISKS)}")
    if risk is not None and METHODS[method].risk == MAKESPAN:
        raise Unsuitable("it trades waiting against makespan, and takes no measure of risk")
    if not 1 <= ladders <= MAX_LADDERS:
        raise Unsuitable(f"ladders should be from 1 to {MAX_LADDERS}, not {ladders}")
    compiled = compile_problem(terminal, calls)
    risk = risk or METHODS[method].risk or default_risk(compiled)
    budget = make_budget(seconds, iterations)
    if not compiled.visits:
        found = [compiled.preferred_placements]
    elif method == "search":
        found = search_front(compiled, risk, budget, seed, ladders, executor)
    else:
        search = partial(_run_method, method, compiled, risk, seed)
        found = (
            executor.submit(portable_job(search, budget)).result() if executor else search(budget)
        )
    if risk == MAKESPAN:
        return _non_dominated_front(makespan_plans(compiled, found, method), risk)
    return build_front(compiled, screen_schedules(compiled, found, risk), method, risk)


def _run_method(
    method: str, compiled: CompiledProblem, risk: str, seed: int, budget: Budget
) -> list[Records]:
    return METHODS[method].search(compiled, risk, budget, seed)


def default_risk(compiled: CompiledProblem) -> str:
    """Expected delay, unless nothing is known from which to expect it."""
    is_known = any(uncertainty_of(compiled.situation, visit) for visit in compiled.visits)
    return "delay" if is_known else "robustness"


def screen_schedules(compiled: CompiledProblem, found: list[Records], risk: str) -> list[Records]:
    """The schedules that a fast simulation finds unbeaten."""
    if len(found) == 1:
        return found
    found = most_complete(found)
    simulator = MonteCarloSimulator(
        compiled, found[0], ScenarioSampler(compiled.terminal_index, FAST_SCENARIOS, 2)
    )
    points = np.array(
        [(hours_in_port(compiled, one), RISKS[risk](simulator.figures(one))) for one in found]
    )
    rows = non_dominated(points)
    return [found[row] for row in rows[thin_front(points[rows], MAX_PLANS)]]


def build_front(
    compiled: CompiledProblem, schedules: list[Records], method: str, risk: str
) -> Front:
    """Simulate each schedule intensively, and keep those that are still unbeaten."""
    count = min(
        max(INTENSIVE_CELLS // max(len(compiled.situation.visits), 1), 500), INTENSIVE_SCENARIOS
    )
    assessor = RiskAssessor(compiled.terminal_index, count)
    plans = [
        build_checked_plan(
            compiled, BufferedSchedule(one, buffers_before_of(compiled, one)), method, assessor
        )
        for one in schedules
    ]
    return _non_dominated_front(plans, risk)


def _non_dominated_front(plans: list[Plan], risk: str) -> Front:
    points: Floats = np.array([_objectives(plan, risk) for plan in plans])
    rows = non_dominated(points)
    return Front(
        [plans[row] for row in rows], risk, points[rows, 1].tolist(), balanced_row(points[rows])
    )


def _objectives(plan: Plan, risk: str) -> tuple[float, float]:
    if risk == MAKESPAN:
        return plan.kpis["waiting_hours"], plan.kpis["makespan_hours"]
    figures = RiskFigures(*(plan.kpis[name] for name in RiskFigures._fields))
    return plan.kpis["time_in_port_hours"], round(RISKS[risk](figures), 3)
