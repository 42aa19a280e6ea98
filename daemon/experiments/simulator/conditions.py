"""What will really happen. Each call and crane has its own draws, which no plan can change.

Times are whole minutes since 1970.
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
ERROR_CORRELATION = 0.8
LOG_SPREAD = 0.6
"""Of the length of a stoppage or a repair."""

_STOPPAGES = ("hatch cover jammed", "lashing gang late", "yard congested", "reefer inspection")
FAULTS = ("hoist brake fault", "spreader fault", "trolley drive tripped", "cable reel fault")


@dataclass(frozen=True)
class Conditions:
    """How badly the days go. Only the ETA errors are measured; the rest are our assumptions."""

    eta_error_scale: float = 1
    mean_overrun: float = 0.05
    stoppage_probability: float = 0.35
    median_stoppage_minutes: float = 90
    crane_hours_between_failures: float = 200
    median_repair_minutes: float = 150


class EtaReport(NamedTuple):
    """An ETA, and when it is given."""

    time: int
    eta: int


class Stoppage(NamedTuple):
    """Work on a vessel halts once `share_done` of it is done."""

    share_done: float
    minutes: int
    cause: str


class CallScenario(NamedTuple):
    """A call's truth. Its work takes `overrun` times as long as the rates say."""

    arrival: int
    reports: tuple[EtaReport, ...]
    overrun: float
    stoppage: Stoppage | None


class Breakdown(NamedTuple):
    """A crane fails at `start`."""

    start: int
    end: int
    cause: str


def draw_call_scenario(
    call_id: str, arrival: int, seed: int, conditions: Conditions
) -> CallScenario:
    """The truth of a call that arrives at `arrival`."""
    reports = tuple(_reports(arrival, Random(f"{seed}/eta/{call_id}"), conditions))
    random = Random(f"{seed}/handling/{call_id}")
    overrun = 1 + conditions.mean_overrun * random.uniform(-0.5, 2.5)
    stoppage = Stoppage(
        random.uniform(0.1, 0.9),
        _skewed_minutes(conditions.median_stoppage_minutes, random),
        random.choice(_STOPPAGES),
    )
    is_stopped = random.random() < conditions.stoppage_probability
    return CallScenario(arrival, reports, overrun, stoppage if is_stopped else None)


def draw_breakdowns(
    crane_id: str, start: int, seed: int, conditions: Conditions
) -> Iterator[Breakdown]:
    """A crane's failures after `start`, in order and without end."""
    random = Random(f"{seed}/crane/{crane_id}")
    end = start
    while True:
        running = random.expovariate(1) * conditions.crane_hours_between_failures * 60
        start = end + 1 + round(min(running, FOREVER))
        end = start + _skewed_minutes(conditions.median_repair_minutes, random)
        yield Breakdown(start, end, random.choice(FAULTS))


def _reports(arrival: int, random: Random, conditions: Conditions) -> Iterator[EtaReport]:
    score = random.gauss()
    for hours, spread in zip(REPORT_LEAD_HOURS, _SPREAD_HOURS, strict=True):
        too_early_by = round((score + _OPTIMISM) * spread * 60 * conditions.eta_error_scale)
        time = arrival - hours * 60
        yield EtaReport(time, max(arrival - too_early_by, time + 1))
        score = random.gauss(ERROR_CORRELATION * score, math.sqrt(1 - ERROR_CORRELATION**2))


def _skewed_minutes(median: float, random: Random) -> int:
    return max(1, round(median * random.lognormvariate(0, LOG_SPREAD)))
