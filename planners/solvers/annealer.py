"""One run of simulated annealing, on any kind of problem."""

import numpy as np

from planners.kernels.annealing import try_moves
from planners.kernels.arrays import BOX, Schedule
from planners.kernels.jit import Integers, Rng
from planners.kernels.moves import Workspace
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import total_cost

MAX_STEP_MOVES = 2000


def temperature_scale(compiled: CompiledProblem) -> float:
    """The typical cost of waiting for one other vessel, which is the unit of all temperatures."""
    calls, modes = compiled.problem.calls, compiled.problem.modes
    minutes = modes["minutes"][calls["modes_from"]]
    weight = np.where(calls["waiting"] > 0, calls["waiting"], calls["lateness"] + calls["handling"])
    return float(np.median(minutes) * weight.mean()) or 1.0


def new_workspace(compiled: CompiledProblem, start: Schedule, rng: Rng) -> Workspace:
    """Allocate the state of an annealing run that begins from `start`."""
    size = len(start)
    rank, occupied_until, order, freedom = np.zeros((4, size), np.int64)
    return Workspace(
        current=start.copy(),
        best=start.copy(),
        totals=np.full(2, total_cost(start)),
        rank=rank,
        occupied_until=occupied_until,
        order=order,
        freedom=freedom,
        heat=np.ones(size),
        trial=np.zeros(size, BOX),
        boxes=compiled.allocate_boxes(),
        rng=rng,
    )


def anneal(
    compiled: CompiledProblem,
    start: Schedule,
    temperatures: tuple[float, float],
    budget: Budget,
    rng: Rng,
    focus: Integers | None = None,
) -> Schedule:
    """Anneal a schedule, and return the best one met.

    Args:
        compiled: The problem.
        start: The schedule to begin from, which is left as it is. It must not be empty.
        temperatures: The first and the last, in units of cost.
        budget: When to stop.
        rng: The source of random numbers.
        focus: The rows of the calls around which moves are drawn; by default all.
    """
    work = new_workspace(compiled, start, rng)
    focus = np.arange(len(start)) if focus is None else focus
    for moves, temperature in cooling_steps(budget, temperatures, longest_slice=MAX_STEP_MOVES):
        try_moves(compiled.problem, work, focus, moves, temperature)
    return work.best
