"""The slow rungs of the ladder: the baseline, re-optimising, and keeping up the buffers."""

import threading
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daemon.engine.settings import EngineSettings
from planners.kernels.arrays import NONE
from planners.kernels.jit import Records
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem
from planners.solvers.reoptimise import reoptimise
from planners.solvers.schedules import shift_right, sort_by_call, total_cost
from planners.solvers.search import search
from planners.uncertainty.buffer_optimiser import BufferOptimiser, add_simulated_buffers
from planners.uncertainty.buffers import (
    BufferedSchedule,
    add_float_buffers,
    keep_buffers,
    restore_float_buffers,
)

SEARCH_SHARE = 0.6
"""With simulated buffers, the rest of the time goes to them."""

MIN_GAIN = 0.05
"""Beyond the price of the changes. It keeps rounding from causing a revision."""


class Proposal(NamedTuple):
    """Better bookings, if any were found, and the version of the state that they were made for."""

    version: int
    bookings: dict[str, Booking] | None
    method: str
    seconds: float


@dataclass(frozen=True)
class Improvement:
    """A snapshot to work on. It shares nothing that changes, so any thread may run it."""

    version: int
    compiled: CompiledProblem
    settings: EngineSettings

    def run(self, stop: threading.Event | None = None) -> Proposal:
        """Search until the time is up or `stop` is set."""
        began, compiled = time.perf_counter(), self.compiled
        budget = self.settings.reoptimisation(len(compiled.visits))
        budget = replace(budget, stop=stop or budget.stop)
        seed, published = self.settings.seed + self.version, shift_right(compiled)
        hedges = self.settings.buffers == "simulated"
        first = budget.part(SEARCH_SHARE if hedges else 1)
        better = reoptimise(compiled, first, seed, self.settings.cp_sat_share)
        found = None
        if hedges and not budget.stop.is_set():
            hedger = BufferOptimiser(compiled, better, seed, live=True)
            starts = (
                [better] if total_cost(better) == total_cost(published) else [better, published]
            )
            best = hedger.optimise(starts, budget.rest(SEARCH_SHARE), workers=1)
            if hedger.score(best.schedule) < hedger.score(published) - MIN_GAIN:
                found = best
        elif not hedges and total_cost(better) < total_cost(published) - MIN_GAIN:
            found = keep_buffers(compiled, better)
        elif self.settings.buffers == "float" and not budget.stop.is_set():
            found = restore_float_buffers(compiled, published)
        is_retimed = found is not None and _has_same_places(found.schedule, published)
        only_buffers = is_retimed and total_cost(better) >= total_cost(published) - MIN_GAIN
        method = "buffers" if only_buffers else "reoptimise"
        bookings = found.bookings(compiled) if found else None
        return Proposal(self.version, bookings, method, time.perf_counter() - began)


def plan_baseline(compiled: CompiledProblem, settings: EngineSettings) -> BufferedSchedule:
    """A first plan."""
    budget, seed = settings.baseline(len(compiled.visits)), settings.seed
    if settings.buffers != "simulated":
        return buffer_new_calls(compiled, search(compiled, budget, seed), settings)
    cheapest = search(compiled, budget.part(SEARCH_SHARE), seed)
    return add_simulated_buffers(compiled, cheapest, budget.rest(SEARCH_SHARE), seed, live=True)


def buffer_new_calls(
    compiled: CompiledProblem, schedule: Records, settings: EngineSettings
) -> BufferedSchedule:
    """Float for the calls that had no start. Any other buffer is left to the background."""
    if settings.buffers != "float":
        return keep_buffers(compiled, schedule)
    new = np.flatnonzero(compiled.problem.calls["old_start"] == NONE)
    return add_float_buffers(compiled, schedule, new.tolist())


def _has_same_places(one: Records, other: Records) -> bool:
    fields = ["option", "left"]
    return bool((sort_by_call(one)[fields] == sort_by_call(other)[fields]).all())
