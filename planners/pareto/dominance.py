"""The measures of risk, and picking out the plans that no other beats."""

from collections.abc import Callable

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Integers, Records
from planners.problem.compiler import CompiledProblem
from planners.uncertainty.monte_carlo import RiskFigures

RISKS: dict[str, Callable[[RiskFigures], float]] = {
    "delay": lambda figures: figures.expected_delay_hours,
    "penalty": lambda figures: figures.penalty,
    "robustness": lambda figures: 1 - figures.robustness + figures.robustness_spread,
}
"""Lower is safer."""


def hours_in_port(compiled: CompiledProblem, schedule: Records) -> float:
    """From arrival to the planned end, over the calls that are placed."""
    minutes = schedule["end"] - compiled.problem.calls["ready"][schedule["call"]]
    return float(minutes[schedule["option"] != NONE].sum()) / 60


def most_complete(schedules: list[Records]) -> list[Records]:
    """Those that place most calls. Leaving one out saves both time and risk, and is no trade."""
    placed = [int((schedule["option"] != NONE).sum()) for schedule in schedules]
    return [one for one, count in zip(schedules, placed, strict=True) if count == max(placed)]


def normalise(points: Floats) -> Floats:
    """Each objective from 0 to 1."""
    return np.asarray((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-12))


def non_dominated(points: Floats) -> Integers:
    """The rows of (time, risk) than which no other is as good in both, the cheapest first."""
    order = np.lexsort((points[:, 1], points[:, 0]))
    risks = points[order, 1]
    lowest_before = np.concatenate(([np.inf], np.minimum.accumulate(risks)[:-1]))
    return np.asarray(order[risks < lowest_before])


def thin_front(points: Floats, most: int) -> Integers:
    """The rows of a front that are left when those that add least to its area have gone."""
    rows = np.arange(len(points))
    while len(rows) > max(most, 2):
        times, risks = points[rows].T
        own_area = (times[2:] - times[1:-1]) * (risks[:-2] - risks[1:-1])
        rows = np.delete(rows, 1 + own_area.argmin())
    return rows


def balanced_row(points: Floats) -> int:
    """The row nearest the ideal, with both measures scaled to the front's own range."""
    return int(np.hypot(*normalise(points).T).argmin())
