"""Sharing the gangs among the berthed vessels, at one moment.

The cranes are shared first, as if each had a gang. Those that are worth least then go without.
"""

import math

from planners.kernels.arrays import NONE
from planners.kernels.berthed.arrays import (
    AVOID,
    GIVE_WAY,
    IGNORE,
    PERIOD_GANGS,
    PERIOD_START,
    RailProblem,
    RailWorkspace,
)
from planners.kernels.berthed.worth import ENOUGH_CRANES, FIRST_CRANE, FIXED, HISTORY, PROTECTED
from planners.kernels.jit import Integers, Record, helper, inline
from planners.model.situation import FOREVER

EVEN_SHARE = 1e-3
"""Between equals, the vessel with more cranes gives up a gang."""


@inline
def _gangs_on_duty(problem: RailProblem, pool: Record, minute: int) -> tuple[int, int]:
    """A pool's gangs at this minute, and the start of its next period."""
    low, high = pool.periods_from, pool.periods_to
    while high - low > 1:
        middle = (low + high) >> 1
        if problem.periods[middle, PERIOD_START] <= minute:
            low = middle
        else:
            high = middle
    until = problem.periods[high, PERIOD_START] if high < pool.periods_to else FOREVER
    return int(problem.periods[low, PERIOD_GANGS]), int(until)


@inline
def _is_due(
    problem: RailProblem, work: RailWorkspace, need: Record, pool: int, minute: int
) -> bool:
    """Whether the gangs are needed now. A call whose place is still taken needs none yet."""
    if need.pool != pool or not need.start <= minute < need.end:
        return False
    for row in range(len(problem.vessels) if need.call != NONE else 0):
        vessel = problem.vessels[row]
        if work.vessels[row].is_active and vessel.left < need.right and need.left < vessel.right:
            return False
    return True


@helper
def _least_needed_crane(
    problem: RailProblem, work: RailWorkspace, pool: int, minute: int, below: float, keeps: bool
) -> int:
    """The crane whose gang is worth least, if that is `below` a worth; otherwise NONE.

    With `keeps`, every vessel keeps as many as its plan has.
    """
    chosen, least = NONE, below
    for number, crane in enumerate(work.cranes):
        row = crane.granted
        if row == NONE:
            continue
        vessel, state, worth = (
            problem.vessels[row],
            work.vessels[row],
            work.pairs[row, number].worth,
        )
        is_fact = worth >= FIXED or (worth >= HISTORY and minute < vessel.planned_until)
        if vessel.pool != pool or state.is_stopped or is_fact:
            continue
        if keeps and state.granted <= state.planned:
            continue
        worth = max(worth, -PROTECTED) + state.weight - EVEN_SHARE * state.granted
        if not state.is_waiting:
            worth += FIRST_CRANE * (state.granted == 1)
            worth += ENOUGH_CRANES * (state.granted <= vessel.fewest)
        if worth < least:
            chosen, least = number, worth
    return chosen


@inline
def _note_shortage(
    problem: RailProblem, work: RailWorkspace, pool: int, minute: int, short: int
) -> None:
    """The coming calls are so many gangs short. The last of them go without."""
    for row in range(len(problem.needs) - 1, -1, -1):
        need = problem.needs[row]
        if short > 0 and need.call != NONE and _is_due(problem, work, need, pool, minute):
            work.shortages[row] = min(short, need.gangs) / need.gangs
            short -= need.gangs


@helper
def share_gangs(
    problem: RailProblem, work: RailWorkspace, respect: Integers, minute: int
) -> tuple[bool, int]:
    """Lower each vessel's `granted` to the cranes that have a gang.

    Returns whether a crane with none was taken from another vessel, and when
    the gangs on duty next change.
    """
    for state in work.vessels:
        state.granted = 0
    for crane in work.cranes:
        if crane.granted != NONE:
            work.vessels[crane.granted].granted += 1
    for row in range(len(problem.needs)):
        work.shortages[row] = 0.0
    was_taken, change = False, FOREVER
    for pool in range(len(problem.pools)):
        used = 0
        for row in range(len(problem.vessels)):
            if problem.vessels[row].pool == pool and not work.vessels[row].is_stopped:
                used += work.vessels[row].granted
        if used == 0:
            continue
        gangs, until = _gangs_on_duty(problem, problem.pools[pool], minute)
        ignored, avoided, given = 0, 0, 0
        for need in problem.needs:
            if not _is_due(problem, work, need, pool, minute):
                continue
            if need.call == NONE:
                gangs -= need.gangs
            else:
                ignored += need.gangs * (respect[need.call] == IGNORE)
                avoided += need.gangs * (respect[need.call] == AVOID)
                given += need.gangs * (respect[need.call] == GIVE_WAY)
        for spare, below, keeps in (
            (gangs - given - avoided, ENOUGH_CRANES / 2, True),
            (gangs - given, PROTECTED / 2, False),
            (gangs, math.inf, False),
        ):
            while used > spare:
                number = _least_needed_crane(problem, work, pool, minute, below, keeps)
                if number == NONE:
                    break
                crane = work.cranes[number]
                row, crane.granted, used = crane.granted, NONE, used - 1
                work.vessels[row].granted -= 1
                was_taken |= crane.planned_on not in (NONE, row)
                was_taken |= crane.bound_for not in (NONE, row)
        short = min(used + ignored + avoided + given - gangs, used)
        _note_shortage(problem, work, pool, minute, short)
        change = min(change, until)
    return was_taken, change
