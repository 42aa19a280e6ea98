"""Sharing the rail's cranes among the berthed vessels, at one moment.

Each vessel gets a run of neighbouring cranes, and the runs follow each other along the rail, so
no crane passes another. Dynamic programming finds the runs that are worth most.
"""

import math

from planners.kernels.arrays import BAY_MM, NONE
from planners.kernels.berthed.arrays import AVOID, FREE, IGNORE, RailProblem, RailWorkspace
from planners.kernels.berthed.gangs import share_gangs
from planners.kernels.berthed.worth import (
    ENOUGH_CRANES,
    EXPECTED_ELSEWHERE,
    FIRST_CRANE,
    FIXED,
    HISTORY,
    HOME,
    MOVE,
    PAUSED,
    PLAN_WEIGHT,
    PLANNED,
    PROTECTED,
    REPORTED,
    STAYING,
    UNAVAILABLE,
)
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.kernels.jit import Integers, Record, Records, helper, inline
from planners.kernels.working_time import next_working_minute
from planners.model.situation import FOREVER


@inline
def is_history(problem: RailProblem, vessel: Record, minute: int) -> bool:
    """Whether the vessel's planned tasks have been carried out at this minute."""
    return bool(vessel.has_history and minute < problem.now)


@inline
def pace_of(problem: RailProblem, row: int, count: int, rate: float) -> float:
    """The share of a vessel's work that so many cranes, of this rate in all, do in a minute."""
    return float(problem.paces[row, count] * (1.0 if problem.vessels[row].by_count else rate))


@inline
def _read_outages(problem: RailProblem, work: RailWorkspace, minute: int) -> None:
    for crane in work.cranes:
        crane.in_service, crane.free_until = True, FOREVER
    for outage in problem.outages:
        crane = work.cranes[outage.crane]
        if outage.start > minute:
            crane.free_until = min(crane.free_until, outage.start)
        elif outage.end > minute:
            crane.in_service = False


@inline
def _is_cut_off(work: RailWorkspace, number: int, row: int) -> bool:
    """Whether another vessel's crane stands between this crane and the vessel."""
    for other, crane in enumerate(work.cranes):
        is_foreign = crane.planned_on not in (NONE, row) and crane.bound_for != row
        if is_foreign and (crane.planned_on - row) * (other - number) < 0:
            return True
    return False


@inline
def _read_plan(problem: RailProblem, work: RailWorkspace, minute: int) -> None:
    for crane in work.cranes:
        crane.planned_on = crane.expected_on = NONE
    for row in range(len(problem.vessels)):
        vessel, state = problem.vessels[row], work.vessels[row]
        is_between = vessel.planned_from <= minute < vessel.planned_until
        state.is_waiting = vessel.moving and is_between
        for task in problem.planned[vessel.tasks_from : vessel.tasks_to]:
            crane = work.cranes[task.crane]
            # No crane leaves for a few minutes, nor comes late for the last few of its task.
            is_ahead = vessel.holds_to == vessel.holds_from and minute >= problem.now
            start, end = task.start, task.end
            if is_ahead and crane.bound_for == row:
                start -= MIN_SHIFT_MINUTES - 1
            elif is_ahead and minute > start:
                end -= MIN_SHIFT_MINUTES * crane.in_service
            if start <= minute < end and state.is_active:
                state.is_waiting = False
                # Two plans can name one crane when a vessel berths out of turn.
                if crane.planned_on == NONE or crane.bound_for == row:
                    crane.planned_on = row
            elif task.start - problem.travel <= minute < task.start and state.finish > minute:
                crane.expected_on = row
    for number, crane in enumerate(work.cranes):
        # A vessel that overruns keeps the cranes that it has then, unless they must make way.
        row = crane.bound_for
        is_on_vessel = row != NONE and work.vessels[row].is_active
        overruns = is_on_vessel and minute >= problem.vessels[row].planned_until
        if overruns and (crane.planned_on == NONE or not _is_cut_off(work, number, row)):
            crane.planned_on = row
    for crane in work.cranes:
        row = crane.expected_on
        if row != NONE and work.vessels[row].is_waiting and crane.planned_on not in (NONE, row):
            _keep_cranes(work, row)


@inline
def _keep_cranes(work: RailWorkspace, row: int) -> None:
    """Let a vessel go on with the cranes that it has, as one that it waits for is not coming."""
    for crane in work.cranes:
        if crane.bound_for == row and crane.planned_on == NONE:
            crane.planned_on, crane.expected_on = row, NONE


