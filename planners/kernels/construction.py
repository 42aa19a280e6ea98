"""Making a whole schedule in one pass, and moving its starts."""

import math

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.handover import fit_with_handovers
from planners.kernels.jit import Integers, Record, Records, Rng, helper, kernel
from planners.kernels.placement import BEST_FIT, add_box, choose_place, fit, leave_unplaced

QUEUE_MEMORY = 32
"""How many calls back a new one looks for a gap. It keeps a long queue from costing n³."""


@helper
def _gather(problem: ProblemArrays, placed: Records, skip: int, after: int, boxes: Records) -> int:
    count = 0
    for box in problem.fixed_boxes:
        if box.until > after:
            count = add_box(boxes, count, box)
    for box in placed:
        if box.until > after and box.option != NONE and box.call != skip:
            count = add_box(boxes, count, box)
    return count


@helper
def _collect(source: Records, skip: int, after: int, boxes: Records, count: int) -> int:
    """As `_gather`, but unsorted, which is enough for `fit` and takes linear time."""
    for box in source:
        if box.until > after and box.left != NONE and (box.call != skip or box.call == NONE):
            boxes[count] = box
            count += 1
    return count


@helper
def _fit_among(
    problem: ProblemArrays,
    placed: Records,
    boxes: Records,
    placement: Record,
    start: int,
    best: Record,
) -> bool:
    count = _collect(problem.fixed_boxes, placement.call, start, boxes, 0)
    count = _collect(placed, placement.call, start, boxes, count)
    if problem.calls[placement.call].handovers:
        boxes[count] = placement
        index, option = placement.call, placement.option
        return fit_with_handovers(
            (problem, boxes, count, index, option, placement.left, start, best, 0.0)
        )
    return fit(
        problem, boxes, count, placement.call, placement.option, placement.left, start, best, 0.0
    )


@kernel
def place_calls(
    problem: ProblemArrays,
    placements: Records,
    roam: Integers,
    placed: Records,
    boxes: Records,
    rng: Rng,
) -> None:
    """Place the calls in the order of `placements`.

    Each takes its wished place, at the first start from its wished one. If it has no such place,
    or `roam` is set for it, it takes the cheapest one.
    """
    floor, newcomers = 0, 0
    for row in range(len(placements)):
        placement, best = placements[row], placed[row]
        call = problem.calls[placement.call]
        leave_unplaced(best, call, placement.call, call.release)
        if placement.option != NONE:
            _fit_among(
                problem, placed[:row], boxes, placement, max(placement.start, call.release), best
            )
        if best.option != NONE and not roam[row]:
            continue
        newcomers = newcomers + 1 if call.target == NONE else 0
        floor = 0
        if newcomers > QUEUE_MEMORY:
            floor = placed[row - 1].start
            for earlier in range(row - QUEUE_MEMORY, row):
                floor = min(floor, placed[earlier].start)
        for attempt in range(2):
            earliest = call.release if attempt else max(call.release, floor)
            count = _gather(problem, placed[:row], placement.call, earliest, boxes)
            choose_place(problem, boxes, count, placement.call, NONE, earliest, BEST_FIT, best, rng)
            if best.option != NONE:
                break


@kernel
def retime(
    problem: ProblemArrays, placed: Records, wanted: Integers, boxes: Records, trial: Records
) -> None:
    """Start each box later, at `wanted` or as near as it fits, without disturbing any other.

    `placed` is in order of start. Going backwards lets the later ones make room first.
    """
    for row in range(len(placed) - 1, -1, -1):
        box, moved = placed[row], trial[0]
        delay = wanted[row] - box.start
        while delay > 0 and box.option != NONE:
            moved.cost = math.inf
            start = box.start + delay
            fits = _fit_among(problem, placed, boxes, box, start, moved)
            # A missed tide or an outage would cost far more than the buffer is worth.
            if fits and moved.start == start and moved.end <= box.end + delay:
                placed[row] = moved
                break
            delay = delay * 2 // 3
