"""Sharing a vessel's holds among a block of cranes.

Each crane takes a run of neighbouring holds, and all work theirs in one direction, so none ever
has to pass another. Where cranes move, a run may end inside a hold: the next crane begins with
that hold, and has gone on by the time that this one gets there (McNaughton 1959).
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NEVER, NONE, SLOTS
from planners.kernels.jit import Integers, Record, Records, helper, inline, kernel
from planners.kernels.timing import ROUNDING_SLACK
from planners.model.situation import FOREVER

MIN_SHIFT_MINUTES = 30
"""No crane is sent to a vessel, or to a part of a hold, for less."""
FIRST_STEP_MINUTES, STEP_GROWTH = 16, 3
"""The steps by which the search for the end of the work goes up from its lower bound."""


class HoldProblem(NamedTuple):
    """A vessel's holds, and the block of cranes that may work them."""

    holds: Records  # HOLD, from the hull's near end
    hull: int  # position of the hull's near end
    cranes: Records  # CRANE: all of the terminal's, by number
    first: int  # number of the first crane of the block
    last: int  # number of the last crane of the block
    outages: Records  # OUTAGE, in order of start
    travel: int  # minutes for a crane to go from one hold to another
    may_split: bool  # whether two cranes may work one hold, one after the other
    spacing: int  # millimetres that cranes at work keep between them
    stops: Integers  # as in `working_time`


@inline
def _finish_time(problem: HoldProblem, crane: int, minute: int, minutes: int) -> int:
    """The time at which a crane that starts at `minute` has had `minutes` in service."""
    for outage in problem.outages:
        if outage.crane == crane and outage.end > minute and outage.start < minute + minutes:
            minutes -= max(outage.start - minute, 0)
            minute = outage.end
    return minute + minutes


@inline
def _reaches(problem: HoldProblem, crane: int, hold: Record, start: int, end: int) -> bool:
    """Whether a crane can get to a hold in this period, without passing a stuck crane."""
    position = problem.hull + hold.centre
    for outage in problem.outages:
        is_stuck = outage.stuck != NONE and outage.start < end and outage.end > start
        if is_stuck and (crane - outage.crane) * (position - outage.stuck) < 0:
            return False
    return bool(problem.cranes[crane].reach_from <= position <= problem.cranes[crane].reach_to)


@inline
def work_minutes(moves: float, rate: float) -> int:
    return max(1, math.ceil(min(moves / rate, FOREVER) - ROUNDING_SLACK))


@helper
def _assign_holds(problem: HoldProblem, box: Record, limit: int, may_split: bool) -> float:
    """Let each crane in turn take all that it can do by `limit`, and return the moves left over.

    This fills in the box's `takes`, `pieces` and `leaves`, the last counted back from the limit.
    """
    holds, size = problem.holds, len(problem.holds)
    # The crane in slot `sharer` does `shared` moves of the next hold, from `sharer_comes`.
    done, shared, sharer, sharer_comes = 0, 0.0, NONE, 0
    for step in range(problem.last - problem.first + 1):
        crane = problem.last - step if box.backwards else problem.first + step
        slot, taken, piece = crane % SLOTS, 0, 0
        rate = 0.0 if box.joins[slot] == NEVER else problem.cranes[crane].rate
        minute = box.work_start + box.joins[slot]
        while done < size and rate > 0:
            hold = holds[size - 1 - done if box.backwards else done]
            if not _reaches(problem, crane, hold, box.work_start, limit):
                break
            travel, work = problem.travel if taken else 0, work_minutes(hold.moves - shared, rate)
            finish = _finish_time(problem, crane, minute, travel + work)
            if sharer != NONE and finish > sharer_comes:
                # The two would meet there, so the other crane leaves this hold alone.
                box.pieces[sharer] = 0
                box.leaves[sharer] = _leave_offset(limit, sharer_comes, box.takes[sharer])
                shared, sharer = 0.0, NONE
                continue
            if finish <= limit:
                minute, taken, done, shared, sharer = finish, taken + 1, done + 1, 0.0, NONE
                continue
            piece = min(work - max(finish - limit, MIN_SHIFT_MINUTES), NEVER)
            if may_split and piece >= MIN_SHIFT_MINUTES:
                shared, sharer, sharer_comes = piece * rate, slot, minute
                minute = _finish_time(problem, crane, minute, travel + piece)
            else:
                piece = 0
            break
        box.takes[slot], box.pieces[slot] = taken, piece
        box.leaves[slot] = _leave_offset(limit, minute, taken + piece)
    moves_left = -shared
    for row in range(done, size):
        moves_left += holds[size - 1 - row if box.backwards else row].moves
    return moves_left