@inline
def _read_fixed_cranes(problem: RailProblem, work: RailWorkspace, minute: int) -> None:
    """A report that goes against the plan takes the plan's place, also after it has lapsed."""
    for crane in work.cranes:
        crane.fixed_to = FREE
    for state in work.vessels:
        state.is_exclusive = False
    for fixed in problem.fixed:
        is_active = fixed.vessel == NONE or work.vessels[fixed.vessel].is_active
        if is_active and fixed.start <= minute < fixed.end:
            if fixed.crane == NONE:
                work.vessels[fixed.vessel].is_exclusive = True
            else:
                work.cranes[fixed.crane].fixed_to = fixed.vessel
        elif fixed.sets_out <= minute < fixed.start and fixed.crane != NONE:
            crane = work.cranes[fixed.crane]
            if crane.planned_on != fixed.vessel:
                crane.fixed_to = NONE  # To be there when it is reported, it was on its way by now.
    for crane in work.cranes:
        if crane.fixed_to != FREE:
            if crane.in_service and crane.fixed_to != crane.planned_on:
                crane.reported_on = crane.fixed_to
        elif crane.planned_on != NONE and work.vessels[crane.planned_on].is_exclusive:
            crane.reported_on = NONE
        if crane.reported_on >= 0 and not work.vessels[crane.reported_on].is_active:
            crane.reported_on = NONE
        if crane.reported_on != FREE:
            crane.planned_on, crane.expected_on = crane.reported_on, NONE


@inline
def _follows_plan(problem: RailProblem, work: RailWorkspace, claims: Records, row: int) -> bool:
    return bool(claims[row].weight == 0 or _is_protected(problem, work, row))


@inline
def _is_protected(problem: RailProblem, work: RailWorkspace, row: int) -> bool:
    """Once a vessel's finish is known, taking its cranes would wrongly seem to cost nothing."""
    return bool(problem.vessels[row].is_fixed or work.vessels[row].finish < FOREVER)


@inline
def _count_cranes(work: RailWorkspace, row: int) -> tuple[int, int]:
    """How many cranes a vessel's plan has now, and how many it had a moment ago."""
    planned, staying = 0, 0
    for crane in work.cranes:
        planned, staying = planned + (crane.planned_on == row), staying + (crane.bound_for == row)
    return planned, staying


