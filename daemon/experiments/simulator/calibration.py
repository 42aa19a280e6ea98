"""What a terminal would have learnt of `Conditions` after some years under them."""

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

_VOYAGES, _CALLS, _QUANTILES = 1500, 50, 50
_SEED = -1
"""No simulated port has it, so the planner never sees the draws that it will meet."""
_LARGEST_FACTOR = 100


def with_matching_uncertainty(
    terminal: Terminal, calls: Iterable[Call], conditions: Conditions
) -> Terminal:
    """The terminal with an `[uncertainty]` that describes the conditions, unless it has its own.

    The first few calls show how long a stay is, of which a stoppage is a share.
    """
    if has_uncertainty(terminal):
        return terminal
    terminal_index = TerminalIndex(terminal)
    stays = [shortest_handling(terminal_index, call) for call in islice(calls, _CALLS)]
    described = _described(conditions, tuple(stay for stay in stays if stay > 1) or (24 * 60,))
    return terminal.model_copy(update={"uncertainty": described})


@lru_cache(maxsize=4)
def _described(conditions: Conditions, stays: tuple[int, ...]) -> Uncertainty:
    call_scenarios = [
        draw_call_scenario(str(number), 0, _SEED, conditions) for number in range(_VOYAGES)
    ]
    return Uncertainty(
        arrival=_arrival(call_scenarios)
        if conditions.eta_error_scale
        else kinds.Certain(kind="none"),
        handling=_handling(call_scenarios, stays),
        cranes=_cranes(conditions),
    )


def _arrival(call_scenarios: Sequence[CallScenario]) -> kinds.Arrival:
    errors = {
        float(hours): _quantiles(seen, 0)
        for hours in sorted((0, *REPORT_LEAD_HOURS))
        if (
            seen := [
                error
                for call_scenario in call_scenarios
                for error in _errors_at(call_scenario, hours)
            ]
        )
    }
    return kinds.EmpiricalArrival(kind="empirical", minutes_by_lead_hours=errors)


def _errors_at(call_scenario: CallScenario, hours: int) -> Iterator[int]:
    """The errors of the ETAs that still stood when they were so many hours ahead."""
    ends = [*(report.time for report in call_scenario.reports[1:]), call_scenario.arrival + 1]
    for report, replaced_at in zip(call_scenario.reports, ends, strict=True):
        if report.time <= report.eta - hours * 60 < replaced_at:
            yield call_scenario.arrival - report.eta


def _handling(call_scenarios: Sequence[CallScenario], stays: Sequence[int]) -> kinds.Handling:
    factors = [
        min(overrun + (stoppage.minutes / stay if stoppage else 0), _LARGEST_FACTOR)
        for (_, _, overrun, stoppage), stay in zip(call_scenarios, cycle(stays))
    ]
    if set(factors) == {1}:
        return kinds.Certain(kind="none")
    return kinds.EmpiricalHandling(kind="empirical", factors=_quantiles(factors, 3))


def _cranes(conditions: Conditions) -> kinds.CraneFailures | None:
    if conditions.crane_hours_between_failures > 1e7:
        return None
    return kinds.CraneFailures(
        hours_between_failures=max(conditions.crane_hours_between_failures, 1),
        repair_minutes=round(conditions.median_repair_minutes * math.exp(LOG_SPREAD**2 / 2), 1),
    )


def _quantiles(values: Sequence[float], decimals: int) -> tuple[float, ...]:
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    return tuple(np.quantile(values, levels).round(decimals).tolist())
