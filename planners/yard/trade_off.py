"""Choosing among berth plans by berth cost and reshuffles together (Salido et al. 2011)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from planners.yard.model import Yard


class YardTradeOff(NamedTuple):
    """A yard, the weight of a reshuffle, and how many berth plans to consider.

    `weight` is from 0 to 1, and berth cost has the weight 1 - `weight`.
    """

    yard: Yard
    weight: float = 0.5
    alternatives: int = 8


def weighted_total(cost: float, reshuffles: float, weight: float) -> float:
    """The objective: a weighted sum of berth cost and reshuffles."""
    return (1 - weight) * cost + weight * reshuffles


def screen_plans(
    costs: Sequence[float], reshuffles: Callable[[int], float], weight: float
) -> list[float | None]:
    """Return each plan's weighted total, or None for a plan that is pruned.

    A plan is pruned, without a call to `reshuffles` for its row, if its berth cost alone loses to
    an earlier plan's total.
    """
    totals: list[float | None] = []
    best = math.inf
    for row, cost in enumerate(costs):
        total = None
        if weighted_total(cost, 0, weight) < best:
            total = weighted_total(cost, reshuffles(row), weight)
            best = min(best, total)
        totals.append(total)
    return totals


def rank_plans(totals: Sequence[float | None]) -> list[int]:
    """The rows that were not pruned, best first."""
    return [row for _, row in sorted((t, row) for row, t in enumerate(totals) if t is not None)]
