"""Greedy randomised completion of a schedule, with the buffers of de León et al. (2021)."""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Floats, Integers, Record, Records, Rng, inline, kernel, randint
from planners.kernels.placement import add_box, cranes_clash, fit, leave_unplaced, sweep_gaps


class BufferRule(NamedTuple):
    """By call, its buffer: `minutes`, plus a share of the most by which it could end late."""

    minutes: Integers
    shares: Floats
    worst_overrun: Floats  # as a share of its handling time
    last_arrival: Integers  # the latest minute at which its vessel may arrive


class ConstructionWorkspace(NamedTuple):
    """The working space of `complete_schedule`.

    A candidate without an option is out of date, and its cost is then a lower bound.
    """

    boxes: Records  # those placed so far, with the fixed ones
    candidates: Records  # by mode: the cheapest box for the mode's call
    shortlist: Integers  # the rows of the cheapest candidates, the cheapest first
    style: int  # where in a gap a box goes: see `sweep_gaps`
    rng: Rng


@inline
def _buffer(buffer_rule: BufferRule, index: int, handling: int, start: int) -> int:
    lateness = max(buffer_rule.last_arrival[index] - start, 0)
    worst = handling * buffer_rule.worst_overrun[index] + lateness
    return int(buffer_rule.minutes[index] + buffer_rule.shares[index] * worst)


@inline
def _trim(box: Record, buffer: int) -> None:
    """Cut a box back to this buffer. It was sized for the earliest start, which needs most."""
    spare = box.until - box.end - buffer
    box.until -= spare
    box.work_until -= spare


@inline
def _refresh_candidate(
    problem: ProblemArrays,
    buffer_rule: BufferRule,
    work: ConstructionWorkspace,
    count: int,
    row: int,
) -> None:
    candidate, mode = work.candidates[row], problem.modes[row]
    index = candidate.call
    call = problem.calls[index]
    leave_unplaced(candidate, call, index, call.release)
    call.buffer_after = _buffer(buffer_rule, index, mode.minutes, call.release)
    sweep_gaps(
        problem, work.boxes, count, index, mode, call.release, work.style, candidate, work.rng
    )
    if candidate.option == NONE:
        candidate.cost = math.inf
    else:
        _trim(candidate, _buffer(buffer_rule, index, mode.minutes, candidate.start))


@inline
def _fill_shortlist(
    problem: ProblemArrays, buffer_rule: BufferRule, work: ConstructionWorkspace, count: int
) -> int:
    """List the cheapest candidates, and return their number."""
    candidates, shortlist = work.candidates, work.shortlist
    listed, bound, first = 0, math.inf, randint(work.rng, len(candidates))
    for step in range(len(candidates)):
        row = (first + step) % len(candidates)  # Equal candidates take turns.
        if candidates[row].cost < bound and candidates[row].option == NONE:
            _refresh_candidate(problem, buffer_rule, work, count, row)
        if candidates[row].cost < bound:
            listed = min(listed + 1, len(shortlist))
            rank = listed - 1
            while rank and candidates[shortlist[rank - 1]].cost > candidates[row].cost:
                shortlist[rank] = shortlist[rank - 1]
                rank -= 1
            shortlist[rank] = row
            if listed == len(shortlist):
                bound = candidates[shortlist[listed - 1]].cost
    return listed


@inline
def _invalidate_candidates(problem: ProblemArrays, candidates: Records, box: Record) -> None:
    """Drop the candidates of a call just placed, and mark those in its way as out of date.

    Where cranes come and go, a box spans all of them, so this marks more than it must.
    """
    for candidate in candidates:
        if candidate.call == box.call:
            candidate.cost = math.inf
        elif problem.calls[box.call].restricted:
            memory = problem.movement_minutes
            if candidate.start < box.until + memory and box.start < candidate.until + memory:
                candidate.option = NONE
        elif candidate.start < box.until and box.start < candidate.until:
            shares_quay = box.left < candidate.right and candidate.left < box.right
            if shares_quay or cranes_clash(box, candidate.left, candidate.first, candidate.last):
                candidate.option = NONE


@kernel
def complete_schedule(
    problem: ProblemArrays,
    placements: Records,
    buffer_rule: BufferRule,
    placed: Records,
    work: ConstructionWorkspace,
) -> None:
    """Fit the placements in their order, then add the other calls from the cheapest candidates.

    The result is `placed`, by call. Each call's `buffer_after` is overwritten.
    """
    boxes, count = work.boxes, len(problem.fixed_boxes)
    for row in range(count):
        add_box(boxes, row, problem.fixed_boxes[row])
    for placement in placements:
        index = placement.call
        call, box = problem.calls[index], placed[index]
        leave_unplaced(box, call, index, call.release)
        if placement.option != NONE:
            handling = problem.options[placement.option].minutes
            start = max(placement.start, call.release)
            call.buffer_after = _buffer(buffer_rule, index, handling, start)
            if fit(problem, boxes, count, index, placement.option, placement.left, start, box, 0.0):
                _trim(box, _buffer(buffer_rule, index, handling, box.start))
                count = add_box(boxes, count, box)
        for candidate in work.candidates[call.modes_from : call.modes_to]:
            candidate.call, candidate.option = index, NONE
            candidate.cost = 0.0 if box.option == NONE else math.inf
    while True:
        listed = _fill_shortlist(problem, buffer_rule, work, count)
        if not listed:
            return
        taken = work.candidates[work.shortlist[randint(work.rng, listed)]]
        placed[taken.call] = taken
        count = add_box(boxes, count, taken)
        _invalidate_candidates(problem, work.candidates, placed[taken.call])
