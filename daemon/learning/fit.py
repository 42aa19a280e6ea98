"""Fitting an `Uncertainty` to the evidence, leaving out any part that has too little data."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from daemon.learning.failures import FailureTotals
from daemon.learning.learner import Evidence
from daemon.learning.samples import EtaError
from planners.model import Uncertainty
from planners.model.uncertainty import CraneFailures, EmpiricalArrival, EmpiricalHandling
from planners.uncertainty.distributions import fit_quantiles

MIN_CALLS = 20
"""With fewer than 19, not even the range of all outcomes covers the next one nine times in ten."""
MIN_REPAIRS = 10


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
        handling=_fit_handling([overrun.factor for overrun in evidence.overruns]),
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


def _fit_handling(factors: list[float]) -> EmpiricalHandling | None:
    if len(factors) < MIN_CALLS:
        return None
    table = fit_quantiles(factors, [True] * len(factors), len(factors))
    return EmpiricalHandling(kind="empirical", factors=tuple(round(factor, 3) for factor in table))


def _fit_cranes(totals: FailureTotals) -> CraneFailures | None:
    """The maximum-likelihood means, if times to failure and to repair are exponential."""
    if totals.repairs < MIN_REPAIRS:
        return None
    return CraneFailures(
        hours_between_failures=max(round(totals.service_minutes / 60 / totals.failures), 1),
        repair_minutes=max(round(totals.repair_minutes / totals.repairs), 1),
    )
