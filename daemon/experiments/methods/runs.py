"""Methods run on a problem, one at a time, and what each run took."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial

from pydantic import BaseModel

from daemon.experiments.methods.sources import NamedProblem
from planners.model import Plan
from planners.solve import Unsuitable, solve


class MethodRun(BaseModel):
    """One checked plan. Its cost and hours are weighted by priority, over the calls it places."""

    seed: int
    cost: float
    waiting_hours: float
    handling_hours: float
    unplaced: int
    unplaced_priority: float
    seconds: float
    processor_seconds: float

    @property
    def left_out(self) -> tuple[int, float]:
        """Less is better, whatever the cost."""
        return self.unplaced, self.unplaced_priority


class ProblemRuns(BaseModel):
    """A problem's runs by method, and the reason of each method that does not fit it."""

    name: str
    terminal: str
    calls: int
    runs: dict[str, list[MethodRun]] = {}
    unsuitable: dict[str, str] = {}


def run_methods(
    problem: NamedProblem,
    methods: Sequence[str],
    seconds: float,
    seeds: range,
    one_core: bool = False,
) -> ProblemRuns:
    """Nothing else may work in this process meanwhile, or its processor time would be counted."""
    found = ProblemRuns(name=problem.name, terminal=problem.terminal.id, calls=len(problem.calls))
    with _held_to_one_core(one_core):
        for method in methods:
            try:
                found.runs[method] = list(_runs(problem, method, seconds, seeds))
            except Unsuitable as error:
                found.unsuitable[method] = str(error)
    return found


def _runs(problem: NamedProblem, method: str, seconds: float, seeds: range) -> Iterator[MethodRun]:
    planned = partial(solve, problem.terminal, problem.calls, method=method, buffers="none")
    planned(iterations=1)  # Imports and compiles, off the clock.
    for seed in seeds:
        began, used = time.perf_counter(), time.process_time()
        plan = planned(seconds=seconds, seed=seed)
        yield _measured(
            problem, plan, seed, time.perf_counter() - began, time.process_time() - used
        )


def _measured(
    problem: NamedProblem, plan: Plan, seed: int, seconds: float, processor: float
) -> MethodRun:
    priority, placed = {call.id: call.priority for call in problem.calls}, plan.assignments

    def hours(call: str, start: datetime, end: datetime) -> float:
        return priority[call] * ((end - start) / timedelta(hours=1))

    return MethodRun(
        seed=seed,
        cost=plan.kpis["cost"],
        waiting_hours=round(sum(hours(a.call, a.eta or a.start, a.start) for a in placed), 3),
        handling_hours=round(sum(hours(a.call, a.start, a.end) for a in placed), 3),
        unplaced=len(plan.unplaced),
        unplaced_priority=round(sum(priority[one.call] for one in plan.unplaced), 6),
        seconds=seconds,
        processor_seconds=processor,
    )


@contextmanager
def _held_to_one_core(is_wanted: bool) -> Iterator[None]:
    """This thread, and those that it starts."""
    if not is_wanted:
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
