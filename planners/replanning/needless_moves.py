"""Taking back the changes that a search made to the published plan and that gain nothing."""

import threading
from collections.abc import Callable, Iterator

import numpy as np

from planners.kernels.arrays import NONE, Mask, Schedule
from planners.kernels.jit import Records
from planners.kernels.placement import EPSILON
from planners.problem.compiler import CompiledProblem
from planners.solvers.schedules import construct, sort_by_call, sort_by_start


def take_back_moves(
    compiled: CompiledProblem,
    schedule: Schedule,
    stop: threading.Event,
    is_acceptable: Callable[[Schedule], bool] = lambda _: True,
) -> Schedule:
    """Put calls back to their published start, place or cranes wherever that lowers the cost.

    Calls that have taken each other's places go back together, which annealing seldom finds.

    Args:
        compiled: The problem, with the published plan in it.
        schedule: A schedule with its costs in that problem.
        stop: Ends the work early.
        is_acceptable: Says whether a cheaper schedule will do in other respects.
    """
    boxes, has_gained = sort_by_call(schedule), True
    ways = list(_ways_back(compiled, boxes))
    while has_gained:
        has_gained = False
        for row in np.flatnonzero(differs(boxes, compiled.preferred_placements)).tolist():
            if stop.is_set():
                return sort_by_start(boxes)
            for way in ways:
                cheaper = _put_back(compiled, boxes, way, row)
                if cheaper is not None and is_acceptable(sort_by_start(cheaper)):
                    boxes, has_gained = cheaper, True
                    ways = list(_ways_back(compiled, boxes))
                    break
    return sort_by_start(boxes)


def differs(one: Records, other: Records) -> Mask:
    """By call, whether two arrays of boxes that go by call differ in start, place or cranes."""
    return np.asarray(
        (one["start"] != other["start"])
        | (one["left"] != other["left"])
        | (one["option"] != other["option"])
    )


def _ways_back(compiled: CompiledProblem, boxes: Records) -> Iterator[Records]:
    """Placements, by call, that restore all of a published booking, and then each part of it."""
    published, options = compiled.preferred_placements, compiled.problem.options
    yield published
    for fields in (["left", "option"], ["start"], ["left"], ["option"]):
        way = boxes.copy()
        for field in fields:
            way[field] = published[field]
        left, option = way["left"], way["option"]
        is_allowed = (options["low"][option] <= left) & (left <= options["high"][option])
        way["option"][~is_allowed | (published["start"] == NONE)] = NONE
        yield way


def _put_back(compiled: CompiledProblem, boxes: Records, way: Records, row: int) -> Records | None:
    """The boxes with this call placed as in `way`, and any in its way too, if that is cheaper."""
    can_go_back = differs(boxes, way) & (way["option"] != NONE)
    can_go_back &= way["start"] >= compiled.problem.calls["release"]
    going_back = np.arange(len(boxes)) == row
    while can_go_back[going_back].all():
        placements = boxes.copy()
        placements[going_back] = way[going_back]
        order = np.lexsort((placements["start"], ~going_back, placements["option"] == NONE))
        trial = sort_by_call(construct(compiled, placements.take(order)))
        if (trial["cost"] - boxes["cost"]).sum() < -EPSILON:
            return trial
        displaced = differs(trial, placements) & (placements["option"] != NONE)
        if not displaced.any() or displaced[going_back].any():
            break
        going_back |= displaced
    return None
