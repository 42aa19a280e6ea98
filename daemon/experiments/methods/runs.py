"""Running methods on a problem, one at a time, and measuring each run."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from datetime import datetime, timedelta
from functools import partial

from pydantic import BaseModel

from daemon.experiments.methods.sources import NamedProblem
from planners.external.custom_method import CustomMethod, run_custom_method
from planners.methods import DEFAULT_METHOD
from planners.model import Plan
from planners.solve import Unsuitable, solve


class MethodRun(BaseModel):
    """One run's figures. Cost and hours are weighted by priority, over the placed calls."""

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
        """The number and total priority of its unplaced calls, which count before any cost."""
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
    methods: Sequence[str] | Mapping[str, str | CustomMethod],
    seconds: float,
    seeds: range,
    one_core: bool = False,
) -> ProblemRuns:
    """Run each method once for each seed. The keys of a mapping are the names to show.

    Nothing else may work in this process meanwhile, or its processor time would be counted.
    """
    named = methods if isinstance(methods, Mapping) else {name: name for name in methods}
    found = ProblemRuns(name=problem.name, terminal=problem.terminal.id, calls=len(problem.calls))
    with _limit_to_one_core() if one_core else nullcontext():
        for name, method in named.items():
            try:
                found.runs[name] = list(_run_seeds(problem, method, seconds, seeds))
            except Unsuitable as error:
                found.unsuitable[name] = str(error)
    return found


def _run_seeds(
    problem: NamedProblem, method: str | CustomMethod, seconds: float, seeds: range
) -> Iterator[MethodRun]:
    terminal, calls = problem.terminal, problem.calls
    name = DEFAULT_METHOD if callable(method) else method
    built_in = partial(solve, terminal, calls, method=name, buffers="none")
    built_in(iterations=1)  # Imports and compiles, off the clock.
    make_plan = (
        partial(run_custom_method, method, terminal, calls) if callable(method) else built_in
    )
    for seed in seeds:
        began, processor_began = time.perf_counter(), time.process_time()
        try:
            plan = make_plan(seconds=seconds, seed=seed)
        except Exception as error:
            error.add_note(f"on problem {problem.name}, with seed {seed}")
            raise
        elapsed, processor = time.perf_counter() - began, time.process_time() - processor_began
        yield _measure_run(problem, plan, seed, seconds=elapsed, processor_seconds=processor)


def _measure_run(
    problem: NamedProblem, plan: Plan, seed: int, *, seconds: float, processor_seconds: float
) -> MethodRun:
    priority, placed = {call.id: call.priority for call in problem.calls}, plan.assignments

    def hours(call_id: str, start: datetime, end: datetime) -> float:
        return priority[call_id] * ((end - start) / timedelta(hours=1))

    return MethodRun(
        seed=seed,
        cost=plan.kpis["cost"],
        waiting_hours=round(sum(hours(a.call, a.eta or a.start, a.start) for a in placed), 3),
        handling_hours=round(sum(hours(a.call, a.start, a.end) for a in placed), 3),
        unplaced=len(plan.unplaced),
        unplaced_priority=round(sum(priority[one.call] for one in plan.unplaced), 6),
        seconds=seconds,
        processor_seconds=processor_seconds,
    )


@contextmanager
def _limit_to_one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
