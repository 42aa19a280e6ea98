"""Constructing a whole schedule in one pass, and delaying its starts to make buffers."""

import math

from planners.kernels.arrays import NONE, ProblemArrays, Schedule
from planners.kernels.handover import fit_with_handovers
from planners.kernels.jit import Integers, Record, Records, Rng, helper, kernel
from planners.kernels.placement import BEST_FIT, add_box, choose_place, fit, leave_unplaced

LOOK_BACK_CALLS = 32
"""How many calls back a new one looks for a gap first. It keeps a long queue from costing n³."""


@helper
def _gather_sorted(
    problem: ProblemArrays, placed: Records, except_call: int, after: int, boxes: Records
) -> int:
    """Fill `boxes`, in quay order, with all that lasts beyond `after`, and return the count."""
    count = 0
    for box in problem.fixed_boxes:
        if box.until > after:
            count = add_box(boxes, count, box)
    for box in placed:
        if box.until > after and box.option != NONE and box.call != except_call:
            count = add_box(boxes, count, box)
    return count


@helper
def _append_boxes(source: Records, except_call: int, after: int, boxes: Records, count: int) -> int:
    """Append the boxes that last beyond `after`, in linear time, since `fit` needs no order."""
    for box in source:
        if box.until > after and box.left != NONE and (box.call != except_call or box.call == NONE):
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
    """Fit a call at its placement's place, among the fixed boxes and the rest of `placed`."""
    index, option, left = placement.call, placement.option, placement.left
    count = _append_boxes(problem.fixed_boxes, index, start, boxes, 0)
    count = _append_boxes(placed, index, start, boxes, count)
    if problem.calls[index].handovers:
        boxes[count] = placement
        return fit_with_handovers((problem, boxes, count, index, option, left, start, best, 0.0))
    return fit(problem, boxes, count, index, option, left, start, best, 0.0)


@kernel
def place_calls(
    problem: ProblemArrays,
    placements: Records,
    may_move: Integers,
    placed: Records,
    boxes: Records,
    rng: Rng,
) -> None:
    """Place the calls in the order of `placements`, into the same rows of `placed`.

    Each takes its placement's option and position, at the first feasible start from the given one.
    If it has no such place, or `may_move` is set for its row, it takes the cheapest place.
    `boxes` is room to work in.
    """
    not_before, newcomers = 0, 0
    for row in range(len(placements)):
        placement, best = placements[row], placed[row]
        call = problem.calls[placement.call]
        leave_unplaced(best, call, placement.call, call.release)
        if placement.option != NONE:
            start = max(placement.start, call.release)
            _fit_among(problem, placed[:row], boxes, placement, start, best)
        if best.option != NONE and not may_move[row]:
            continue
        newcomers = newcomers + 1 if call.target == NONE else 0
        not_before = 0
        if newcomers > LOOK_BACK_CALLS:
            not_before = placed[row - 1].start
            for earlier in range(row - LOOK_BACK_CALLS, row):
                not_before = min(not_before, placed[earlier].start)
        for attempt in range(2):
            earliest = call.release if attempt else max(call.release, not_before)
            count = _gather_sorted(problem, placed[:row], placement.call, earliest, boxes)
            choose_place(problem, boxes, count, placement.call, NONE, earliest, BEST_FIT, best, rng)
            if best.option != NONE:
                break


@kernel
def retime(
    problem: ProblemArrays, placed: Schedule, wanted: Integers, boxes: Records, trial: Records
) -> None:
    """Delay each box to its row's `wanted` start, or as near as it fits without moving another.

    Going backwards lets the later boxes make room first. `boxes` and `trial`, which is one box, are
    room to work in.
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
            delay = delay * 2 // 3  # Try again with a third less.
