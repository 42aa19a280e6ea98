"""Small operations on schedules: arrays of boxes, one for each call, in order of start."""

import numpy as np

from planners.kernels.arrays import BOX, NONE
from planners.kernels.construction import place_calls
from planners.kernels.jit import Integers, Records, new_rng
from planners.problem.compiler import CompiledProblem


def total_cost(schedule: Records) -> float:
    """The cost, with the price of changes and of anything unplaced."""
    return float(schedule["cost"].sum())


def sort_by_start(boxes: Records) -> Records:
    """A copy in order of start."""
    return boxes.take(np.argsort(boxes["start"], kind="stable"))


def sort_by_call(schedule: Records) -> Records:
    """A copy in which row n is call n."""
    return schedule.take(np.argsort(schedule["call"]))


def construct(
    compiled: CompiledProblem, placements: Records, roam: Integers | None = None
) -> Records:
    """Place the calls one by one, as wished where that is possible: see `place_calls`."""
    placed = np.zeros(len(placements), BOX)
    roam = np.zeros(len(placements), np.int64) if roam is None else roam
    place_calls(compiled.problem, placements, roam, placed, compiled.allocate_boxes(), new_rng(0))
    return sort_by_start(placed)


def reconstruct(compiled: CompiledProblem, placements: Records) -> Records:
    """As `construct`, but a call with no place takes none that another wishes for."""
    return construct(
        compiled, placements.take(np.argsort(placements["option"] == NONE, kind="stable"))
    )


def shift_right(compiled: CompiledProblem) -> Records:
    """Every call in its published place and order, later where it must be.

    Pinned starts go first. A call with no published place takes its turn when it arrives.
    """
    calls = compiled.problem.calls
    turn = np.where(calls["target"] == NONE, calls["release"], calls["target"])
    return construct(
        compiled, compiled.preferred_placements.take(np.lexsort((turn, calls["pin"] == NONE)))
    )


def splice(one: Records, other: Records) -> Records:
    """The better of two schedules, busy period by busy period.

    They can be cut wherever both have finished with the same calls before either starts another.
    """
    size = len(one)
    rank_in_other = np.argsort(other["call"])[one["call"]]
    same_calls = np.maximum.accumulate(rank_in_other)[:-1] == np.arange(size - 1)
    held_until = np.maximum.accumulate(np.maximum(one["until"], other["until"]))[:-1]
    quiet = held_until <= np.minimum(one["start"], other["start"])[1:]
    period = np.concatenate(([0], np.cumsum(same_calls & quiet)))
    gain = np.bincount(period, one["cost"] - other["cost"])
    result = one.copy()
    better = gain[period] > 1e-9
    result[better] = other[better]
    return result
