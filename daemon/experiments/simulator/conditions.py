"""The simulator's default model of delays and failures, and random draws from it.

Each call and each crane has a random stream of its own, so no plan can change what is drawn. Times
are whole minutes since 1970.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from planners.model.situation import FOREVER

# Jakarta NPCT1: the mean error of an estimate, by how long before the event it was made.
_LEAD_HOURS = (0, 12, 24, 72, 168)
_MEAN_ERROR_HOURS = (0, 2.7, 4.0, 10.1, 29.5)
REPORT_LEAD_HOURS = (168, 120, 72, 48, 24, 12, 6, 2)
NOTICE_MINUTES = REPORT_LEAD_HOURS[0] * 60
# An error is a normal score with this mean, so two estimates in three are too early.
_OPTIMISM = 0.43
_MEAN_ABSOLUTE_SCORE = 0.87
_SPREAD_HOURS = (
    np.interp(REPORT_LEAD_HOURS, _LEAD_HOURS, _MEAN_ERROR_HOURS) / _MEAN_ABSOLUTE_SCORE
).tolist()
_ERROR_CORRELATION = 0.8
"""Between the errors of one call's successive ETAs."""
LOG_SPREAD = 0.6
"""The standard deviation of the logarithm of a stoppage's or a repair's length."""
_OVERRUN_RANGE = (-0.5, 2.5)
"""A call's overrun is uniform between these multiples of the mean overrun."""
_STOPPAGE_RANGE = (0.1, 0.9)
"""A stoppage begins when a share of the work between these is done."""

_STOPPAGE_CAUSES = (
    "hatch cover jammed",
    "lashing gang late",
    "yard congested",
    "reefer inspection",
)
FAILURE_CAUSES = (
    "hoist brake fault",
    "spreader fault",
    "trolley drive tripped",
    "cable reel fault",
)


EtaHistory = tuple[tuple[int, int], ...]
"""One real call's ETAs, earliest first: the minutes from each report to the arrival, and from the
arrival to the ETA."""


@dataclass(frozen=True)
class Conditions:
    """The size and frequency of ETA errors, overruns, stoppages and crane failures.

    `eta_error_scale` multiplies the errors measured at Jakarta or, if there are `eta_histories`,
    those of the one that each call borrows. The other figures are assumptions.
    `mean_overrun` is a share of the handling time, and `stoppage_probability` is for each call.
    """

    eta_error_scale: float = 1
    mean_overrun: float = 0.05
    stoppage_probability: float = 0.35
    median_stoppage_minutes: float = 90
    crane_hours_between_failures: float = 200
    median_repair_minutes: float = 150
    eta_histories: tuple[EtaHistory, ...] = ()


class EtaReport(NamedTuple):
    """An ETA, and the time at which it is reported."""

    time: int
    eta: int


class Stoppage(NamedTuple):
    """A halt in the work on a vessel, which begins once `share_done` of the work is done."""

    share_done: float
    minutes: int
    cause: str


class CallScenario(NamedTuple):
    """What really happens to one call. Its work takes `overrun` times as long as planned."""

    arrival: int
    reports: tuple[EtaReport, ...]
    overrun: float
    stoppage: Stoppage | None


class Breakdown(NamedTuple):
    """A crane's failure at `start`, and its repair at `end`."""

    start: int
    end: int
    cause: str


def draw_call_scenario(
    call_id: str, arrival: int, seed: int, conditions: Conditions
) -> CallScenario:
    """Draw the ETA reports, overrun and stoppage of a call that really arrives at `arrival`."""
    draw_reports = _borrow_eta_reports if conditions.eta_histories else _draw_eta_reports
    reports = tuple(draw_reports(arrival, Random(f"{seed}/eta/{call_id}"), conditions))
    rng = Random(f"{seed}/handling/{call_id}")
    overrun = 1 + conditions.mean_overrun * rng.uniform(*_OVERRUN_RANGE)
    stoppage = Stoppage(
        share_done=rng.uniform(*_STOPPAGE_RANGE),
        minutes=_lognormal_minutes(conditions.median_stoppage_minutes, rng),
        cause=rng.choice(_STOPPAGE_CAUSES),
    )
    is_stopped = rng.random() < conditions.stoppage_probability
    return CallScenario(arrival, reports, overrun, stoppage if is_stopped else None)


def draw_breakdowns(
    crane_id: str, start: int, seed: int, conditions: Conditions
) -> Iterator[Breakdown]:
    """Draw a crane's failures after `start`, in order and without end."""
    rng = Random(f"{seed}/crane/{crane_id}")
    end = start
    while True:
        running = rng.expovariate(1) * conditions.crane_hours_between_failures * 60
        start = end + 1 + round(min(running, FOREVER))
        end = start + _lognormal_minutes(conditions.median_repair_minutes, rng)
        yield Breakdown(start, end, rng.choice(FAILURE_CAUSES))


def draw_next_score(score: float, rng: Random) -> float:
    """Draw the normal score of a call's next ETA error, which is correlated with the last."""
    return rng.gauss(_ERROR_CORRELATION * score, math.sqrt(1 - _ERROR_CORRELATION**2))


def last_week(history: EtaHistory) -> EtaHistory:
    """The ETAs from the one that stood a week before the arrival, when calls are announced."""
    earlier = sum(lead >= NOTICE_MINUTES for lead, _ in history)
    return history[max(earlier - 1, 0) :]


def _draw_eta_reports(arrival: int, rng: Random, conditions: Conditions) -> Iterator[EtaReport]:
    score = rng.gauss()
    for hours, spread in zip(REPORT_LEAD_HOURS, _SPREAD_HOURS, strict=True):
        too_early_by = round((score + _OPTIMISM) * spread * 60 * conditions.eta_error_scale)
        time = arrival - hours * 60
        yield EtaReport(time, max(arrival - too_early_by, time + 1))
        score = draw_next_score(score, rng)


def _borrow_eta_reports(arrival: int, rng: Random, conditions: Conditions) -> Iterator[EtaReport]:
    """Repeat a real call's errors, each as long before the arrival as it was made."""
    for lead, error in last_week(rng.choice(conditions.eta_histories)):
        time = arrival - min(lead, NOTICE_MINUTES)
        yield EtaReport(time, max(arrival + round(error * conditions.eta_error_scale), time + 1))


def _lognormal_minutes(median: float, rng: Random) -> int:
    return max(1, round(median * rng.lognormvariate(0, LOG_SPREAD)))