@inline
def _planned_count(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> int:
    """How many cranes a vessel takes if it follows its plan."""
    vessel = problem.vessels[row]
    if vessel.tasks_from == vessel.tasks_to:
        return int(vessel.most)
    planned, staying = _count_cranes(work, row)
    keeps_counts = vessel.pool != NONE and minute + MIN_SHIFT_MINUTES <= vessel.planned_until
    if vessel.pool != NONE and minute >= vessel.planned_until:
        staying = vessel.most_planned  # Its plan may have ended in a shift with few gangs.
    elif (vessel.is_fixed or keeps_counts) and vessel.holds_to == vessel.holds_from:
        staying = 0  # It gives up the cranes that its plan does, even if nobody wants them.
    return int(max(planned, staying, vessel.wanted, vessel.fewest))


@inline
def _clear_of_stuck_cranes(problem: RailProblem, vessel: Record, minute: int) -> tuple[int, int]:
    """The first and last crane that can get to a vessel without passing a stuck one."""
    lowest, highest, bay = vessel.lowest, vessel.highest, min(BAY_MM, vessel.length)
    for outage in problem.outages:
        if outage.stuck != NONE and outage.start <= minute < outage.end:
            if vessel.hull + bay > outage.stuck:
                lowest = max(lowest, outage.crane + 1)
            if vessel.hull + vessel.length - bay < outage.stuck:
                highest = min(highest, outage.crane - 1)
    return lowest, highest


@inline
def _reaches(problem: RailProblem, vessel: Record, number: int) -> bool:
    crane, bay = problem.cranes[number], min(BAY_MM, vessel.length)
    return bool(
        crane.reach_to >= vessel.hull + bay
        and crane.reach_from <= vessel.hull + vessel.length - bay
    )


@inline
def _unreserved(
    problem: RailProblem, vessel: Record, respect: Integers, least: int, start: int, end: int
) -> tuple[int, int]:
    """The first and last crane that no call with at least this respect needs in a period."""
    lowest, highest = vessel.lowest, vessel.highest
    for call in problem.reservations:
        # A call that needs this vessel's place has to wait for it anyway.
        if call.start < end and call.end > start and respect[call.call] >= least:
            if call.right <= vessel.left:
                lowest = max(lowest, call.last + 1)
            elif call.left >= vessel.right:
                highest = min(highest, call.first - 1)
    return lowest, highest


@inline
def _last_vessel(work: RailWorkspace, number: int) -> int:
    task = work.cranes[number].last_task
    return NONE if task == NONE else int(work.tasks[task].vessel)


@inline
def _awaits_own_crane(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> bool:
    """Whether a crane of its own, reported idle, is back before another could work a shift."""
    for fixed in problem.fixed:
        is_brief = fixed.start <= minute < fixed.end < minute + problem.travel + MIN_SHIFT_MINUTES
        if is_brief and fixed.vessel == NONE and fixed.crane != NONE:
            crane = work.cranes[fixed.crane]
            if crane.in_service and _last_vessel(work, fixed.crane) == row:
                return True
    return False


@helper
def _value_cranes(
    problem: RailProblem,
    work: RailWorkspace,
    claim: Record,
    respect: Integers,
    row: int,
    minute: int,
) -> None:
    """Fill in what each crane is worth to a vessel, besides the work that it would do."""
    vessel, state = problem.vessels[row], work.vessels[row]
    is_past, is_protected = is_history(problem, vessel, minute), _is_protected(problem, work, row)
    stays_until = minute + problem.travel + claim.min_minutes
    lowest, highest = _clear_of_stuck_cranes(problem, vessel, minute)
    keep_from, keep_to = _unreserved(problem, vessel, respect, AVOID + 1, minute, minute + 1)
    stay_from, stay_to = _unreserved(problem, vessel, respect, IGNORE + 1, minute, minute + 1)
    join_from, join_to = _unreserved(problem, vessel, respect, IGNORE + 1, minute, stays_until)
    is_nearly_done = state.finish < stays_until or (
        state.is_counting and state.work < state.pace * (stays_until - minute)
    )
    awaits_own = _awaits_own_crane(problem, work, row, minute)
    for number in range(vessel.lowest, vessel.highest + 1):
        crane, pair = work.cranes[number], work.pairs[row, number]
        is_planned, is_staying = crane.planned_on == row, crane.bound_for == row
        if not (
            crane.in_service and lowest <= number <= highest and _reaches(problem, vessel, number)
        ):
            worth = -math.inf
        elif crane.fixed_to != FREE:
            worth = FIXED if crane.fixed_to == row else -math.inf
        elif is_past:
            worth = HISTORY if is_planned else -math.inf
        elif state.is_exclusive:
            worth = UNAVAILABLE
        elif is_planned or pair.is_home:
            worth = PLANNED * is_planned + STAYING * is_staying + HOME * pair.is_home
            worth += REPORTED * (crane.reported_on == row)
            if is_protected:
                worth += PROTECTED
            elif not keep_from <= number <= keep_to:
                worth = UNAVAILABLE
        elif is_staying:
            worth = STAYING if crane.expected_on in (NONE, row) else EXPECTED_ELSEWHERE
            worth = worth if stay_from <= number <= stay_to else UNAVAILABLE
        elif awaits_own:
            worth = -math.inf
        elif is_nearly_done or crane.free_until < stays_until:
            worth = UNAVAILABLE
        else:
            worth = PAUSED if vessel.pool != NONE and _last_vessel(work, number) == row else MOVE
            worth = worth if crane.expected_on in (NONE, row) else EXPECTED_ELSEWHERE
            worth = worth if join_from <= number <= join_to else UNAVAILABLE
        pair.worth = worth


@inline
def _extend_runs(
    problem: RailProblem, work: RailWorkspace, row: int, weight: float, room: int
) -> None:
    """For each number of cranes used up, find the best run for this vessel after those before."""
    vessel, state = problem.vessels[row], work.vessels[row]
    before, best, firsts = work.best_worth[row], work.best_worth[row + 1], work.best_first[row + 1]
    first_crane = 0.0 if state.is_waiting else FIRST_CRANE
    best[0], firsts[0] = before[0], NONE
    for last in range(len(work.cranes)):
        best[last + 1], firsts[last + 1] = max(before[last + 1], best[last]), NONE
        if not (state.is_active and vessel.lowest <= last <= vessel.highest):
            continue
        worth, rate, count = first_crane, 0.0, 0
        for first in range(last, max(vessel.lowest, last - room + 1) - 1, -1):
            own = work.pairs[row, first].worth
            if own == -math.inf and first == last:
                break
            if own == -math.inf:
                continue  # It does not work, but it takes room between the others.
            if count == state.limit:
                break
            total = worth + own
            if count + 1 == vessel.fewest and not state.is_waiting:
                total += ENOUGH_CRANES
            total_rate = rate + problem.cranes[first].rate
            gain = PLAN_WEIGHT * (count + 1)
            if weight > 0:
                gain = weight * pace_of(problem, row, count + 1, total_rate) / vessel.unit_pace
            if before[first] + total + gain > best[last + 1]:
                best[last + 1], firsts[last + 1] = before[first] + total + gain, first
            if first == last or own >= state.least_worth:
                worth, rate, count = total, total_rate, count + 1


@helper
def _grant_runs(problem: RailProblem, work: RailWorkspace, claims: Records, minute: int) -> None:
    """Set each crane's `granted`, within each vessel's `limit`."""
    for row in range(len(problem.vessels)):
        vessel, state = problem.vessels[row], work.vessels[row]
        follows = minute < problem.now or _follows_plan(problem, work, claims, row)
        room = len(work.cranes) if is_history(problem, vessel, minute) else vessel.room
        if state.is_active:
            own = 0
            for number in range(vessel.lowest, vessel.highest + 1):
                own += work.pairs[row, number].worth > 0
            state.least_worth = 0.0 if follows and own >= state.limit else MOVE
        _extend_runs(problem, work, row, 0.0 if follows else claims[row].weight, room)

    for crane in work.cranes:
        crane.granted = NONE
    row, used = len(problem.vessels), len(work.cranes)
    while row > 0 and used > 0:
        first = work.best_first[row, used]
        if first != NONE:
            for number in range(first, used):
                is_worth_it = work.pairs[row - 1, number].worth >= work.vessels[row - 1].least_worth
                if is_worth_it or number in (first, used - 1):
                    work.cranes[number].granted = row - 1
            row, used = row - 1, first
        elif work.best_worth[row, used] == work.best_worth[row, used - 1]:
            used -= 1
        else:
            row -= 1


@helper
def allocate_cranes(
    problem: RailProblem,
    work: RailWorkspace,
    claims: Records,
    respect: Integers,
    minute: int,
    period: int,
) -> int:
    """Set each crane's `granted`, and return when the gangs must next be shared.

    `respect` is by coming call: IGNORE, AVOID or GIVE_WAY.
    """
    _read_outages(problem, work, minute)
    _read_plan(problem, work, minute)
    _read_fixed_cranes(problem, work, minute)
    change = FOREVER
    for row in range(len(problem.vessels)):
        vessel, state, claim = problem.vessels[row], work.vessels[row], claims[row]
        if not state.is_active:
            continue
        follows = minute < problem.now or _follows_plan(problem, work, claims, row)
        _value_cranes(problem, work, claim, respect, row, minute)
        limit = _planned_count(problem, work, row, minute) if follows else claim.limits[period]
        if vessel.pool != NONE:
            resumes = next_working_minute(
                problem.stops[vessel.stops_from : vessel.stops_to], minute
            )
            state.planned, staying = _count_cranes(work, row)
            state.is_stopped = resumes > minute
            state.weight = PLAN_WEIGHT if follows else claim.weight
            if state.is_stopped:
                # No crane comes in a stop, only to find no gang after it.
                limit = min(limit, state.planned if follows else staying)
                change = min(change, resumes)
        fixed = 0
        for number in range(vessel.lowest, vessel.highest + 1):
            fixed += work.cranes[number].fixed_to == row
        state.limit = min(max(limit, fixed), vessel.most)
        state.is_waiting = state.is_waiting and follows
    _grant_runs(problem, work, claims, minute)
    if len(problem.pools):
        was_taken, next_period = share_gangs(problem, work, respect, minute)
        change = min(change, next_period)
        if was_taken:  # Its own vessel may now have it back.
            for state in work.vessels:
                state.limit = state.granted
            _grant_runs(problem, work, claims, minute)
    return change
