"""Constructing a whole schedule in one pass, and delaying its starts to make buffers."""

import math

from planners.kernels.arrays import NONE, ProblemArrays, Schedule
from planners.kernels.gangs import work_end_of
from planners.kernels.handover import fit_with_handovers
from planners.kernels.jit import Integers, Record, Records, Rng, helper, kernel
from planners.kernels.movements import next_departure
from planners.kernels.placement import BEST_FIT, add_box, choose_place, fit, leave_unplaced
from planners.kernels.timing import departure, stay_cost
from planners.kernels.turns import first_start_in_turn, last_start_in_turn

LOOK_BACK_CALLS = 32
"""How many calls back a new one looks for a gap first. It keeps a long queue from costing n³."""


@helper
def _gather_sorted(
    problem: ProblemArrays, placed: Records, except_call: int, after: int, boxes: Records
) -> int:
    """Fill `boxes`, in quay order, with all that matters beyond `after`, and return the count."""
    count, after = 0, after - problem.movement_minutes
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
def _gather_others(
    problem: ProblemArrays, placed: Records, index: int, after: int, boxes: Records
) -> int:
    """Fill `boxes` with all but this call that matters beyond `after`, and return the count."""
    after -= problem.movement_minutes
    count = _append_boxes(problem.fixed_boxes, index, after, boxes, 0)
    return _append_boxes(placed, index, after, boxes, count)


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
    count = _gather_others(problem, placed, index, start, boxes)
    if problem.calls[index].handovers or problem.calls[index].restricted:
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
    Calls that have a `turn` must come in that order. `boxes` is room to work in.
    """
    not_before, newcomers = 0, 0
    for row in range(len(placements)):
        placement, best = placements[row], placed[row]
        call = problem.calls[placement.call]
        leave_unplaced(best, call, placement.call, call.release)
        release = call.release
        if problem.in_turn:
            release = max(release, first_start_in_turn(problem, placed[:row], placement.call))
        if placement.option != NONE:
            start = max(placement.start, release)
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
            earliest = release if attempt else max(release, not_before)
            count = _gather_sorted(problem, placed[:row], placement.call, earliest, boxes)
            choose_place(problem, boxes, count, placement.call, NONE, earliest, BEST_FIT, best, rng)
            if best.option != NONE:
                break


@kernel
def advance_departures(problem: ProblemArrays, placed: Records, boxes: Records) -> None:
    """Let each vessel that waits for other movements leave as soon as all of them allow."""
    has_changed = True
    while has_changed:
        has_changed = False
        for box in placed:
            call, work_end = problem.calls[box.call], work_end_of(box)
            if box.option == NONE or box.end == departure(problem.tides, call, work_end):
                continue
            count = _gather_others(problem, placed, box.call, box.start, boxes)
            end = next_departure(problem, boxes[:count], call, box.start, work_end, 0)
            if end < box.end:
                box.until, box.end, has_changed = box.until + end - box.end, end, True
                option = problem.options[box.option]
                box.cost = stay_cost(call, option, box, box.left, box.start, end)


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
        if problem.in_turn:
            delay = min(delay, last_start_in_turn(problem, placed, box.call) - box.start)
        while delay > 0 and box.option != NONE:
            moved.cost = math.inf
            start = box.start + delay
            fits = _fit_among(problem, placed, boxes, box, start, moved)
            # A missed tide or an outage would cost far more than the buffer is worth.
            if fits and moved.start == start and moved.end <= box.end + delay:
                placed[row] = moved
                break
            delay = delay * 2 // 3  # Try again with a third less.
    if problem.at_once:
        advance_departures(problem, placed, boxes)
