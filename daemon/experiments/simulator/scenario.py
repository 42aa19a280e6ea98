"""One random future of a terminal, drawn from its `[uncertainty]` or else from `Conditions`."""

import math
from collections.abc import Iterator
from itertools import takewhile
from random import Random
from statistics import NormalDist

from daemon.experiments.simulator.conditions import (
    FAILURE_CAUSES,
    NOTICE_MINUTES,
    REPORT_LEAD_HOURS,
    Breakdown,
    CallScenario,
    Conditions,
    EtaReport,
    draw_breakdowns,
    draw_call_scenario,
    draw_next_score,
)
from planners.model import Call, Terminal, Uncertainty
from planners.model import uncertainty as kinds
from planners.model.situation import FOREVER, Outage, maintenance
from planners.problem.options import list_options
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.distributions import arrival_errors, handling_factors

_LEVELS = 1000
"""How many equally likely values stand for a distribution."""


def has_uncertainty(terminal: Terminal) -> bool:
    """Whether the terminal has its own model of delays. Any part that it omits is then certain."""
    return terminal.uncertainty not in (None, Uncertainty())


def shortest_handling(terminal_index: TerminalIndex, call: Call) -> int:
    """The call's handling minutes at its best place with its most cranes; 1 if it has no place."""
    minutes = list_options(terminal_index, call, None, frozenset()).modes["minutes"]
    return int(minutes[0]) if len(minutes) else 1


class Scenario:
    """What really happens to every call and crane in one simulation.

    The same arguments give the same draws, in whatever order they are asked for. `start` is the
    first minute of the simulation.
    """

    def __init__(
        self, terminal_index: TerminalIndex, start: int, seed: int, conditions: Conditions
    ) -> None:
        self._terminal_index = terminal_index
        self._start, self._seed, self._conditions = start, seed, conditions
        terminal = terminal_index.terminal
        self._uncertainty = terminal.uncertainty if has_uncertainty(terminal) else None

    def for_call(self, call: Call) -> CallScenario:
        """Draw what happens to a call.

        A call's own uncertainty replaces the terminal's, or the conditions, part by part. Real
        histories of ETAs replace the terminal's arrival errors.
        """
        eta, seed = self._terminal_index.terminal.minute_up(call.eta), self._seed
        call_scenario = draw_call_scenario(call.id, eta, seed, self._conditions)
        uncertainty = (call.uncertainty or Uncertainty()).over(self._uncertainty)
        has_own_arrival = call.uncertainty and call.uncertainty.arrival
        if has_own_arrival or (self._uncertainty and not self._conditions.eta_histories):
            arrival, reports = _draw_arrival(
                uncertainty.arrival, eta, Random(f"{seed}/eta/{call.id}")
            )
            call_scenario = call_scenario._replace(arrival=arrival, reports=reports)
        if self._uncertainty or uncertainty.handling:
            minutes = shortest_handling(self._terminal_index, call)
            overrun = _draw_overrun(
                uncertainty.handling, minutes, Random(f"{seed}/handling/{call.id}")
            )
            call_scenario = call_scenario._replace(overrun=overrun, stoppage=None)
        return call_scenario

    def breakdowns(self, crane_id: str) -> Iterator[Breakdown]:
        """Draw a crane's failures, in order and without end."""
        if self._uncertainty:
            rng = Random(f"{self._seed}/crane/{crane_id}")
            return _draw_failures(self._uncertainty.cranes, self._start, rng)
        return draw_breakdowns(crane_id, self._start, self._seed, self._conditions)

    def outages(self, until: int) -> tuple[Outage, ...]:
        """The maintenance and failures that begin before `until`. No crane fails in maintenance."""
        planned = maintenance(self._terminal_index.terminal)
        failed = (
            Outage(crane_id, failure.start, failure.end)
            for crane_id in self._terminal_index.cranes
            for failure in takewhile(lambda one: one.start < until, self.breakdowns(crane_id))
            if not any(o.crane == crane_id and o.start <= failure.start < o.end for o in planned)
        )
        return (*(outage for outage in planned if outage.start < until), *failed)


def _draw_arrival(
    model: kinds.Arrival | None, eta: int, rng: Random
) -> tuple[int, tuple[EtaReport, ...]]:
    """Draw a call's arrival and ETA reports. Here `eta` is only the first estimate.

    It is corrected later only if the model's error depends on lead time.
    """

    def error(hours: int, score: float) -> int:
        level = min(int(NormalDist().cdf(score) * _LEVELS), _LEVELS - 1)
        return round(float(arrival_errors(model, hours, _LEVELS)[level]))

    score, reports = rng.gauss(), [EtaReport(eta - NOTICE_MINUTES, eta)]
    arrival = max(eta + error(REPORT_LEAD_HOURS[0], score), reports[0].time)
    for hours in REPORT_LEAD_HOURS[1:] if _depends_on_lead(model) else ():
        score = draw_next_score(score, rng)
        estimate = arrival - error(hours, score)
        if reports[-1].time < (time := estimate - hours * 60) < arrival:
            reports.append(EtaReport(time, estimate))
    return arrival, tuple(reports)


def _draw_overrun(model: kinds.Handling | None, minutes: float, rng: Random) -> float:
    """Draw the factor on a handling time of `minutes`."""
    return float(handling_factors(model, minutes, _LEVELS)[int(rng.random() * _LEVELS)])


def _draw_failures(
    model: kinds.CraneFailures | None, start: int, rng: Random
) -> Iterator[Breakdown]:
    """Draw a crane's failures after `start`, in order and without end."""
    hours, repair = (model.hours_between_failures, model.repair_minutes) if model else (math.inf, 1)
    end = start
    while True:
        start = end + 1 + round(min(FOREVER, rng.expovariate(1) * hours * 60))
        end = start + max(1, round(rng.expovariate(1) * repair))
        yield Breakdown(start, end, rng.choice(FAILURE_CAUSES))


def _depends_on_lead(model: kinds.Arrival | None) -> bool:
    if model is None or isinstance(model, kinds.Certain):
        return False
    by_lead = isinstance(model, kinds.EmpiricalArrival) and model.minutes_by_lead_hours
    return bool(by_lead or model.scale_by_lead_hours)
