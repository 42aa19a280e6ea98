"""The objectives of a front, and choosing among points by Pareto dominance. Lower is better."""

from collections.abc import Callable

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.kernels.jit import Floats, Integers
from planners.problem.compiler import CompiledProblem
from planners.uncertainty.monte_carlo import RiskFigures

RISKS: dict[str, Callable[[RiskFigures], float]] = {
    "delay": lambda figures: figures.expected_delay_hours,
    "penalty": lambda figures: figures.penalty,
    "robustness": lambda figures: 1 - figures.robustness + figures.robustness_spread,
}
"""The measures of risk that a front can trade against, by name. Lower is safer."""
DEFAULT_RISK = "delay"
RISK_DECIMALS = {"delay": 2, "penalty": 0, "robustness": 2}
"""The precision to which each measure is shown. Plans that show the same risk are equally safe."""
MIN_RANGE = 1e-12
"""Stands in for the range of an objective in which all points are equal."""


def hours_in_port(compiled: CompiledProblem, schedule: Schedule) -> float:
    """The hours from arrival to planned end, summed over the calls that are placed."""
    minutes = schedule["end"] - compiled.problem.calls["ready"][schedule["call"]]
    return float(minutes[schedule["option"] != NONE].sum()) / 60


def most_complete(schedules: list[Schedule]) -> list[Schedule]:
    """Keep the schedules that place most calls, since leaving one out lowers time and risk."""
    placed = [int((schedule["option"] != NONE).sum()) for schedule in schedules]
    return [one for one, count in zip(schedules, placed, strict=True) if count == max(placed)]


def normalise(points: Floats) -> Floats:
    """Scale each objective, a column of `points`, to run from 0 to 1."""
    return np.asarray((points - points.min(axis=0)) / objective_ranges(points))


def objective_ranges(points: Floats) -> Floats:
    """The range of each objective over the points, never 0."""
    return np.asarray(np.maximum(np.ptp(points, axis=0), MIN_RANGE))


def non_dominated(points: Floats) -> Integers:
    """The rows of (time, risk) that no other dominates, the cheapest first. Copies count once."""
    times, risks = points.T
    order = np.lexsort((risks, times))
    risks = risks[order]
    lowest_before = np.concatenate(([np.inf], np.minimum.accumulate(risks)[:-1]))
    return np.asarray(order[risks < lowest_before])


def shown_front(points: Floats, risk: str) -> tuple[Integers, int]:
    """The rows that are non-dominated by the risk as it is shown, and which of them is balanced."""
    if risk in RISK_DECIMALS:
        decimals = RISK_DECIMALS[risk]
        points = np.array([(cost, round(value, decimals)) for cost, value in points.tolist()])
    rows = non_dominated(points)
    return rows, balanced_row(points[rows])


def thin_front(points: Floats, max_size: int) -> Integers:
    """The rows of a sorted front that remain when it is cut down to `max_size` points.

    The point that adds least to the hypervolume goes first. Both ends always stay.
    """
    rows = np.arange(len(points))
    while len(rows) > max(max_size, 2):
        times, risks = points[rows].T
        own_area = (times[2:] - times[1:-1]) * (risks[:-2] - risks[1:-1])
        rows = np.delete(rows, 1 + own_area.argmin())
    return rows


def balanced_row(points: Floats) -> int:
    """The row nearest the ideal point, with both objectives scaled to the front's own range."""
    return int(np.hypot(*normalise(points).T).argmin())
