"""The `[uncertainty]` section that a terminal would learn after years under given `Conditions`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import cycle, islice

import numpy as np

from daemon.experiments.simulator.conditions import (
    LOG_SPREAD,
    REPORT_LEAD_HOURS,
    CallScenario,
    Conditions,
    draw_call_scenario,
)
from daemon.experiments.simulator.scenario import has_uncertainty, shortest_handling
from planners.model import Call, Terminal, Uncertainty
from planners.model import uncertainty as kinds
from planners.problem.terminal_index import TerminalIndex

_SAMPLE_SIZE, _SAMPLED_STAYS, _QUANTILES = 1500, 50, 50
_SEED = -1
"""No simulation uses this seed, so the planner never sees the draws that it will meet."""
_MAX_FACTOR = 100
_DEFAULT_STAY_MINUTES = 24 * 60
_MAX_HOURS_BETWEEN_FAILURES = 1e7
"""Beyond this, cranes are taken never to fail."""


def with_matching_uncertainty(
    terminal: Terminal, calls: Iterable[Call], conditions: Conditions
) -> Terminal:
    """Return the terminal with an `[uncertainty]` fitted to the conditions, unless it has its own.

    The first few `calls` give the typical length of a stay, which turns a stoppage's minutes into a
    factor on handling time.
    """
    if has_uncertainty(terminal):
        return terminal
    terminal_index = TerminalIndex(terminal)
    stays = [shortest_handling(terminal_index, call) for call in islice(calls, _SAMPLED_STAYS)]
    usable = tuple(stay for stay in stays if stay > 1) or (_DEFAULT_STAY_MINUTES,)
    uncertainty = _fit_conditions(conditions, usable)
    return terminal.model_copy(update={"uncertainty": uncertainty})


@lru_cache(maxsize=4)
def _fit_conditions(conditions: Conditions, stays: tuple[int, ...]) -> Uncertainty:
    sample = [
        draw_call_scenario(str(number), 0, _SEED, conditions) for number in range(_SAMPLE_SIZE)
    ]
    return Uncertainty(
        arrival=_fit_arrival(sample) if conditions.eta_error_scale else kinds.Certain(kind="none"),
        handling=_fit_handling(sample, stays),
        cranes=_fit_cranes(conditions),
    )


def _fit_arrival(sample: Sequence[CallScenario]) -> kinds.Arrival:
    tables = {}
    for hours in sorted((0, *REPORT_LEAD_HOURS)):
        if errors := [error for call in sample for error in _errors_at(call, hours)]:
            tables[float(hours)] = _quantiles(errors, decimals=0)
    return kinds.EmpiricalArrival(kind="empirical", minutes_by_lead_hours=tables)


def _errors_at(call_scenario: CallScenario, hours: int) -> Iterator[int]:
    """The errors, in minutes, of the ETAs that were current when they lay `hours` ahead."""
    ends = [*(report.time for report in call_scenario.reports[1:]), call_scenario.arrival + 1]
    for report, replaced_at in zip(call_scenario.reports, ends, strict=True):
        if report.time <= report.eta - hours * 60 < replaced_at:
            yield call_scenario.arrival - report.eta


def _fit_handling(sample: Sequence[CallScenario], stays: Sequence[int]) -> kinds.Handling:
    factors = [
        min(call.overrun + (call.stoppage.minutes / stay if call.stoppage else 0), _MAX_FACTOR)
        for call, stay in zip(sample, cycle(stays))
    ]
    if set(factors) == {1}:
        return kinds.Certain(kind="none")
    return kinds.EmpiricalHandling(kind="empirical", factors=_quantiles(factors, decimals=3))


def _fit_cranes(conditions: Conditions) -> kinds.CraneFailures | None:
    if conditions.crane_hours_between_failures > _MAX_HOURS_BETWEEN_FAILURES:
        return None
    return kinds.CraneFailures(
        hours_between_failures=max(conditions.crane_hours_between_failures, 1),
        repair_minutes=round(conditions.median_repair_minutes * math.exp(LOG_SPREAD**2 / 2), 1),
    )


def _quantiles(values: Sequence[float], decimals: int) -> tuple[float, ...]:
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    return tuple(np.quantile(values, levels).round(decimals).tolist())