@inline
def _leave_offset(limit: int, minute: int, work: int) -> int:
    """The value in `leaves` for a crane that is done at `minute`: NEVER if it had no work."""
    return min(limit - minute, NEVER - 1) if work else NEVER


@helper
def _earliest_limit(problem: HoldProblem, box: Record, low: int, high: int) -> int:
    """The first limit from `low` that leaves no move over, or `high` if none before it does."""
    limit, step = low, FIRST_STEP_MINUTES
    while limit < high and _assign_holds(problem, box, limit, problem.may_split) > 0:
        low, limit, step = limit + 1, min(limit + step, high), STEP_GROWTH * step
    while low < limit:
        middle = (low + limit) >> 1
        if _assign_holds(problem, box, middle, problem.may_split) > 0:
            low = middle + 1
        else:
            limit = middle
    return limit


@inline
def work_end_bound(problem: HoldProblem, box: Record) -> int:
    """A lower bound on the end of the work: as if the cranes could divide all moves freely."""
    moves, longest, slowest, fastest = 0.0, 0.0, math.inf, 0.0
    for hold in problem.holds:
        moves, longest = moves + hold.moves, max(longest, hold.moves)
    minutes = math.inf
    while True:
        rate, moves_missed, journeys = 0.0, 0.0, len(problem.holds)
        for crane in range(problem.first, problem.last + 1):
            joins, crane_rate = box.joins[crane % SLOTS], problem.cranes[crane].rate
            if joins != NEVER and joins < minutes and crane_rate > 0:
                rate, moves_missed, journeys = (
                    rate + crane_rate,
                    moves_missed + crane_rate * joins,
                    journeys - 1,
                )
                slowest, fastest = min(slowest, crane_rate), max(fastest, crane_rate)
        if rate == 0:
            return FOREVER
        bound = (moves + moves_missed + max(journeys, 0) * problem.travel * slowest) / rate
        if bound >= minutes:
            return int(box.work_start + min(max(minutes, longest / fastest), FOREVER))
        minutes = bound


@kernel
def starts_at_far_end(problem: HoldProblem) -> bool:
    """Whether to work the holds from the hull's far end.

    Work begins at the quay's nearer end, so that spare cranes are beside a neighbour.
    """
    middle = (
        problem.hull + (problem.holds[0].centre + problem.holds[len(problem.holds) - 1].centre) // 2
    )
    return bool(middle > problem.cranes[problem.first].middle)


@kernel
def share_holds(problem: HoldProblem, boxes: Records) -> int:
    """Assign the holds to the cranes of `boxes[0]`, and return the earliest end, or FOREVER.

    The box's `work_start`, `joins` and `backwards` are read, and its `takes`, `pieces` and `leaves`
    written. `backwards` is reversed if some cranes join late and the other way round is quicker.
    """
    box = boxes[0]
    low, is_staggered = work_end_bound(problem, box), False
    for crane in range(problem.first, problem.last + 1):
        is_staggered = is_staggered or 0 < box.joins[crane % SLOTS] < NEVER
    limit = _earliest_limit(problem, box, low, FOREVER)
    if is_staggered and low < limit < FOREVER:
        box.backwards = 1 - box.backwards
        if _assign_holds(problem, box, limit - 1, problem.may_split) > 0:
            box.backwards = 1 - box.backwards
        else:
            limit = _earliest_limit(problem, box, low, limit - 1)
    # Split a hold only if the limit cannot be met otherwise.
    for may_split in (False, problem.may_split):
        if _assign_holds(problem, box, limit, may_split) <= 0:
            break
    return limit
