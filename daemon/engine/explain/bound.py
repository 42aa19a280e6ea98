"""What a proven bound says of a plan, in figures and in words."""

import math
from collections.abc import Mapping

MAX_NOTABLE_PERCENT = 5
"""A wider gap says more about the bound than about the plan, so it is not put into words."""


def bound_figures(cost: float, gap: float | None) -> dict[str, float]:
    """The `kpis` of a plan on which no other saves more than `gap`; none if that says nothing."""
    if gap is None or (gap and gap >= cost):
        return {}
    percent = math.ceil(1000 * gap / cost) / 10 if gap else 0.0
    return {"lower_bound": round(cost - gap, 3), "gap_percent": percent}


def describe_bound(kpis: Mapping[str, float]) -> str | None:
    """How near a live plan is to the best, if that is proven and near enough to be news."""
    percent = kpis.get("gap_percent")
    if percent is None or percent > MAX_NOTABLE_PERCENT:
        return None
    within = f"within {percent:g}% of " if percent else ""
    return f"The plan is {within}the best possible, counting the price of changes"
