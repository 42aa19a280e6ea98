"""Other ways to answer an event, which take the place of the engine's repair."""

from dataclasses import replace

import numpy as np

from daemon.engine import EngineSettings
from planners.kernels.arrays import NONE
from planners.kernels.jit import Records
from planners.problem.compiler import CompiledProblem
from planners.solvers.schedules import construct, splice
from planners.solvers.search import search


def first_come_first_served(compiled: CompiledProblem) -> Records:
    """In order of arrival, each keeps its published place, later if an earlier one is in its way.

    It takes another place or time only if that is worth the change to it alone.
    """
    calls = compiled.problem.calls
    # A vessel whose ETA has passed in silence does not stay ahead of those that are here.
    is_here = np.array([visit.state == "arrived" for visit in compiled.visits], bool)
    turn = np.where(is_here, calls["ready"], calls["release"])
    queue = compiled.preferred_placements.take(np.argsort(turn, kind="stable"))
    return construct(compiled, queue, np.ones(len(queue), np.int64))


def resolved(settings: EngineSettings, compiled: CompiledProblem) -> Records:
    """A search from scratch, in which changes cost nothing and no call is frozen.

    Where it finds nothing cheaper than the last order and places, those stay, so that the changes
    are those of the policy and not the noise of a short search.
    """
    free = unpromised(compiled)
    last = closed_up(free)
    if not len(last):
        return last
    blank = free.preferred_placements.copy()
    blank["option"] = blank["start"] = NONE
    budget = settings.reoptimisation(len(last))
    return splice(
        last, search(replace(free, preferred_placements=blank), budget, settings.seed, workers=1)
    )


def unpromised(compiled: CompiledProblem) -> CompiledProblem:
    """The problem as if nothing had been published, but for its wishes."""
    calls = compiled.problem.calls.copy()
    calls["old_start"], calls["target"], calls["buffer_before"] = NONE, calls["pin"], 0
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def closed_up(compiled: CompiledProblem) -> Records:
    """Every call in its wished place and order, as early as it can be."""
    wished, release = compiled.preferred_placements["start"], compiled.problem.calls["release"]
    order = np.argsort(np.where(wished == NONE, release, wished), kind="stable")
    wishes = compiled.preferred_placements.take(order)
    wishes["start"] = 0
    return construct(compiled, wishes)
