"""Serving calls in order of arrival: of two that could share some quay, the first starts first."""

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Record, Records, helper, inline
from planners.model.situation import FOREVER


@inline
def _goes_before(one: Record, other: Record) -> bool:
    return bool(NONE < one.turn < other.turn and one.stretches & other.stretches)


@helper
def first_start_in_turn(problem: ProblemArrays, boxes: Records, index: int) -> int:
    """The latest start among the boxes that go before this call, or 0."""
    start, call = 0, problem.calls[index]
    for box in boxes:
        if box.option != NONE and _goes_before(problem.calls[box.call], call):
            start = max(start, box.start)
    return start


@helper
def last_start_in_turn(problem: ProblemArrays, boxes: Records, index: int) -> int:
    """The earliest start among the boxes that this call goes before, or FOREVER."""
    start, call = FOREVER, problem.calls[index]
    for box in boxes:
        if box.option != NONE and _goes_before(call, problem.calls[box.call]):
            start = min(start, box.start)
    return start
