"""Sharing a vessel's holds among a block of cranes.

Each crane takes a run of neighbouring holds, and all work theirs in one direction, so none ever
has to pass another. Where cranes move, a run may end inside a hold: the next crane begins with
that hold, and has gone on by the time that this one gets there (McNaughton 1959).
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NEVER, NONE, SLOTS
from planners.kernels.jit import Record, Records, helper, inline, kernel
from planners.model.situation import FOREVER

MIN_SHIFT_MINUTES = 30
"""Minutes. No crane is sent to a vessel, or to a part of a hold, for less."""


class HoldProblem(NamedTuple):
    """A vessel's holds, and the cranes from `first` to `last` that may work them."""

    holds: Records
    hull: int
    cranes: Records
    first: int
    last: int
    outages: Records  # in order of start
    travel: int
    may_split: bool


@inline
def _after(deck: HoldProblem, crane: int, minute: int, minutes: int) -> int:
    """When the crane has had so many minutes in service."""
    for outage in deck.outages:
        if outage.crane == crane and outage.end > minute and outage.start < minute + minutes:
            minutes -= max(outage.start - minute, 0)
            minute = outage.end
    return minute + minutes


@inline
def _reaches(deck: HoldProblem, crane: int, hold: Record, start: int, end: int) -> bool:
    place = deck.hull + hold.centre
    for outage in deck.outages:
        is_stuck = outage.stuck != NONE and outage.start < end and outage.end > start
        if is_stuck and (crane - outage.crane) * (place - outage.stuck) < 0:
            return False
    return bool(deck.cranes[crane].reach_from <= place <= deck.cranes[crane].reach_to)


@inline
def _minutes(moves: float, rate: float) -> int:
    return max(1, math.ceil(min(moves / rate, FOREVER) - 1e-9))


@helper
def _fill(deck: HoldProblem, shape: Record, limit: int, may_split: bool) -> float:
    """Let each crane in turn take all that it can do by the limit. Gives the moves left over.

    `leaves` are counted back from the limit.
    """
    holds, size = deck.holds, len(deck.holds)
    done, shared, sharer, sharer_comes = 0, 0.0, NONE, 0
    for step in range(deck.last - deck.first + 1):
        crane = deck.last - step if shape.backwards else deck.first + step
        slot, taken, piece = crane % SLOTS, 0, 0
        rate = 0.0 if shape.joins[slot] == NEVER else deck.cranes[crane].rate
        minute = shape.work_start + shape.joins[slot]
        while done < size and rate > 0:
            hold = holds[size - 1 - done if shape.backwards else done]
            if not _reaches(deck, crane, hold, shape.work_start, limit):
                break
            travel, work = deck.travel if taken else 0, _minutes(hold.moves - shared, rate)
            finish = _after(deck, crane, minute, travel + work)
            if sharer != NONE and finish > sharer_comes:
                # The two would meet there, so the other crane leaves this hold alone.
                shape.pieces[sharer] = 0
                shape.leaves[sharer] = _spare(limit, sharer_comes, shape.takes[sharer])
                shared, sharer = 0.0, NONE
                continue
            if finish <= limit:
                minute, taken, done, shared, sharer = finish, taken + 1, done + 1, 0.0, NONE
                continue
            piece = min(work - max(finish - limit, MIN_SHIFT_MINUTES), NEVER)
            if may_split and piece >= MIN_SHIFT_MINUTES:
                shared, sharer, sharer_comes = piece * rate, slot, minute
                minute = _after(deck, crane, minute, travel + piece)
            else:
                piece = 0
            break
        shape.takes[slot], shape.pieces[slot] = taken, piece
        shape.leaves[slot] = _spare(limit, minute, taken + piece)
    left = -shared
    for row in range(done, size):
        left += holds[size - 1 - row if shape.backwards else row].moves
    return left


@inline
def _spare(limit: int, minute: int, work: int) -> int:
    return min(limit - minute, NEVER - 1) if work else NEVER


@helper
def _soonest(deck: HoldProblem, shape: Record, low: int, high: int) -> int:
    """The first limit from `low` that leaves no move over, or `high` if none before it does."""
    limit, step = low, 16
    while limit < high and _fill(deck, shape, limit, deck.may_split) > 0:
        low, limit, step = limit + 1, min(limit + step, high), 3 * step
    while low < limit:
        middle = (low + limit) >> 1
        if _fill(deck, shape, middle, deck.may_split) > 0:
            low = middle + 1
        else:
            limit = middle
    return limit


@inline
def work_end_bound(deck: HoldProblem, shape: Record) -> int:
    """When the work would end if it could be poured from crane to crane."""
    moves, longest, slowest, fastest = 0.0, 0.0, math.inf, 0.0
    for hold in deck.holds:
        moves, longest = moves + hold.moves, max(longest, hold.moves)
    minutes = math.inf
    while True:
        rate, lost, journeys = 0.0, 0.0, len(deck.holds)
        for crane in range(deck.first, deck.last + 1):
            joins, own = shape.joins[crane % SLOTS], deck.cranes[crane].rate
            if joins != NEVER and joins < minutes and own > 0:
                rate, lost, journeys = rate + own, lost + own * joins, journeys - 1
                slowest, fastest = min(slowest, own), max(fastest, own)
        if rate == 0:
            return FOREVER
        poured = (moves + lost + max(journeys, 0) * deck.travel * slowest) / rate
        if poured >= minutes:
            return int(shape.work_start + min(max(minutes, longest / fastest), FOREVER))
        minutes = poured


@kernel
def starts_at_far_end(deck: HoldProblem) -> bool:
    """Holds are taken from the quay's nearer end, so that spare cranes are beside a neighbour."""
    middle = deck.hull + (deck.holds[0].centre + deck.holds[len(deck.holds) - 1].centre) // 2
    return bool(middle > deck.cranes[deck.first].middle)


@kernel
def share_holds(deck: HoldProblem, shapes: Records) -> int:
    """Give the first shape's cranes their holds, so that the last is done soonest. Gives when.

    They go in the shape's direction, unless some join late and the other way round is quicker.
    """
    shape = shapes[0]
    low, is_staggered = work_end_bound(deck, shape), False
    for crane in range(deck.first, deck.last + 1):
        is_staggered = is_staggered or 0 < shape.joins[crane % SLOTS] < NEVER
    limit = _soonest(deck, shape, low, FOREVER)
    if is_staggered and low < limit < FOREVER:
        shape.backwards = 1 - shape.backwards
        if _fill(deck, shape, limit - 1, deck.may_split) > 0:
            shape.backwards = 1 - shape.backwards
        else:
            limit = _soonest(deck, shape, low, limit - 1)
    # No hold is split for nothing.
    for may_split in (False, deck.may_split):
        if _fill(deck, shape, limit, may_split) <= 0:
            break
    return limit
