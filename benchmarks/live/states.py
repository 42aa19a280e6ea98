"""Problems as the engine meets them after an event, and how to cost their schedules."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import count, islice
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.live.traffic import TERMINAL, incidents, live_calls, opening_events
from benchmarks.results import Measured
from benchmarks.sets.instance import ORIGIN
from daemon.engine import Engine, Incoming
from planners.kernels.jit import Records
from planners.problem.compiler import CompiledProblem
from planners.problem.prices import FREEZE_BROKEN, dearest_hour
from planners.solvers.repair import repair
from planners.solvers.schedules import total_cost

CALLS = 100
EVENTS_PER_STATE = 3
STATES_PER_TERMINAL = 5


class RepairCase(NamedTuple):
    """What the engine gave to its repair, and what it got back."""

    kind: str
    compiled: CompiledProblem
    repaired: Records
    seconds: float


class ScheduleCost(Measured):
    """A schedule's total, in two parts: `penalty` is for frozen calls moved and calls unplaced."""

    ordinary: float
    penalty: float


def states() -> Iterator[RepairCase]:
    """Yield the repair after every few events, seed after seed, with no re-optimisation."""
    for seed in count():
        calls, engine = live_calls(CALLS, ORIGIN, seed), Engine(TERMINAL)
        engine.start(ORIGIN, calls)
        engine.handle([Incoming(event) for event in opening_events(engine.plan, ORIGIN)], ORIGIN)
        events = islice(incidents(calls, ORIGIN, seed), EVENTS_PER_STATE * STATES_PER_TERMINAL)
        for number, (kind, event) in enumerate(events, 1):
            state = _answer(engine, kind, event)
            if state and number % EVENTS_PER_STATE == 0:
                yield state


def _answer(engine: Engine, kind: str, event: bytes) -> RepairCase | None:
    repairs = []

    def watched(compiled: CompiledProblem, *others: Any, **named: Any) -> Records:
        schedule = repair(compiled, *others, **named)
        repairs.append((compiled, schedule))
        return schedule

    with patch("daemon.engine.engine.repair", watched):
        step = engine.handle([Incoming(event)], engine.now + timedelta(seconds=1))
    if step.entries[0].result.outcome == "rejected" or (step.plan and not repairs):
        raise RuntimeError(f"{event!r} was not repaired: {step.entries[0].result.reason}")
    return RepairCase(kind, *repairs[-1], step.solver_seconds) if repairs else None


def cost_of(compiled: CompiledProblem, schedule: Records) -> ScheduleCost:
    """Split a schedule's cost into its ordinary part and its penalties.

    Every penalty is a multiple of half a broken freeze, and every ordinary cost is far less.
    """
    unit = (
        FREEZE_BROKEN * dearest_hour(compiled.terminal_index.terminal, compiled.problem.calls) / 2
    )
    penalty = unit * float(np.round(schedule["cost"] / unit).sum())
    return ScheduleCost(ordinary=total_cost(schedule) - penalty, penalty=penalty)


def least_handling(compiled: CompiledProblem) -> float:
    """The cost of each call's shortest stay, which no plan avoids."""
    calls, modes = compiled.problem.calls, compiled.problem.modes
    stay = modes["minutes"][calls["modes_from"]] + calls["extra"] + 2 * calls["mooring"]
    return float((calls["handling"] * stay).sum())
