"""Writing the risk into a plan."""

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.monte_carlo import simulate
from planners.model import Assignment, Plan, Risk, Situation
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.monte_carlo import (
    RiskFigures,
    boxes_of,
    new_trace,
    summarise_risk,
    usual_handling_minutes,
)
from planners.uncertainty.scenarios import ScenarioSampler

LIVE_SCENARIOS = 200
SEED = 1
"""No search uses it, so a plan is never judged on the scenarios that it was made for."""


class RiskAssessor(CacheOwner):
    """Assesses one terminal's plans, reusing the assignments whose risk has not changed."""

    def __init__(self, terminal_index: TerminalIndex, scenarios: int = LIVE_SCENARIOS) -> None:
        self._terminal_index, self._sampler = (
            terminal_index,
            ScenarioSampler(terminal_index, scenarios, SEED),
        )
        self._written: dict[str, tuple[Assignment, list[int], Assignment, float]] = {}

    def assess(self, plan: Plan, situation: Situation, graph: Precedence) -> Plan:
        """The plan with each call's risk and its own. `graph` is that of its bookings."""
        visits = [situation.visits[name] for name in graph.call_ids]
        boxes, berthed = boxes_of(graph.footprints), int(graph.berthed.sum())
        scenarios = self._sampler.sample(situation, visits, boxes)
        trace = new_trace(scenarios)
        simulate(boxes[:berthed], boxes[berthed:], scenarios, trace)
        count, origin = len(trace.blocked_until), scenarios.origin
        punctual = boxes["start"] - origin + situation.terminal.buffers.on_time_minutes
        on_time = (trace.start <= punctual.astype(np.float32)[:, None]).sum(axis=1)
        p90 = (np.sort(times, axis=1)[:, int(0.9 * count)] for times in (trace.start, trace.end))
        minutes = (np.ceil(times - 0.01).astype(np.int64) + origin for times in p90)
        rows = np.column_stack((np.rint(100 * on_time / count).astype(np.int64), *minutes)).tolist()
        known, self._written = self._written, {}
        for plain, visit, row in zip(plan.assignments, visits, rows, strict=True):
            entry = known.get(plain.call)
            if entry is None or entry[0] is not plain or entry[1] != row:
                usual = (
                    entry[3]
                    if entry and entry[0] is plain
                    else usual_handling_minutes(self._terminal_index, visit.call)
                )
                entry = (plain, row, self._with_risk(plain, row), usual)
            self._written[plain.call] = entry
        figures = summarise_risk(
            scenarios,
            trace,
            boxes,
            np.array([assignment.buffer_minutes for assignment in plan.assignments], np.int64),
            np.minimum(trace.slack, graph.closes_in),
            np.array([entry[3] for entry in self._written.values()]),
        )
        return plan.model_copy(
            update={
                "assignments": tuple(entry[2] for entry in self._written.values()),
                "kpis": plan.kpis | {k: round(v, 3) for k, v in figures._asdict().items()},
            }
        )

    def _with_risk(self, plain: Assignment, row: list[int]) -> Assignment:
        moment = self._terminal_index.terminal.moment
        risk = Risk(on_time=row[0] / 100, p90_start=moment(row[1]), p90_end=moment(row[2]))
        return plain.model_copy(update={"risk": risk})


def without_risk(plan: Plan) -> Plan:
    """The plan as it was before it was assessed."""
    plain = tuple(assignment.model_copy(update={"risk": None}) for assignment in plan.assignments)
    kpis = {name: value for name, value in plan.kpis.items() if name not in RiskFigures._fields}
    return plan.model_copy(update={"assignments": plain, "kpis": kpis})
