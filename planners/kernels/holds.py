"""Sharing a vessel's holds among a block of cranes.

Each crane takes a run of neighbouring holds, and all work theirs in one direction, so none ever
has to pass another. Where cranes move, a run may end inside a hold: the next crane begins with
that hold, and has gone on by the time that this one gets there (McNaughton 1959).

Where holds are shorter than the cranes' spacing, a crane waits until those ahead of it have done
the holds too close to its next one. It never waits at a hold that keeps another crane waiting.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NEVER, NONE, SLOTS
from planners.kernels.jit import Integers, Record, Records, helper, inline, kernel
from planners.kernels.timing import ROUNDING_SLACK
from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import FOREVER

MIN_SHIFT_MINUTES = 30
"""No crane is sent to a vessel, or to a part of a hold, for less."""
FIRST_STEP_MINUTES, STEP_GROWTH = 16, 3
"""The steps by which the search for the end of the work goes up from its lower bound."""
ROUNDING_MM = 1
"""By how much rounding may shorten the distance between the middles of two holds."""
_NO_LEAD = -(2**62)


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
    spacing: int  # millimetres that cranes at work keep between them; 0 if no hold is shorter
    stops: Integers  # as in `working_time`


@inline
def _after(problem: HoldProblem, start: int, minutes: int) -> int:
    """`after_working`, without the cost of a call where there are no stops."""
    return after_working(problem.stops, start, minutes) if len(problem.stops) else start + minutes


@inline
def _between(problem: HoldProblem, start: int, end: int) -> int:
    """`working_minutes`, likewise."""
    return working_minutes(problem.stops, start, end) if len(problem.stops) else end - start


@inline
def _finish_time(problem: HoldProblem, crane: int, minute: int, minutes: int) -> int:
    """The time at which a crane that starts at `minute` has worked for `minutes`."""
    for outage in problem.outages:
        if outage.crane == crane and outage.end > minute:
            before = _between(problem, minute, outage.start)
            if before < minutes:
                minute, minutes = outage.end, minutes - max(before, 0)
    return _after(problem, minute, minutes)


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


@inline
def are_too_close(spacing: int, cranes_apart: int, distance: int) -> bool:
    """Whether two cranes lack room, for themselves and those between them.

    Both differences are taken in the same direction along the rail.
    """
    if cranes_apart < 0:
        cranes_apart, distance = -cranes_apart, -distance
    return cranes_apart > 0 and distance + ROUNDING_MM < cranes_apart * spacing


@inline
def _hold_in_turn(problem: HoldProblem, box: Record, turn: int) -> Record:
    return problem.holds[len(problem.holds) - 1 - turn if box.backwards else turn]


@inline
def _lead(problem: HoldProblem, box: Record, step: int, turn: int) -> int:
    """How far on a crane is at a hold, less the room for the `step` cranes behind it.

    Two cranes are too close if the one behind has the greater lead.
    """
    centre = _hold_in_turn(problem, box, turn).centre
    return int((-centre if box.backwards else centre) - step * problem.spacing)


@helper
def _keep_back(
    problem: HoldProblem, box: Record, limit: int, step: int, turn: int, until: int
) -> bool:
    """Make the cranes behind one keep away from its hold until a time, and update their `leaves`.

    If one of them cannot wait so long, this changes nothing and returns False.
    """
    lead = _lead(problem, box, step, turn) + ROUNDING_MM
    for is_settled in (False, True):
        done, shared, lead_behind, has_wait = 0, 0.0, _NO_LEAD, False
        for behind in range(step):
            crane = problem.last - behind if box.backwards else problem.first + behind
            slot, rate = crane % SLOTS, problem.cranes[crane].rate
            takes, piece = int(box.takes[slot]), int(box.pieces[slot])
            count = takes + (piece > 0)
            if count == 0:
                continue
            last_lead = _lead(problem, box, behind, done + count - 1)
            if last_lead > lead:
                minute = box.work_start + box.joins[slot]
                for place in range(count):
                    own_lead, minutes = _lead(problem, box, behind, done + place), piece
                    if own_lead > lead and minute < until:
                        if own_lead + ROUNDING_MM < lead_behind:
                            return False
                        minute, has_wait = until, True
                    if place < takes:
                        moves = _hold_in_turn(problem, box, done + place).moves
                        minutes = work_minutes(moves if place else moves - shared, rate)
                    minutes += problem.travel if place else 0
                    minute = _finish_time(problem, crane, minute, minutes)
                if minute > limit:
                    return False
                if is_settled:
                    box.leaves[slot] = min(box.leaves[slot], limit - minute)
            done, shared, lead_behind = done + takes, piece * rate, max(lead_behind, last_lead)
        if not has_wait:
            break
    return True


@helper
def _assign_holds(problem: HoldProblem, box: Record, limit: int, may_split: bool) -> float:
    """Let each crane in turn take all that it can do by `limit`, and return the moves left over.

    This fills in the box's `takes`, `pieces` and `leaves`, the last counted back from the limit.
    """
    size = len(problem.holds)
    # The crane in slot `sharer` does `shared` moves of the next hold, from `sharer_comes`.
    done, shared, sharer, sharer_comes = 0, 0.0, NONE, 0
    lead_behind = _NO_LEAD
    for step in range(problem.last - problem.first + 1):
        crane = problem.last - step if box.backwards else problem.first + step
        slot, taken, piece = crane % SLOTS, 0, 0
        rate = 0.0 if box.joins[slot] == NEVER else problem.cranes[crane].rate
        minute = box.work_start + box.joins[slot]
        while done < size and rate > 0:
            hold = _hold_in_turn(problem, box, done)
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
            is_close = problem.spacing > 0 and _lead(problem, box, step, done) < lead_behind
            if finish <= limit:
                if is_close and not _keep_back(problem, box, limit, step, done, finish):
                    break
                minute, taken, done, shared, sharer = finish, taken + 1, done + 1, 0.0, NONE
                continue
            piece = min(work - max(_between(problem, limit, finish), MIN_SHIFT_MINUTES), NEVER)
            if may_split and piece >= MIN_SHIFT_MINUTES:
                finish = _finish_time(problem, crane, minute, travel + piece)
                if not is_close or _keep_back(problem, box, limit, step, done, finish):
                    shared, sharer, sharer_comes, minute = piece * rate, slot, minute, finish
                    break
            piece = 0
            break
        if problem.spacing > 0 and taken + piece > 0:
            lead_behind = max(lead_behind, _lead(problem, box, step, done - (piece == 0)))
        box.takes[slot], box.pieces[slot] = taken, piece
        box.leaves[slot] = _leave_offset(limit, minute, taken + piece)
    moves_left = -shared
    for row in range(done, size):
        moves_left += _hold_in_turn(problem, box, row).moves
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
def _most_moves_in_turn(problem: HoldProblem) -> float:
    """The most moves in holds that lie so close together that one crane at a time can work them."""
    holds, most = problem.holds, 0.0
    for first in range(len(holds)):
        moves, last = holds[first].moves, first + 1
        while last < len(holds) and are_too_close(
            problem.spacing, 1, holds[last].centre - holds[first].centre
        ):
            moves, last = moves + holds[last].moves, last + 1
        most = max(most, moves)
    return most


@inline
def work_end_bound(problem: HoldProblem, box: Record) -> int:
    """A lower bound on the end of the work: as if the cranes could divide all moves freely."""
    moves, longest, slowest, fastest = 0.0, 0.0, math.inf, 0.0
    for hold in problem.holds:
        moves, longest = moves + hold.moves, max(longest, hold.moves)
    if problem.spacing > 0:
        longest = _most_moves_in_turn(problem)
    minutes = math.inf
    while True:
        rate, moves_missed, journeys = 0.0, 0.0, len(problem.holds)
        for crane in range(problem.first, problem.last + 1):
            joins, crane_rate = box.joins[crane % SLOTS], problem.cranes[crane].rate
            missed = _between(problem, box.work_start, box.work_start + joins)
            if joins != NEVER and missed < minutes and crane_rate > 0:
                rate, moves_missed, journeys = (
                    rate + crane_rate,
                    moves_missed + crane_rate * missed,
                    journeys - 1,
                )
                slowest, fastest = min(slowest, crane_rate), max(fastest, crane_rate)
        if rate == 0:
            return FOREVER
        bound = (moves + moves_missed + max(journeys, 0) * problem.travel * slowest) / rate
        if bound >= minutes:
            minutes = min(max(minutes, longest / fastest), FOREVER)
            return _after(problem, box.work_start, int(minutes))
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


@inline
def _drop_spare_minutes(problem: HoldProblem, box: Record) -> int:
    """Count `leaves` back from when the last crane is done, and return how much sooner that is."""
    spare = NEVER
    for crane in range(problem.first, problem.last + 1):
        spare = min(spare, box.leaves[crane % SLOTS])
    for crane in range(problem.first, problem.last + 1):
        if box.leaves[crane % SLOTS] != NEVER:
            box.leaves[crane % SLOTS] -= spare
    return spare


@kernel
def share_holds(problem: HoldProblem, boxes: Records) -> int:
    """Assign the holds to the cranes of `boxes[0]`, and return the earliest end, or FOREVER.

    The box's `work_start`, `joins` and `backwards` are read, and its `takes`, `pieces` and `leaves`
    written. `backwards` is reversed if the other way round is quicker, as it may be if some cranes
    join late or have to wait.
    """
    box = boxes[0]
    low, is_staggered = work_end_bound(problem, box), problem.spacing > 0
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
    if problem.spacing > 0 and limit < FOREVER:
        limit -= _drop_spare_minutes(problem, box)
    return limit
