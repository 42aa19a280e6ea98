"""Working through a call's moves, with stops, outages and the gangs of each period.

This is for calls that take cranes and have no holds. With fewer gangs than cranes, the work goes
to those in service that joined first, and among those to the first on the rail.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import ALL_GANGS, GANG_STEPS, NEVER, NONE, SLOTS, ProblemArrays
from planners.kernels.gangs import (
    Pool,
    first_shortage,
    gangs_free_from,
    period_at,
    set_gangs,
    step_at,
)
from planners.kernels.jit import Record, helper, inline
from planners.kernels.timing import ROUNDING_SLACK, stop_rows
from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import FOREVER


class _Progress(NamedTuple):
    """How far the work has come at a minute. It is done once `work` and `extra` are both 0."""

    minute: int
    work: float  # what is left: moves, or for a call with a handling table, a share
    extra: int  # the minutes that are left of a reported delay, which comes last
    slots: int  # a bit for each crane that has worked


class Outcome(NamedTuple):
    """What came of working a call from a given time."""

    end: int  # time at which the work is done, or FOREVER
    later: int  # that given time, or if the work cannot begin then, the next one to try
    more_gangs: int  # a later time at which it could begin with more gangs, or FOREVER


@inline
def _is_done(progress: _Progress) -> bool:
    return progress.work <= 0 and progress.extra == 0


@helper
def _count_cranes(problem: ProblemArrays, option: Record) -> int:
    count = 0
    for crane in range(option.first, option.last + 1):
        count += problem.cranes[crane].rate > 0
    return count


@helper
def _table_rate(problem: ProblemArrays, call: Record, count: int) -> float:
    """The share of its work that so many cranes do in a minute, or 0 if its table lacks them."""
    for mode in problem.modes[call.modes_from : call.modes_to]:
        if _count_cranes(problem, problem.options[mode.options_from]) == count:
            return float(1 / mode.minutes)
    return 0.0


@inline
def service_at(problem: ProblemArrays, call: Record, crane: int, minute: int) -> tuple[bool, int]:
    """Whether a crane is in service at this minute, and when that may next change."""
    in_service, change = problem.cranes[crane].rate > 0, FOREVER
    if not call.rigid:  # A rigid call waits for an outage to pass, in `_wait_for_outages`.
        for outage in problem.outages:
            if outage.crane == crane and outage.end > minute:
                in_service = in_service and outage.start > minute
                change = min(change, outage.start if outage.start > minute else outage.end)
    return bool(in_service), change


@helper
def cranes_ahead(
    problem: ProblemArrays, call: Record, trial: Record, crane: int, minute: int
) -> int:
    """How many cranes have a gang before this one, at a minute by which it has joined."""
    count, own = 0, trial.joins[crane % SLOTS]
    for other in range(trial.first, trial.last + 1):
        joins = trial.joins[other % SLOTS]
        if joins < own or (joins == own and other < crane):
            in_service, _ = service_at(problem, call, other, minute)
            count += in_service
    return count


@helper
def _advance(
    problem: ProblemArrays,
    call: Record,
    option: Record,
    trial: Record,
    gangs: int,
    progress: _Progress,
    until: int,
) -> _Progress:
    """Work with so many gangs until a time, or until the work is done if that is sooner."""
    minute, work, extra, slots = progress
    stops = problem.stops[stop_rows(problem, call, option)]
    while gangs and minute < until:
        rate, working, at_work, change = 0.0, 0, 0, until
        for crane in range(option.first, option.last + 1):
            joins = trial.joins[crane % SLOTS]
            if joins == NEVER or problem.cranes[crane].rate == 0:
                continue
            is_there, next_outage = service_at(problem, call, crane, minute)
            change = min(change, next_outage)
            if trial.work_start + joins > minute:
                is_there, change = False, min(change, trial.work_start + joins)
            ahead = working
            if is_there and call.moving and gangs <= option.last - option.first:
                ahead = cranes_ahead(problem, call, trial, crane, minute)
            if is_there and ahead < gangs:
                rate, working = rate + problem.cranes[crane].rate, working + 1
                at_work |= 1 << (crane % SLOTS)
        minutes = working_minutes(stops, minute, change)
        if working and minutes:
            slots |= at_work
        if working and minutes and work > 0:
            if not call.moves:
                rate = _table_rate(problem, call, working) if call.rigid else 1.0
            elif call.returns != 1.0:
                rate *= working ** (call.returns - 1)
            needed = max(1, math.ceil(work / rate - ROUNDING_SLACK))
            if needed <= minutes:
                minute, minutes, work = after_working(stops, minute, needed), minutes - needed, 0.0
            else:
                work -= rate * minutes
        if work <= 0:
            if extra <= minutes:
                return _Progress(after_working(stops, minute, extra), 0.0, 0, slots)
            extra -= minutes
        minute = change
    return _Progress(until, work, extra, slots)


@helper
def _usable_gangs(problem: ProblemArrays, call: Record, most: int) -> int:
    """The greatest number of gangs, up to `most`, with which the call can be worked; or 0."""
    for gangs in range(most, call.min_cranes - 1, -1):
        if call.moves or not call.rigid or _table_rate(problem, call, gangs):
            return gangs
    return 0


@inline
def _most_in(placement: Record, start: int, end: int) -> int:
    """The most gangs that a placement has in this time."""
    most = 0
    while start < end:
        gangs, start = step_at(placement, start)
        most = max(most, gangs)
    return most


@helper
def _wait_for_outages(
    problem: ProblemArrays, call: Record, option: Record, start: int, end: int
) -> int:
    """`start`, or the end of an outage that the call cannot be worked through."""
    for outage in problem.outages:
        is_in_block = (
            option.first <= outage.crane <= option.last and problem.cranes[outage.crane].rate > 0
        )
        is_needed = call.rigid or (option.first == option.last and outage.start <= start)
        if is_in_block and is_needed and outage.start < end and outage.end > start:
            return int(outage.end)
    return start


@helper
def _work_by_period(
    problem: ProblemArrays,
    pool: Pool,
    call: Record,
    option: Record,
    trial: Record,
    placement: Record,
    progress: _Progress,
) -> tuple[_Progress, int, int]:
    """Take in each period the most gangs that stay free, and write the trial's steps.

    Returns the progress at the end, and an outcome's `later` and `more_gangs`. Once the steps are
    used up, the last one lasts for the rest of the work, with the fewest gangs that it meets.
    """
    start, cranes, more_gangs = int(trial.work_start), _count_cranes(problem, option), FOREVER
    steps, step_began, is_last_step = 0, progress, False
    set_gangs(trial, 0)
    while progress.minute < FOREVER and not _is_done(progress):
        minute = progress.minute
        on_duty, until = period_at(pool, minute)
        if not on_duty:
            progress = _Progress(until, progress.work, progress.extra, progress.slots)
            continue
        is_last_step = (
            is_last_step or steps == GANG_STEPS or (steps > 0 and minute - start >= NEVER)
        )
        before = int(trial.gangs[steps - 1]) if steps else 0
        step = steps - 1 if is_last_step else steps
        most = before if is_last_step else min(cranes, _most_in(placement, minute, until))
        if step and not is_last_step:
            trial.gang_changes[step - 1] = minute - start
        gangs, short = _usable_gangs(problem, call, most), NONE
        while True:
            trial.gangs[step] = gangs
            after = _advance(problem, call, option, trial, gangs, progress, until)
            found, free = first_shortage(pool, trial, FOREVER, minute, after.minute)
            if found == NONE:
                break
            gangs, short = _usable_gangs(problem, call, min(free, gangs - 1)), found
        if not steps:
            if not gangs:
                fewest = 1
                while fewest < cranes and not _usable_gangs(problem, call, fewest):
                    fewest += 1
                later = gangs_free_from(pool, fewest, max(short, minute) + 1, FOREVER)
                return progress, later, FOREVER
            if short != NONE:
                more_gangs = gangs_free_from(pool, gangs + 1, short, after.minute + 1)
        if is_last_step and not gangs:
            return progress, period_at(pool, start)[1], FOREVER
        if is_last_step:
            after = after if gangs == before else step_began
        elif steps and gangs == before:
            trial.gangs[step] = trial.gang_changes[step - 1] = 0
        else:
            steps, step_began = steps + 1, progress
        progress = after
    return progress, start, more_gangs


@helper
def work_cargo(
    problem: ProblemArrays,
    pool: Pool,
    call: Record,
    option: Record,
    trial: Record,
    placement: Record,
) -> Outcome:
    """Work the call from the trial's `work_start`, and fill in its `leaves` and its gangs.

    A crane works once it has joined, and stays to the end. In no period does the call get more
    gangs than `placement` has.
    """
    start = int(trial.work_start)
    progress = _Progress(start, float(call.moves or 1.0), int(call.extra), 0)
    later, more_gangs = start, FOREVER
    trial.first, trial.last = option.first, option.last
    for slot in range(SLOTS):
        trial.leaves[slot] = 0
    if pool.number == NONE:
        progress = _advance(problem, call, option, trial, ALL_GANGS, progress, FOREVER)
    else:
        progress, later, more_gangs = _work_by_period(
            problem, pool, call, option, trial, placement, progress
        )
    if later > start:
        return Outcome(FOREVER, later, FOREVER)
    end = progress.minute if _is_done(progress) else FOREVER
    for crane in range(option.first, option.last + 1):
        slot = crane % SLOTS
        is_spare = pool.number != NONE and not progress.slots & (1 << slot)
        trial.leaves[slot] = NEVER if is_spare or trial.joins[slot] == NEVER else 0
    if not call.moving:
        later = _wait_for_outages(problem, call, option, start, end)
    return Outcome(end, later, more_gangs)
