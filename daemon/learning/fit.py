"""Fitting an `Uncertainty` to the evidence, leaving out any part that has too little data."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from daemon.learning.failures import FailureTotals
from daemon.learning.learner import Evidence
from daemon.learning.samples import MAX_FACTOR, EtaError
from planners.model import Uncertainty
from planners.model.uncertainty import CraneFailures, EmpiricalArrival, EmpiricalHandling
from planners.uncertainty.distributions import MIN_HANDLING_FACTOR, fit_quantiles

MIN_CALLS = 20
"""With fewer than 19, not even the range of all outcomes covers the next one nine times in ten."""
MIN_REPAIRS = 10
HALF_LIFE_STAYS = 30
"""A stay's weight in the level of handling halves with each so many later ones."""
_MAX_LOG_STEP = math.log(2)
"""In the level, one freak stay counts as no more than twice as long or as short as is usual."""


class UncertaintyFit(NamedTuple):
    """A fitted uncertainty, or None if no part could be fitted, with the evidence behind it.

    `calls_by_lead` counts the arrivals at each lead time in hours. `left_out` gives the reason for
    each part that was not fitted.
    """

    uncertainty: Uncertainty | None
    evidence: Evidence
    calls_by_lead: dict[int, int]
    left_out: dict[str, str]


def fit_uncertainty(evidence: Evidence, pause: Callable[[], None] = lambda: None) -> UncertaintyFit:
    """Fit the distributions of arrival errors, handling times and crane failures.

    `pause` is called between small pieces of the work, so that a caller can let events go first.
    """
    counts, tables = {}, dict[float, tuple[float, ...]]()
    for lead, errors in evidence.errors.items():
        pause()
        counts[lead] = _count_arrived(errors)
        if counts[lead] >= MIN_CALLS:
            table = fit_quantiles(
                [error.minutes for error in errors], [error.seen for error in errors], counts[lead]
            )
            tables[lead] = tuple(map(round, table))
    arrival = EmpiricalArrival(kind="empirical", minutes_by_lead_hours=tables) if tables else None
    uncertainty = Uncertainty(
        arrival=arrival,
        handling=fit_handling([overrun.factor for overrun in evidence.overruns]),
        cranes=_fit_cranes(evidence.cranes),
    )
    shortfalls = {
        "arrival": ("arrivals at one lead time", MIN_CALLS, max(counts.values(), default=0)),
        "handling": ("measured stays", MIN_CALLS, len(evidence.overruns)),
        "cranes": ("repaired breakdowns", MIN_REPAIRS, evidence.cranes.repairs),
    }
    left_out = {
        part: f"needs {needed} {what}, and has {found}"
        for part, (what, needed, found) in shortfalls.items()
        if getattr(uncertainty, part) is None
    }
    return UncertaintyFit(
        None if uncertainty == Uncertainty() else uncertainty, evidence, counts, left_out
    )


def _count_arrived(errors: Iterable[EtaError]) -> int:
    return len({error.call for error in errors if error.seen})


def fit_handling(factors: Sequence[float]) -> EmpiricalHandling | None:
    """Fit the next stay's factor to past ones, oldest first, by exponential smoothing.

    The level follows recent stays. The spread is that of every stay about the level that stood
    before it, so the tails rest on all the data, and include the level's own error.
    """
    if len(factors) < MIN_CALLS:
        return None
    logs = [math.log(factor) for factor in factors]
    level, weight, errors = logs[0], 1.0, []
    for value in logs[1:]:
        errors.append(error := value - level)
        weight = weight * 0.5 ** (1 / HALF_LIFE_STAYS) + 1
        level += max(-_MAX_LOG_STEP, min(error, _MAX_LOG_STEP)) / weight
    table = (
        min(max(math.exp(level + error), MIN_HANDLING_FACTOR), MAX_FACTOR)
        for error in fit_quantiles(errors, [True] * len(errors), len(errors))
    )
    return EmpiricalHandling(kind="empirical", factors=tuple(round(factor, 3) for factor in table))


def _fit_cranes(totals: FailureTotals) -> CraneFailures | None:
    """The maximum-likelihood means, if times to failure and to repair are exponential."""
    if totals.repairs < MIN_REPAIRS:
        return None
    return CraneFailures(
        hours_between_failures=max(round(totals.service_minutes / 60 / totals.failures), 1),
        repair_minutes=max(round(totals.repair_minutes / totals.repairs), 1),
    )
