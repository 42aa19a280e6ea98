"""Assessing a plan as of the present: each call's risk and waiting, and the plan's own risk."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner, CallCache
from planners.kernels.jit import Floats32
from planners.kernels.monte_carlo import simulate
from planners.kernels.scenario_times import ROUNDING_MINUTES
from planners.model import Assignment, Call, Plan, Risk, Situation, Terminal
from planners.model.situation import FOREVER
from planners.problem.giving_way import find_giving_way
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.monte_carlo import (
    RiskFigures,
    boxes_of,
    new_trace,
    summarise_risk,
    usual_handling_minutes,
)
from planners.uncertainty.promises import PromiseMaker
from planners.uncertainty.scenarios import ASSESSMENT_SEED, ScenarioSampler

LIVE_SCENARIOS = 200
"""How many scenarios the daemon simulates for each revision."""
AT_RISK_POINTS = 5
"""A promise is at risk if its chance of holding is over so many points below the confidence."""
ARRIVAL_STEP_MINUTES = 15
ARRIVAL_MARGIN_MINUTES = 30
"""How long before its start a vessel is asked to arrive, and the least that it is asked to slow."""
_ASSESSED_FIELDS = dict.fromkeys(("risk", "arrive_by", "gives_way_to"))
_ASSESSED_KPIS = (*RiskFigures._fields, "promises_at_risk")


class _AssessedCall(NamedTuple):
    call: Call
    assignment: Assignment  # with its risk
    usual_handling: float  # minutes


class RiskAssessor(CacheOwner):
    """Simulates one terminal's plans, and reuses the assignments whose risk has not changed."""

    def __init__(self, terminal_index: TerminalIndex, scenarios: int = LIVE_SCENARIOS) -> None:
        self._terminal_index = terminal_index
        self._sampler = ScenarioSampler(terminal_index, scenarios, ASSESSMENT_SEED)
        self._assessed = CallCache[_AssessedCall]()

    def assess(
        self, plan: Plan, situation: Situation, graph: Precedence, maker: PromiseMaker | None = None
    ) -> Plan:
        """Return the plan with a `risk` in each assignment, and `RiskFigures` in its `kpis`.

        `graph` must be that of the plan's bookings, so that both list the calls in one order.
        The `maker` of its promises has their simulation at hand.
        """
        visits = [situation.visits[call_id] for call_id in graph.call_ids]
        boxes, berthed = boxes_of(graph.footprints), int(graph.berthed.sum())
        scenarios = self._sampler.sample(situation, visits, boxes)
        trace = new_trace(scenarios)
        simulate(boxes[:berthed], boxes[berthed:], scenarios, trace)

        count, origin = len(trace.blocked_until), scenarios.origin
        on_time_until = boxes["start"] - origin + situation.terminal.buffers.on_time_minutes
        on_time = (trace.start <= on_time_until.astype(np.float32)[:, None]).sum(axis=1)
        giving_way = find_giving_way(self._terminal_index, situation, graph)
        arguments = zip(
            plan.assignments,
            [visit.call for visit in visits],
            np.rint(100 * on_time / count).astype(np.int64).tolist(),
            _p90(trace.start, origin),
            _p90(trace.end, origin),
            self._terminal_delays(situation, graph, maker),
            [span and span.ready_by for span in map(situation.promises.get, graph.call_ids)],
            [way and way.to for way in map(giving_way.get, graph.call_ids)],
            strict=True,
        )
        assessed = self._assessed.map(
            self._assess_call, zip(graph.call_ids, arguments, strict=True)
        )
        figures = summarise_risk(
            scenarios,
            trace,
            boxes,
            buffers=np.array([entry.buffer_minutes for entry in plan.assignments], np.int64),
            slack=np.minimum(trace.slack, graph.closes_in),
            usual_handling=np.array([entry.usual_handling for entry in assessed]),
        )
        kpis = {name: round(value, 3) for name, value in figures._asdict().items()}
        assignments = tuple([entry.assignment for entry in assessed])
        if situation.promises:
            kpis["promises_at_risk"] = float(sum(a.risk.is_at_risk for a in assignments if a.risk))
        return plan.model_copy(update={"assignments": assignments, "kpis": plan.kpis | kpis})

    def _terminal_delays(
        self, situation: Situation, graph: Precedence, maker: PromiseMaker | None
    ) -> list[int]:
        """By call, the percentage of the promises' own scenarios in which it berths too late."""
        berthed = int(graph.berthed.sum())
        spans = [situation.promises.get(call_id) for call_id in graph.call_ids[berthed:]]
        if not any(spans):
            return [0] * len(graph.call_ids)
        left = np.array([span.latest - situation.now if span else FOREVER for span in spans])
        berthings = (maker or PromiseMaker(self._terminal_index)).berthings(situation, graph)
        is_late = berthings > (left + ROUNDING_MINUTES).astype(np.float32)[:, None]
        percents = np.rint(100 * is_late.sum(axis=1) / is_late.shape[1]).astype(np.int64)
        return [0] * berthed + list(percents.tolist())

    def _assess_call(
        self,
        assignment: Assignment,
        call: Call,
        on_time_percent: int,
        p90_start: int,
        p90_end: int,
        delay_percent: int,
        ready_by: int | None,
        gives_way_to: str | None,
    ) -> _AssessedCall:
        previous, terminal = self._assessed.previous(call.id), self._terminal_index.terminal
        if previous and previous.call is call:
            usual = previous.usual_handling
        else:
            usual = usual_handling_minutes(self._terminal_index, call)
        allowed_percent = round(100 * (1 - terminal.promises.confidence))
        risk = Risk(
            on_time=on_time_percent / 100,
            p90_start=terminal.moment(p90_start),
            p90_end=terminal.moment(p90_end),
            terminal_delay=delay_percent / 100 if assignment.promise else None,
            is_at_risk=delay_percent > allowed_percent + AT_RISK_POINTS,
        )
        arrive_by = _arrive_by(terminal, assignment, ready_by) if ready_by else None
        update = {"risk": risk, "arrive_by": arrive_by, "gives_way_to": gives_way_to}
        return _AssessedCall(call, assignment.model_copy(update=update), usual)


def without_risk(plan: Plan) -> Plan:
    """Return the plan as it was before it was assessed."""
    assignments = tuple(entry.model_copy(update=_ASSESSED_FIELDS) for entry in plan.assignments)
    kpis = {name: value for name, value in plan.kpis.items() if name not in _ASSESSED_KPIS}
    return plan.model_copy(update={"assignments": assignments, "kpis": kpis})


def _arrive_by(terminal: Terminal, assignment: Assignment, ready_by: int) -> datetime | None:
    """The time to which a vessel at sea can slow down, if it would wait. It keeps its promise."""
    if assignment.state != "expected" or assignment.eta in (None, assignment.start):
        return None
    minute = min(terminal.minute_down(assignment.start) - ARRIVAL_MARGIN_MINUTES, ready_by)
    time = terminal.moment(minute - minute % ARRIVAL_STEP_MINUTES)
    saving = time.timestamp() - (assignment.eta or time).timestamp()
    return time if saving >= 60 * ARRIVAL_MARGIN_MINUTES else None


def _p90(times: Floats32, origin: int) -> list[int]:
    """The 90th percentile of each row of minutes after `origin`, as a whole terminal minute."""
    percentile = np.sort(times, axis=1)[:, int(0.9 * times.shape[1])]
    minutes: list[int] = (np.ceil(percentile - ROUNDING_MINUTES).astype(np.int64) + origin).tolist()
    return minutes
