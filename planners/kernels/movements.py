"""The limit on berthings and departures: no more than `at_once` in any `movement_minutes`."""

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Record, Records, helper, inline
from planners.kernels.timing import departure, next_tide
from planners.model.situation import FOREVER


@helper
def _count_movements(
    problem: ProblemArrays, boxes: Records, own: int, start: int, end: int
) -> tuple[int, int]:
    """The number of movements from `start` up to `end`, and the time of the first."""
    count, first = (1, own) if start <= own < end else (0, FOREVER)
    for minute in problem.past_movements:
        if start <= minute < end:
            count, first = count + 1, min(first, minute)
    for box in boxes:
        if box.call != NONE or box.is_vessel:
            for minute in (box.start, box.end):
                if start <= minute < end:
                    count, first = count + 1, min(first, minute)
    return count, first


@helper
def _after_full_span(problem: ProblemArrays, boxes: Records, own: int, minute: int) -> int:
    """`minute` if one more vessel may move then; otherwise the end of a span that is full."""
    span = problem.movement_minutes
    near, first = _count_movements(problem, boxes, own, minute - span + 1, minute + span)
    while near >= problem.at_once:
        begins = min(first, minute)
        count, _ = _count_movements(problem, boxes, own, begins, begins + span)
        if count >= problem.at_once:
            return first + span
        if first >= minute:
            break
        near, first = _count_movements(problem, boxes, own, first + 1, minute + span)
    return minute


@helper
def _next_movement(
    problem: ProblemArrays, boxes: Records, own: int, rows_from: int, rows_to: int, minute: int
) -> int:
    """The first time from `minute` that these rows of `tides` and the limit both allow.

    `own` is the time at which the vessel itself berths, if this is its departure.
    """
    while True:
        minute = next_tide(problem.tides, rows_from, rows_to, minute)
        later = _after_full_span(problem, boxes, own, minute) if problem.at_once else minute
        if later == minute or later >= FOREVER:
            return later
        minute = later


@inline
def next_berthing(problem: ProblemArrays, boxes: Records, call: Record, minute: int) -> int:
    """The first time from `minute` at which the call may berth."""
    return _next_movement(problem, boxes, -FOREVER, call.berthing_from, call.berthing_to, minute)


@inline
def next_departure(
    problem: ProblemArrays, boxes: Records, call: Record, start: int, work_end: int, minute: int
) -> int:
    """The first time from `minute` at which a call that berths at `start` may have left."""
    minute = max(minute, departure(problem.tides, call, work_end))
    return _next_movement(problem, boxes, start, call.leaving_from, call.leaving_to, minute)
