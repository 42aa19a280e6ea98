"""Working the berthed vessels forward in time, from one change on the rail to the next."""

from planners.kernels.arrays import NONE
from planners.kernels.berthed.allocation import allocate_cranes, is_history, pace_of
from planners.kernels.berthed.arrays import FREE, PERIODS, RailProblem, RailWorkspace
from planners.kernels.berthed.holds import assign_holds, has_moves_left, travel_to
from planners.kernels.holds import work_minutes
from planners.kernels.jit import Integers, Record, Records, helper, inline, kernel
from planners.kernels.timing import next_tide
from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import FOREVER, NO_HOLD

HORIZON_MINUTES = 366 * 24 * 60
"""Work that would go on for longer is taken never to finish."""
DONE_MINUTES = 1e-6
"""Work that would take no longer than this is done."""


@inline
def leaving_time(problem: RailProblem, vessel: Record, finish: int) -> int:
    """When a vessel has left. Beyond its tide table, it leaves as soon as it has unmoored."""
    ready = finish + vessel.mooring
    end = next_tide(problem.tides, vessel.leaving_from, vessel.leaving_to, ready)
    return int(ready if end == FOREVER else end)


@inline
def _worked(problem: RailProblem, vessel: Record, start: int, end: int) -> int:
    if vessel.stops_from == vessel.stops_to:
        return end - start
    return working_minutes(problem.stops[vessel.stops_from : vessel.stops_to], start, end)


@inline
def _after(problem: RailProblem, vessel: Record, start: int, minutes: int) -> int:
    if vessel.stops_from == vessel.stops_to:
        return start + minutes
    return after_working(problem.stops[vessel.stops_from : vessel.stops_to], start, minutes)


