"""Adding simulated risk to a plan: to each assignment, and to the plan's key figures."""

from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner, CallCache
from planners.kernels.jit import Floats32
from planners.kernels.monte_carlo import simulate
from planners.model import Assignment, Call, Plan, Risk, Situation
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.monte_carlo import (
    RiskFigures,
    boxes_of,
    new_trace,
    summarise_risk,
    usual_handling_minutes,
)
from planners.uncertainty.scenarios import ASSESSMENT_SEED, ScenarioSampler

LIVE_SCENARIOS = 200
"""How many scenarios the daemon simulates for each revision."""
ROUNDING_MINUTES = 0.01
"""A simulated time this far past a whole minute is an error of single precision, not a delay."""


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

    def assess(self, plan: Plan, situation: Situation, graph: Precedence) -> Plan:
        """Return the plan with a `risk` in each assignment, and `RiskFigures` in its `kpis`.

        `graph` must be that of the plan's bookings, so that both list the calls in one order.
        """
        visits = [situation.visits[call_id] for call_id in graph.call_ids]
        boxes, berthed = boxes_of(graph.footprints), int(graph.berthed.sum())
        scenarios = self._sampler.sample(situation, visits, boxes)
        trace = new_trace(scenarios)
        simulate(boxes[:berthed], boxes[berthed:], scenarios, trace)

        count, origin = len(trace.blocked_until), scenarios.origin
        on_time_until = boxes["start"] - origin + situation.terminal.buffers.on_time_minutes
        on_time = (trace.start <= on_time_until.astype(np.float32)[:, None]).sum(axis=1)
        arguments = zip(
            plan.assignments,
            [visit.call for visit in visits],
            np.rint(100 * on_time / count).astype(np.int64).tolist(),
            _p90(trace.start, origin),
            _p90(trace.end, origin),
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
        return plan.model_copy(update={"assignments": assignments, "kpis": plan.kpis | kpis})

    def _assess_call(
        self, assignment: Assignment, call: Call, on_time_percent: int, p90_start: int, p90_end: int
    ) -> _AssessedCall:
        previous, moment = self._assessed.previous(call.id), self._terminal_index.terminal.moment
        if previous and previous.call is call:
            usual = previous.usual_handling
        else:
            usual = usual_handling_minutes(self._terminal_index, call)
        risk = Risk(
            on_time=on_time_percent / 100, p90_start=moment(p90_start), p90_end=moment(p90_end)
        )
        return _AssessedCall(call, assignment.model_copy(update={"risk": risk}), usual)


def without_risk(plan: Plan) -> Plan:
    """Return the plan as it was before it was assessed."""
    assignments = tuple(entry.model_copy(update={"risk": None}) for entry in plan.assignments)
    kpis = {name: value for name, value in plan.kpis.items() if name not in RiskFigures._fields}
    return plan.model_copy(update={"assignments": assignments, "kpis": kpis})


def _p90(times: Floats32, origin: int) -> list[int]:
    """The 90th percentile of each row of minutes after `origin`, as a whole terminal minute."""
    percentile = np.sort(times, axis=1)[:, int(0.9 * times.shape[1])]
    minutes: list[int] = (np.ceil(percentile - ROUNDING_MINUTES).astype(np.int64) + origin).tolist()
    return minutes
