"""Completing a schedule greedily and at random, with the buffers of de León et al. (2021)."""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Floats, Integers, Record, Records, Rng, inline, kernel, randint
from planners.kernels.placement import add_box, cranes_clash, fit, leave_unplaced, sweep_gaps


class BufferRule(NamedTuple):
    """By call. Its buffer is `minutes`, and its share of the most by which it could end late."""

    minutes: Integers
    shares: Floats
    worst_overrun: Floats
    last_arrival: Integers


class ConstructionWorkspace(NamedTuple):
    """Space to work in. An offer without an option is out of date, and its cost a lower bound."""

    boxes: Records
    candidates: Records  # by mode
    shortlist: Integers
    style: int
    rng: Rng


@inline
def _buffer(buffer_rule: BufferRule, index: int, handling: int, start: int) -> int:
    worst = handling * buffer_rule.worst_overrun[index] + max(
        buffer_rule.last_arrival[index] - start, 0
    )
    return int(buffer_rule.minutes[index] + buffer_rule.shares[index] * worst)


@inline
def _trim(box: Record, buffer: int) -> None:
    """The buffer was sized for the earliest start, and a later one needs less."""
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
    offer, mode = work.candidates[row], problem.modes[row]
    index = offer.call
    call = problem.calls[index]
    leave_unplaced(offer, call, index, call.release)
    call.buffer_after = _buffer(buffer_rule, index, mode.minutes, call.release)
    sweep_gaps(problem, work.boxes, count, index, mode, call.release, work.style, offer, work.rng)
    if offer.option == NONE:
        offer.cost = math.inf
    else:
        _trim(offer, _buffer(buffer_rule, index, mode.minutes, offer.start))


@inline
def _fill_shortlist(
    problem: ProblemArrays, buffer_rule: BufferRule, work: ConstructionWorkspace, count: int
) -> int:
    """List the cheapest offers, and give their number."""
    offers, shortlist = work.candidates, work.shortlist
    listed, bound, first = 0, math.inf, randint(work.rng, len(offers))
    for step in range(len(offers)):
        row = (first + step) % len(offers)  # Equal offers take turns.
        if offers[row].cost < bound and offers[row].option == NONE:
            _refresh_candidate(problem, buffer_rule, work, count, row)
        if offers[row].cost < bound:
            listed = min(listed + 1, len(shortlist))
            rank = listed - 1
            while rank and offers[shortlist[rank - 1]].cost > offers[row].cost:
                shortlist[rank] = shortlist[rank - 1]
                rank -= 1
            shortlist[rank] = row
            if listed == len(shortlist):
                bound = offers[shortlist[listed - 1]].cost
    return listed


@inline
def _invalidate_candidates(offers: Records, box: Record) -> None:
    """Where cranes come and go, a box spans all of them, so this withdraws more than it must."""
    for offer in offers:
        if offer.call == box.call:
            offer.cost = math.inf
        elif offer.start < box.until and box.start < offer.until:
            shares_quay = box.left < offer.right and offer.left < box.right
            if shares_quay or cranes_clash(box, offer.left, offer.first, offer.last):
                offer.option = NONE


@kernel
def complete_schedule(
    problem: ProblemArrays,
    placements: Records,
    buffer_rule: BufferRule,
    placed: Records,
    work: ConstructionWorkspace,
) -> None:
    """Place the wishes in their order, then each other call by one of the cheapest offers.

    `placed` goes by call. The calls' guards are overwritten.
    """
    boxes, count = work.boxes, len(problem.fixed_boxes)
    for row in range(count):
        add_box(boxes, row, problem.fixed_boxes[row])
    for placement in placements:
        index = placement.call
        call, box = problem.calls[index], placed[index]
        leave_unplaced(box, call, index, call.release)
        if placement.option != NONE:
            handling, start = (
                problem.options[placement.option].minutes,
                max(placement.start, call.release),
            )
            call.buffer_after = _buffer(buffer_rule, index, handling, start)
            if fit(problem, boxes, count, index, placement.option, placement.left, start, box, 0.0):
                _trim(box, _buffer(buffer_rule, index, handling, box.start))
                count = add_box(boxes, count, box)
        for offer in work.candidates[call.modes_from : call.modes_to]:
            offer.call, offer.option = index, NONE
            offer.cost = 0.0 if box.option == NONE else math.inf
    while True:
        listed = _fill_shortlist(problem, buffer_rule, work, count)
        if not listed:
            return
        taken = work.candidates[work.shortlist[randint(work.rng, listed)]]
        placed[taken.call] = taken
        count = add_box(boxes, count, taken)
        _invalidate_candidates(work.candidates, placed[taken.call])
