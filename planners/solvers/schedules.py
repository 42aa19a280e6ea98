"""Small operations on schedules: arrays of boxes, one for each call, in order of start."""

import numpy as np

from planners.kernels.arrays import BOX, NONE, Schedule
from planners.kernels.construction import advance_departures, place_calls
from planners.kernels.jit import Integers, Records, new_rng
from planners.kernels.placement import EPSILON
from planners.problem.compiler import CompiledProblem

_RNG = new_rng(0)
"""Breaks ties in `construct`. Copying it is many times faster than seeding another."""


def total_cost(schedule: Schedule) -> float:
    """The cost of a schedule, with the price of its changes and of its unplaced calls."""
    return float(schedule["cost"].sum())


def sort_by_start(boxes: Records) -> Schedule:
    """Copy boxes into order of start."""
    return boxes.take(np.argsort(boxes["start"], kind="stable"))


def sort_by_call(schedule: Schedule) -> Records:
    """Copy a schedule into the order in which row n is call n."""
    return schedule.take(np.argsort(schedule["call"]))


def construct(
    compiled: CompiledProblem, placements: Records, may_move: Integers | None = None
) -> Schedule:
    """Make a feasible schedule by placing the calls one by one.

    Args:
        compiled: The problem.
        placements: A box for each call, in the order of placing. The call takes that option and
            position, at the first feasible start from that one. If it cannot, or the option is
            NONE, it takes the cheapest place. Calls that are served in turn are placed in turn.
        may_move: By row of `placements`: 1 if the call should take a cheaper place in any case.
    """
    placed = np.zeros(len(placements), BOX)
    may_move = np.zeros(len(placements), np.int64) if may_move is None else may_move
    problem, boxes = compiled.problem, compiled.allocate_boxes()
    if problem.in_turn:
        order = np.argsort(problem.calls["turn"][placements["call"]], kind="stable")
        placements, may_move = placements.take(order), may_move[order]
    place_calls(problem, placements, may_move, placed, boxes, _RNG.copy())
    if problem.at_once:
        advance_departures(problem, placed, boxes)
    return sort_by_start(placed)


def reconstruct(compiled: CompiledProblem, placements: Records) -> Schedule:
    """Like `construct`, but the calls without a place go last, so that they displace no other."""
    order = np.argsort(placements["option"] == NONE, kind="stable")
    return construct(compiled, placements.take(order))


def shift_right(compiled: CompiledProblem) -> Schedule:
    """Keep every call in its published place and order, and delay it where necessary.

    Pinned starts go first. A call with no published place takes its turn when it arrives.
    """
    return _construct_in_turn(
        compiled, compiled.preferred_placements, compiled.problem.calls["target"]
    )


def go_back(compiled: CompiledProblem, schedule: Schedule) -> Schedule:
    """Return to what stood before an incident, in each busy period where it is no dearer."""
    prior = compiled.prior_placements
    if prior is None:
        return schedule
    return splice(compiled, _construct_in_turn(compiled, prior, prior["start"]), schedule)


def _construct_in_turn(
    compiled: CompiledProblem, placements: Records, starts: Integers
) -> Schedule:
    calls = compiled.problem.calls
    turn = np.where(starts == NONE, calls["release"], starts)
    return construct(compiled, placements.take(np.lexsort((turn, calls["pin"] == NONE))))


def splice(compiled: CompiledProblem, one: Schedule, other: Schedule) -> Schedule:
    """Combine two schedules by taking the cheaper in each busy period.

    They can be cut wherever both have finished with the same calls before either starts another.
    """
    problem, size = compiled.problem, len(one)
    if problem.in_turn and NONE in (one["option"].min(initial=0), other["option"].min(initial=0)):
        return min(one, other, key=total_cost)  # A call that is left out keeps nobody waiting.
    rank_in_other = np.argsort(other["call"])[one["call"]]
    same_calls = np.maximum.accumulate(rank_in_other)[:-1] == np.arange(size - 1)
    occupied_until = np.maximum.accumulate(np.maximum(one["until"], other["until"]))[:-1]
    is_empty = (
        occupied_until + problem.movement_minutes <= np.minimum(one["start"], other["start"])[1:]
    )
    period = np.concatenate(([0], np.cumsum(same_calls & is_empty)))
    gain = np.bincount(period, one["cost"] - other["cost"])
    result = one.copy()
    better = gain[period] > EPSILON
    result[better] = other[better]
    return result
