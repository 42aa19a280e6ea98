"""Drives the annealing kernel through one cooling."""

import numpy as np

from planners.kernels.annealing import Workspace, try_moves
from planners.kernels.arrays import BOX
from planners.kernels.jit import Integers, Records, Rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import total_cost


def temperature_scale(compiled: CompiledProblem) -> float:
    """What it typically costs to wait for one other vessel: the scale of all temperatures."""
    calls, modes = compiled.problem.calls, compiled.problem.modes
    minutes = modes["minutes"][calls["modes_from"]]
    weight = np.where(calls["waiting"] > 0, calls["waiting"], calls["lateness"] + calls["handling"])
    return float(np.median(minutes) * weight.mean()) or 1.0


def new_workspace(compiled: CompiledProblem, start: Records, rng: Rng) -> Workspace:
    """An annealer's state at the beginning."""
    size = len(start)
    rank, held_until, order, freedom = np.zeros((4, size), np.int64)
    return Workspace(
        current=start.copy(),
        best=start.copy(),
        totals=np.full(2, total_cost(start)),
        rank=rank,
        occupied_until=held_until,
        order=order,
        freedom=freedom,
        heat=np.ones(size),
        trial=np.zeros(size, BOX),
        boxes=compiled.allocate_boxes(),
        rng=rng,
    )


def anneal(
    compiled: CompiledProblem,
    start: Records,
    temperatures: tuple[float, float],
    budget: Budget,
    rng: Rng,
    focus: Integers | None = None,
) -> Records:
    """The best schedule met while cooling from `start`."""
    work = new_workspace(compiled, start, rng)
    focus = np.arange(len(start)) if focus is None else focus
    for moves, temperature in cooling_steps(budget, temperatures, longest_slice=2000):
        try_moves(compiled.problem, work, focus, moves, temperature)
    return work.best
