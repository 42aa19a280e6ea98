"""The truth, drawn from an `[uncertainty]` section. Here a call's `eta` is only an estimate."""

import math
from collections.abc import Iterator
from random import Random
from statistics import NormalDist

from daemon.experiments.simulator.conditions import (
    ERROR_CORRELATION,
    FAULTS,
    NOTICE_MINUTES,
    REPORT_LEAD_HOURS,
    Breakdown,
    EtaReport,
)
from planners.model import uncertainty as kinds
from planners.model.situation import FOREVER
from planners.uncertainty.distributions import arrival_errors, handling_factors

_LEVELS = 1000


def draw_arrival(
    model: kinds.Arrival | None, eta: int, random: Random
) -> tuple[int, tuple[EtaReport, ...]]:
    """The arrival and its reports. Only an error that depends on lead time gets corrected."""

    def error(hours: int, score: float) -> int:
        level = min(int(NormalDist().cdf(score) * _LEVELS), _LEVELS - 1)
        return round(float(arrival_errors(model, hours, _LEVELS)[level]))

    score, reports = random.gauss(), [EtaReport(eta - NOTICE_MINUTES, eta)]
    arrival = max(eta + error(REPORT_LEAD_HOURS[0], score), reports[0].time)
    for hours in REPORT_LEAD_HOURS[1:] if _depends_on_lead(model) else ():
        score = random.gauss(ERROR_CORRELATION * score, math.sqrt(1 - ERROR_CORRELATION**2))
        estimate = arrival - error(hours, score)
        if reports[-1].time < (time := estimate - hours * 60) < arrival:
            reports.append(EtaReport(time, estimate))
    return arrival, tuple(reports)


def draw_overrun(model: kinds.Handling | None, minutes: float, random: Random) -> float:
    """The factor on a handling time of so many minutes."""
    return float(handling_factors(model, minutes, _LEVELS)[int(random.random() * _LEVELS)])


def draw_failures(
    model: kinds.CraneFailures | None, start: int, random: Random
) -> Iterator[Breakdown]:
    """A crane's failures after `start`, in order and without end."""
    hours, repair = (model.hours_between_failures, model.repair_minutes) if model else (math.inf, 1)
    end = start
    while True:
        start = end + 1 + round(min(FOREVER, random.expovariate(1) * hours * 60))
        end = start + max(1, round(random.expovariate(1) * repair))
        yield Breakdown(start, end, random.choice(FAULTS))


def _depends_on_lead(model: kinds.Arrival | None) -> bool:
    if model is None or isinstance(model, kinds.Certain):
        return False
    by_lead = isinstance(model, kinds.EmpiricalArrival) and model.minutes_by_lead_hours
    return bool(by_lead or model.scale_by_lead_hours)