@inline
def _finish_at(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> None:
    vessel = problem.vessels[row]
    finish = _after(problem, vessel, minute, vessel.delay)
    if leaving_time(problem, vessel, finish) < problem.now:
        # It is still alongside after its end, so for all we know its cranes are still at work.
        finish = max(finish, vessel.overdue_finish)
    work.vessels[row].finish = finish


@inline
def _reset(problem: RailProblem, work: RailWorkspace) -> None:
    for crane in work.cranes:
        crane.vessel = crane.bound_for = crane.last_task = NONE
        crane.reported_on = FREE
    for call in range(len(work.minutes_lost)):
        work.minutes_lost[call] = 0.0
    for hold in range(len(problem.holds)):
        work.moves_left[hold] = problem.holds[hold].moves
    for row in range(len(problem.vessels)):
        vessel, state = problem.vessels[row], work.vessels[row]
        state.finish, state.work, state.pace = FOREVER, vessel.work, 0.0
        state.is_changed = state.is_counting = state.is_queue_checked = False
        state.queue_size = state.queue_end = state.last_offer = 0
        for period in range(PERIODS):
            state.taken[period] = 0
        for pair in work.pairs[row]:
            pair.hold, pair.travel, pair.joins, pair.has_worked = NO_HOLD, 0, 0, False
        if vessel.holds_to > vessel.holds_from:
            for task in problem.planned[vessel.tasks_from : vessel.tasks_to]:
                work.queues[row, state.queue_size] = task
                state.queue_size += 1
                if task.hold != NO_HOLD:
                    state.queue_end = max(state.queue_end, task.end)
        if vessel.reported_finish != NONE:
            _finish_at(problem, work, row, vessel.reported_finish)
        elif vessel.work <= 0:
            _finish_at(problem, work, row, vessel.counted_from)


@inline
def _update_vessels(problem: RailProblem, work: RailWorkspace, minute: int) -> bool:
    """Note which vessels are worked at this minute. Returns whether any has yet to finish."""
    is_any_left = False
    for row in range(len(problem.vessels)):
        vessel, state = problem.vessels[row], work.vessels[row]
        state.is_active = vessel.begins <= minute < state.finish
        is_any_left = is_any_left or state.finish > minute
        if not state.is_counting and minute >= vessel.counted_from:
            state.is_counting, state.is_queue_checked = True, False
            for hold in range(vessel.holds_from, vessel.holds_to):
                work.moves_left[hold] = problem.holds[hold].moves
    return is_any_left


@inline
def _move_cranes(problem: RailProblem, work: RailWorkspace, minute: int) -> int:
    """Put each crane on the vessel that it is granted to. Returns when the next one arrives."""
    arrival = FOREVER
    for crane in work.cranes:
        crane.vessel, crane.hold = crane.granted, NO_HOLD
        if crane.granted != NONE and crane.last_task != NONE:
            last = work.tasks[crane.last_task]
            if last.vessel != crane.granted and last.end + problem.travel > minute:
                crane.vessel, arrival = NONE, min(arrival, last.end + problem.travel)
    return arrival


@inline
def _start_work(
    problem: RailProblem, work: RailWorkspace, row: int, minute: int, period: int
) -> int:
    """Set a vessel's pace with the cranes that are there. Returns when its work next changes."""
    vessel, state = problem.vessels[row], work.vessels[row]
    has_holds, change = vessel.holds_to > vessel.holds_from, state.finish
    if has_holds:
        change = min(change, assign_holds(problem, work, row, minute))
    count, rate = 0, 0.0
    for number in range(vessel.lowest, vessel.highest + 1):
        crane = work.cranes[number]
        if crane.vessel == row:
            count, rate = count + 1, rate + problem.cranes[number].rate
        if minute >= problem.now and crane.in_service and minute < vessel.planned_until:
            state.is_changed |= (crane.vessel == row) != (crane.planned_on == row)
    state.pace = pace_of(problem, row, count, rate)
    if minute >= problem.now:
        state.taken[period] = max(state.taken[period], count)
    if state.is_counting and state.finish == FOREVER and count:
        if not has_holds:
            minutes = work_minutes(state.work, state.pace)
            change = min(change, _after(problem, vessel, minute, minutes))
        elif not has_moves_left(problem, work, row) and state.queue_end <= minute:
            change = minute + 1
    return int(change)


@inline
def _record_tasks(
    problem: RailProblem, work: RailWorkspace, count: int, start: int, end: int
) -> int:
    """Add each working crane's time to `tasks`. Returns the rows then in use, or NONE if full."""
    for number in range(len(work.cranes)):
        crane = work.cranes[number]
        crane.bound_for = crane.granted
        if crane.vessel == NONE:
            continue
        goes_on = False
        if crane.last_task != NONE:
            last = work.tasks[crane.last_task]
            goes_on = last.vessel == crane.vessel and last.end == start
            if goes_on and last.hold == crane.hold:
                last.end = end
                continue
        if count == len(work.tasks):
            return NONE
        pair = work.pairs[crane.vessel, number]
        resumes = pair.has_worked and problem.vessels[crane.vessel].pool != NONE
        pair.joins += start >= problem.now and not (goes_on or resumes)
        pair.has_worked = True
        task = work.tasks[count]
        task.vessel, task.crane, task.hold = crane.vessel, number, crane.hold
        task.start, task.end = start, end
        crane.last_task, count = count, count + 1
    return count


@inline
def _do_work(problem: RailProblem, work: RailWorkspace, row: int, start: int, end: int) -> None:
    vessel, state = problem.vessels[row], work.vessels[row]
    minutes = _worked(problem, vessel, start, end)
    for number in range(vessel.lowest, vessel.highest + 1):
        crane, pair = work.cranes[number], work.pairs[row, number]
        if crane.vessel == row and crane.hold != NO_HOLD:
            travel = travel_to(problem, pair, crane.hold)
            moves = max(minutes - travel, 0) * problem.cranes[number].rate
            hold = vessel.holds_from + crane.hold - 1
            work.moves_left[hold] = max(work.moves_left[hold] - moves, 0.0)
            pair.hold, pair.travel = crane.hold, max(travel - minutes, 0)
    if not state.is_counting or state.finish < FOREVER:
        return
    state.work -= state.pace * minutes
    if vessel.holds_to > vessel.holds_from:
        is_queue_done = state.queue_end <= end or (
            is_history(problem, vessel, start)
            and _worked(problem, vessel, end, state.queue_end) > problem.hold_travel + 2
        )
        is_done = is_queue_done and not has_moves_left(problem, work, row)
    else:
        is_done = state.work <= state.pace * DONE_MINUTES
    if is_done:
        _finish_at(problem, work, row, end)


@inline
def _count_ends(problem: RailProblem, work: RailWorkspace, minute: int) -> int:
    """Whether a vessel's work or an outage ends at this minute."""
    for state in work.vessels:
        if state.finish == minute:
            return 1
    for outage in problem.outages:
        if outage.end == minute:
            return 1
    return 0


@helper
def work_forward(
    problem: RailProblem, work: RailWorkspace, claims: Records, respect: Integers
) -> int:
    """Work all vessels from their mooring to their finish, which is FOREVER for a stranded one.

    Returns the number of rows written to `tasks`, or NONE if there was no room for them.
    """
    _reset(problem, work)
    minute, count, period, next_change = FOREVER, 0, 0, 0
    for vessel in problem.vessels:
        minute = min(minute, vessel.begins)
    horizon = problem.now + HORIZON_MINUTES
    while minute < horizon and _update_vessels(problem, work, minute):
        while problem.changes[next_change] <= minute:
            next_change += 1
        if minute > problem.now:
            period = min(period + _count_ends(problem, work, minute), PERIODS - 1)
        until = min(horizon, allocate_cranes(problem, work, claims, respect, minute, period))
        until = min(until, problem.changes[next_change], _move_cranes(problem, work, minute))
        for row in range(len(problem.vessels)):
            if work.vessels[row].is_active:
                until = min(until, _start_work(problem, work, row, minute, period))
        count = _record_tasks(problem, work, count, minute, until)
        if count == NONE:
            break
        for row in range(len(problem.vessels)):
            if work.vessels[row].is_active:
                _do_work(problem, work, row, minute, until)
        for row in range(len(problem.needs)):
            if work.shortages[row] > 0:
                work.minutes_lost[problem.needs[row].call] += work.shortages[row] * (until - minute)
        minute = until
    return count


@kernel
def work_rail(problem: RailProblem, work: RailWorkspace, claims: Records, respect: Integers) -> int:
    """`work_forward`, for Python to call."""
    return work_forward(problem, work, claims, respect)
