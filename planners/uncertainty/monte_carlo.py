"""Simulating the schedules of one compiled problem."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, NONE
from planners.kernels.jit import Floats, Floats32, Integers, Records
from planners.kernels.monte_carlo import ScenarioArrays, SimulationTrace, simulate, total_lateness
from planners.model import Call
from planners.problem.compiler import CompiledProblem
from planners.problem.precedence import Footprints
from planners.problem.terminal_index import TerminalIndex
from planners.report import max_buffers
from planners.solvers.schedules import sort_by_call
from planners.uncertainty.scenarios import ScenarioSampler

PENALTY_PER_HOUR = 800
"""Dollars, as in de León et al. (2021)."""


class RiskFigures(NamedTuple):
    """A plan's risk as a whole. Delays are sums over its calls; see the page on risk."""

    expected_delay_hours: float
    median_departure_delay_hours: float
    penalty: float
    robustness: float
    robustness_spread: float


class MonteCarloSimulator:
    """One set of scenarios, to judge any schedule of a problem by. It belongs to one thread.

    Distributions that depend on a call's handling time take it from `like`.
    """

    def __init__(self, compiled: CompiledProblem, like: Records, sampler: ScenarioSampler) -> None:
        terminal_index, situation = compiled.terminal_index, compiled.situation
        berthed = {name: v.alongside for name, v in situation.visits.items() if v.alongside}
        alongside = boxes_of(Footprints(terminal_index).of(situation, list(berthed), berthed))
        self.fixed = _concatenate(alongside, compiled.problem.fixed_boxes)
        self.fixed["call"] = len(like) + np.arange(len(self.fixed))
        visits = [*compiled.visits, *(situation.visits[name] for name in berthed)]
        self.scenarios = sampler.sample(
            situation, visits, _concatenate(sort_by_call(like), self.fixed)
        )
        self.trace, self._compiled = new_trace(self.scenarios), compiled

    def run(self, schedule: Records) -> SimulationTrace:
        """What happens to each call. The next run overwrites it."""
        simulate(self.fixed, schedule, self.scenarios, self.trace)
        return self.trace

    def expected_delays(self, schedule: Records, counts_own_lateness: bool = True) -> Floats:
        """By call, the expected minutes by which it starts late, or would if it were punctual."""
        boxes, trace = sort_by_call(schedule), self.run(schedule)
        starts = (trace.start if counts_own_lateness else trace.free_at)[: len(schedule)]
        planned = (boxes["start"] - self.scenarios.origin).astype(np.float32)
        late = np.maximum(starts - planned[:, None], 0).mean(axis=1)
        return np.where(boxes["option"] == NONE, 0.0, late)

    def figures(self, schedule: Records) -> RiskFigures:
        """The schedule's risk. It must be in order of start."""
        trace, boxes = self.run(schedule), sort_by_call(schedule)
        slack = trace.slack[: len(boxes)]
        buffers = np.minimum(slack, max_buffers(boxes["end"] - boxes["start"]))
        return summarise_risk(self.scenarios, trace, boxes, buffers, slack, self._usual_minutes)

    @cached_property
    def _usual_minutes(self) -> Floats:
        return usual_handling_by_call(self._compiled)


def summarise_risk(
    scenarios: ScenarioArrays,
    trace: SimulationTrace,
    boxes: Records,
    buffers: Integers,
    slack: Integers,
    usual: Floats,
) -> RiskFigures:
    """The figures of a trace. All go by call. Where `usual` is 0, the stay stands in for it."""
    placed = boxes["left"] != NONE
    usual = np.where(usual > 0, usual, boxes["end"] - boxes["start"])

    def hours_past(times: Floats32, limits: Integers) -> Floats32:
        totals = np.empty(len(trace.blocked_until), np.float32)
        own = np.where(placed, limits - scenarios.origin, np.inf).astype(np.float32)
        total_lateness(times, own, totals)
        totals.sort()
        return totals / np.float32(60)

    middle = len(trace.blocked_until) // 2
    shares = np.minimum(slack / np.maximum(usual, 1), 1)[placed] if placed.any() else np.ones(1)
    mean = shares.sum() / len(shares)
    return RiskFigures(
        float(hours_past(trace.start, boxes["start"]).sum()) / len(trace.blocked_until),
        float(hours_past(trace.end, boxes["end"])[middle]),
        float(hours_past(trace.end, boxes["end"] + buffers)[middle]) * PENALTY_PER_HOUR,
        float(mean),
        float((shares - mean) @ (shares - mean) / len(shares)) ** 0.5,
    )


def usual_handling_minutes(terminal_index: TerminalIndex, call: Call) -> float:
    """Its handling time with a middling number of cranes, or 0 if cranes do not decide that."""
    if not call.total_moves or not terminal_index.cranes:
        return 0.0
    rates = [rail.crane.moves_per_hour for rail in terminal_index.cranes.values()]
    most = min(
        max(terminal_index.crane_counts(call), default=1), max(map(len, terminal_index.rails))
    )
    return 60 * call.total_moves / ((1 + most) / 2 * sum(rates) / len(rates))


def usual_handling_by_call(compiled: CompiledProblem) -> Floats:
    """`usual_handling_minutes` for each call of a problem."""
    return np.array(
        [usual_handling_minutes(compiled.terminal_index, visit.call) for visit in compiled.visits]
    )


def new_trace(scenarios: ScenarioArrays) -> SimulationTrace:
    """Room for a simulation."""
    rows, count = scenarios.arrival.shape
    free, start, end = np.zeros((3, rows, count), np.float32)
    planned_end, slack = np.zeros((2, rows), np.int64)
    return SimulationTrace(
        free, start, end, planned_end, slack, np.zeros(count, np.float32), np.zeros(rows, BOX)
    )


def boxes_of(footprints: Sequence[tuple[int, ...]] | Integers) -> Records:
    """Footprints as boxes, each with its row as its call."""
    columns, boxes = np.array(footprints, np.int64).reshape(-1, 9).T, np.zeros(len(footprints), BOX)
    fields = ("left", "right", "first", "last", "start", "end", "work_start", "work_until")
    for field, column in zip(fields, columns, strict=False):
        boxes[field] = column
    boxes["until"], boxes["call"] = boxes["end"], np.arange(len(boxes))
    return boxes


def _concatenate(one: Records, other: Records) -> Records:
    return np.frombuffer(bytearray(one.tobytes() + other.tobytes()), BOX)
