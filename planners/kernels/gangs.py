"""The gangs that boxes take from a pool, and when the pool has too few.

A box has a number of gangs for each of a few *steps* of its work. At any minute it takes that
many, or one for each crane that is with it if those are fewer. It keeps them through a stop.
"""

from typing import NamedTuple

from planners.kernels.arrays import GANG_STEPS, NEVER, NONE, SLOTS, ProblemArrays
from planners.kernels.jit import Integers, Record, Records, helper, inline
from planners.kernels.working_time import rows_below
from planners.model.situation import FOREVER

BEGINS, ON_DUTY = range(2)
"""The columns of `gang_periods`."""


class Pool(NamedTuple):
    """The gangs that serve a quay, and the boxes that may take them."""

    number: int  # as in a box's `pool`, or NONE if gangs are no limit there
    periods: Integers  # its rows of `gang_periods`
    boxes: Records


@inline
def pool_of(problem: ProblemArrays, option: Record, boxes: Records) -> Pool:
    """The pool of an option's quay."""
    number, first, end = problem.pool_rows[option.quay]
    return Pool(number, problem.gang_periods[first:end], boxes)


@inline
def period_at(pool: Pool, minute: int) -> tuple[int, int]:
    """The gangs on duty at this minute, and the end of their period."""
    row = rows_below(pool.periods, BEGINS, minute + 1)
    end = pool.periods[row, BEGINS] if row < len(pool.periods) else FOREVER
    return int(pool.periods[row - 1, ON_DUTY]), int(end)


@inline
def work_end_of(box: Record) -> int:
    """The time at which a box's work is done."""
    if box.call == NONE:
        return int(box.end)
    return int(box.work_until - box.until + box.end)


@inline
def step_at(box: Record, minute: int) -> tuple[int, int]:
    """The gangs of a box's step at this minute, and the time at which the next step begins."""
    for step in range(GANG_STEPS - 1):
        if not box.gang_changes[step]:
            return int(box.gangs[step]), FOREVER
        if box.work_start + box.gang_changes[step] > minute:
            return int(box.gangs[step]), int(box.work_start + box.gang_changes[step])
    return int(box.gangs[GANG_STEPS - 1]), FOREVER


@inline
def is_present(box: Record, crane: int, work_end: int, minute: int) -> bool:
    """Whether a crane of the box is with it at this minute."""
    joins, leaves = box.joins[crane % SLOTS], box.leaves[crane % SLOTS]
    is_used = joins != NEVER and leaves != NEVER
    return bool(is_used and box.work_start + joins <= minute < work_end - leaves)


@helper
def gangs_taken(box: Record, work_end: int, minute: int) -> tuple[int, int]:
    """The gangs that a box takes at a minute of its work, and when that may next change."""
    gangs, change = step_at(box, minute)
    if box.first != NONE:
        present = 0
        for crane in range(box.first, box.last + 1):
            joins = box.joins[crane % SLOTS]
            if is_present(box, crane, work_end, minute):
                present, change = present + 1, min(change, work_end - box.leaves[crane % SLOTS])
            elif joins != NEVER and box.work_start + joins > minute:
                change = min(change, box.work_start + joins)
        gangs = min(gangs, present)
    return gangs, min(change, work_end)


@helper
def _free_at(pool: Pool, minute: int) -> tuple[int, int]:
    """The gangs that are free at this minute, and when that may next change.

    A period with no gangs on duty is a stop, in which nobody lacks any: that gives FOREVER.
    """
    free, change = period_at(pool, minute)
    if not free:
        return FOREVER, change
    for box in pool.boxes:
        if box.work_until <= minute or not box.gangs[0] or box.pool != pool.number:
            continue
        work_end = work_end_of(box)
        if box.work_start > minute:
            change = min(change, box.work_start)
        elif work_end > minute:
            taken, until = gangs_taken(box, work_end, minute)
            free, change = free - taken, min(change, until)
    return max(free, 0), change


@helper
def first_shortage(
    pool: Pool, trial: Record, work_end: int, start: int, end: int
) -> tuple[int, int]:
    """The first minute from `start` to `end` at which a box would take more gangs than are free,
    or NONE; and how many are free then."""
    while start < end:
        free, change = _free_at(pool, start)
        taken, until = gangs_taken(trial, work_end, start)
        if taken > free:
            return start, free
        start = min(change, until)
    return NONE, 0


@helper
def gangs_free_from(pool: Pool, gangs: int, minute: int, limit: int) -> int:
    """The first time from `minute` at which so many are free, or FOREVER if not before `limit`."""
    while minute < limit:
        free, change = _free_at(pool, minute)
        if gangs <= free < FOREVER:
            return minute
        minute = change
    return FOREVER


@inline
def set_gangs(box: Record, gangs: int) -> None:
    """Give a box one step, for the whole of its work."""
    for step in range(GANG_STEPS - 1):
        box.gang_changes[step] = box.gangs[step + 1] = 0
    box.gangs[0] = gangs


@inline
def have_same_gangs(one: Record, other: Record) -> bool:
    """Whether two boxes have the same steps."""
    same = one.gangs[0] == other.gangs[0]
    for step in range(GANG_STEPS - 1):
        same = same and one.gang_changes[step] == other.gang_changes[step]
        same = same and one.gangs[step + 1] == other.gangs[step + 1]
    return bool(same)
