"""The holds of a berthed vessel. It keeps to a queue of tasks, and shares them again if it must."""

from planners.kernels.arrays import NEVER, NONE, SLOTS
from planners.kernels.berthed.allocation import is_history
from planners.kernels.berthed.arrays import RailProblem, RailWorkspace
from planners.kernels.holds import (
    MIN_SHIFT_MINUTES,
    HoldProblem,
    are_too_close,
    share_holds,
    starts_at_far_end,
    work_minutes,
)
from planners.kernels.jit import Record, helper, inline
from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import FOREVER, NO_HOLD

NO_MOVES = 1e-6
"""A hold with no more moves left than this is done."""
ROUNDING_MINUTES = 2
"""Tasks end on whole minutes, so each may be this much longer than its moves need."""
_HASH_FACTOR = 131


@inline
def travel_to(problem: RailProblem, pair: Record, hold: int) -> int:
    """The minutes until a crane can work at a hold. Its first hold on a vessel takes none."""
    if pair.hold == hold:
        return int(pair.travel)
    return 0 if pair.hold == NO_HOLD else problem.hold_travel


@inline
def has_moves_left(problem: RailProblem, work: RailWorkspace, row: int) -> bool:
    """Whether any of the vessel's holds is not done."""
    vessel = problem.vessels[row]
    for hold in range(vessel.holds_from, vessel.holds_to):
        if work.moves_left[hold] > NO_MOVES:
            return True
    return False


@inline
def _spacing(problem: RailProblem, vessel: Record) -> int:
    """The spacing that the vessel's cranes must mind: 0 if its holds are at least so long."""
    count = vessel.holds_to - vessel.holds_from
    return problem.spacing if vessel.length < count * problem.spacing else 0


@helper
def _exclude_each_other(problem: RailProblem, vessel: Record, one: Record, other: Record) -> bool:
    """Whether two tasks are too close together to go on at once."""
    if NO_HOLD in (one.hold, other.hold):
        return False
    row = vessel.holds_from - 1
    distance = problem.holds[row + other.hold].centre - problem.holds[row + one.hold].centre
    return are_too_close(problem.spacing, other.crane - one.crane, distance)


@helper
def _keeps_spacing(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> bool:
    """Whether the rest of the queue keeps the cranes apart."""
    vessel, queue = problem.vessels[row], work.queues[row, : work.vessels[row].queue_size]
    for place, task in enumerate(queue):
        for other in queue[:place]:
            overlaps = max(task.start, other.start, minute) < min(task.end, other.end)
            if overlaps and _exclude_each_other(problem, vessel, task, other):
                return False
    return True


@helper
def _is_in_the_way(
    problem: RailProblem, work: RailWorkspace, row: int, task: Record, minute: int
) -> bool:
    """Whether a task is too close to one that a crane has been sent to at this minute."""
    for other in work.queues[row, : work.vessels[row].queue_size]:
        is_worked = (
            other.start <= minute < other.end and work.cranes[other.crane].hold == other.hold
        )
        if is_worked and _exclude_each_other(problem, problem.vessels[row], task, other):
            return True
    return False


@helper
def _waits_for_room(
    problem: RailProblem, work: RailWorkspace, row: int, crane: int, minute: int
) -> bool:
    """Whether a crane's next hold has to wait for another crane to move on."""
    vessel, queue = problem.vessels[row], work.queues[row, : work.vessels[row].queue_size]
    for task in queue:
        if task.crane == crane and task.start > minute and task.hold != NO_HOLD:
            for other in queue:
                is_before = minute < other.end <= task.start
                if is_before and _exclude_each_other(problem, vessel, task, other):
                    return True
            break
    return False


@helper
def _does_queue_fit(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> bool:
    """Whether the rest of the queue does the moves that are left in each hold, and little more."""
    vessel = problem.vessels[row]
    for hold in range(vessel.holds_from, vessel.holds_to):
        work.moves_queued[hold] = 0.0
    crane, last_hold, spare = NONE, NO_HOLD, 0.0
    stops = problem.stops[vessel.stops_from : vessel.stops_to]
    for task in work.queues[row, : work.vessels[row].queue_size]:
        if task.end > minute and task.hold != NO_HOLD:
            travel = 0 if task.hold == last_hold else problem.hold_travel
            if task.crane != crane:
                travel = travel_to(problem, work.pairs[row, task.crane], task.hold)
            crane, last_hold, rate = task.crane, task.hold, problem.cranes[task.crane].rate
            minutes = max(working_minutes(stops, max(task.start, minute), task.end) - travel, 0)
            work.moves_queued[vessel.holds_from + task.hold - 1] += minutes * rate
            spare = max(spare, 2 * ROUNDING_MINUTES * rate)
    for hold in range(vessel.holds_from, vessel.holds_to):
        if not -NO_MOVES <= work.moves_queued[hold] - work.moves_left[hold] <= spare:
            return False
    return _spacing(problem, vessel) == 0 or _keeps_spacing(problem, work, row, minute)


@inline
def _list_open_holds(problem: RailProblem, work: RailWorkspace, row: int) -> int:
    vessel, count = problem.vessels[row], 0
    for hold in range(vessel.holds_from, vessel.holds_to):
        if work.moves_left[hold] > NO_MOVES:
            work.open_holds[count].centre = problem.holds[hold].centre
            work.open_holds[count].moves = work.moves_left[hold]
            work.open_numbers[count] = hold - vessel.holds_from + 1
            count += 1
    return count


@inline
def _first_holds_are_reached(
    problem: RailProblem, work: RailWorkspace, row: int, holds: HoldProblem
) -> bool:
    """Whether each crane has the time to get to its first hold. If not, it joins later."""
    box, size, done, is_reached = work.boxes[0], len(holds.holds), 0, True
    for step in range(holds.last - holds.first + 1):
        crane = holds.last - step if box.backwards else holds.first + step
        slot = crane % SLOTS
        if box.takes[slot] or box.pieces[slot]:
            hold = work.open_numbers[size - 1 - done if box.backwards else done]
            travel = travel_to(problem, work.pairs[row, crane], hold)
            travel = min(
                after_working(holds.stops, box.work_start, travel) - box.work_start, NEVER - 1
            )
            if travel > box.joins[slot]:
                box.joins[slot], is_reached = travel, False
        done += box.takes[slot]
    return is_reached


@inline
def _write_queue(problem: RailProblem, work: RailWorkspace, row: int, holds: HoldProblem) -> None:
    box, state, size = work.boxes[0], work.vessels[row], len(holds.holds)
    state.queue_size, state.queue_end, done, shared = 0, 0, 0, 0.0
    for step in range(holds.last - holds.first + 1):
        crane = holds.last - step if box.backwards else holds.first + step
        slot, rate, minute = crane % SLOTS, problem.cranes[crane].rate, box.work_start
        takes = int(box.takes[slot])
        for place in range(takes + (box.pieces[slot] > 0)):
            index = size - 1 - done if box.backwards else done
            if place < takes:
                minutes = work_minutes(holds.holds[index].moves - shared, rate)
                done, shared = done + 1, 0.0
            else:
                minutes = int(box.pieces[slot])
                shared = minutes * rate
            task = work.queues[row, state.queue_size]
            task.crane, task.hold, task.start = crane, work.open_numbers[index], minute
            if place:
                minutes += problem.hold_travel
            else:
                minute += int(box.joins[slot])
            task.end = minute = after_working(holds.stops, minute, minutes)
            state.queue_size, state.queue_end = state.queue_size + 1, max(state.queue_end, minute)
    if holds.spacing > 0:
        _add_waits(problem, work, row, holds)


@helper
def _add_waits(problem: RailProblem, work: RailWorkspace, row: int, holds: HoldProblem) -> None:
    """Put off each task of a new queue until the cranes ahead have done those too close to it."""
    vessel, state = problem.vessels[row], work.vessels[row]
    queue, end = work.queues[row, : state.queue_size], state.queue_size
    while end > 0:
        first, minute = end - 1, 0
        while first > 0 and queue[first - 1].crane == queue[first].crane:
            first -= 1
        for task in queue[first:end]:
            minute = max(minute, task.start)
            for ahead in queue[end:]:
                if _exclude_each_other(problem, vessel, task, ahead):
                    minute = max(minute, ahead.end)
            minutes = working_minutes(holds.stops, task.start, task.end)
            task.start, task.end = minute, after_working(holds.stops, minute, minutes)
            minute = task.end
        end, state.queue_end = first, max(state.queue_end, minute)


@helper
def _share_again(
    problem: RailProblem, work: RailWorkspace, row: int, minute: int, before: int
) -> None:
    """Share the open holds among the cranes that are there, if they then end `before` a time."""
    vessel, box, first, last = problem.vessels[row], work.boxes[0], FOREVER, NONE
    for number in range(vessel.lowest, vessel.highest + 1):
        if work.cranes[number].vessel == row:
            first, last = min(first, number), number
    count, stuck = _list_open_holds(problem, work, row), 0
    if last == NONE or count == 0:
        if before == FOREVER:
            work.vessels[row].queue_size = work.vessels[row].queue_end = 0
        return
    for outage in problem.outages:
        if outage.stuck != NONE and outage.start <= minute < outage.end:
            work.stuck[stuck] = outage
            stuck += 1
    box.work_start = minute
    for number in range(first, last + 1):
        box.joins[number % SLOTS] = 0 if work.cranes[number].vessel == row else NEVER
    cranes = problem.cranes
    while True:
        holds = HoldProblem(
            work.open_holds[:count],
            vessel.hull,
            cranes,
            first,
            last,
            work.stuck[:stuck],
            problem.hold_travel,
            vessel.moving > 0,
            _spacing(problem, vessel),
            problem.stops[vessel.stops_from : vessel.stops_to],
        )
        box.backwards = starts_at_far_end(holds)
        end = share_holds(holds, work.boxes)
        if end == FOREVER and cranes[first].reach_to < work.unlimited_cranes[first].reach_to:
            # It has berthed where no crane reaches some hold, and must be worked all the same.
            cranes, stuck = work.unlimited_cranes, 0
        elif end == FOREVER or _first_holds_are_reached(problem, work, row, holds):
            break
    if end < before:
        _write_queue(problem, work, row, holds)


@inline
def _review_queue(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> None:
    """Share the holds again if the queue cannot be followed, or further cranes would save time."""
    vessel, state = problem.vessels[row], work.vessels[row]
    fits = state.is_queue_checked or _does_queue_fit(problem, work, row, minute)
    state.is_queue_checked, busy, fixed = True, 0, 0
    for task in work.queues[row, : state.queue_size]:
        if task.start <= minute < task.end and task.hold != NO_HOLD:
            fits = fits and work.cranes[task.crane].vessel == row
            busy, fixed = busy + 1, fixed - (work.cranes[task.crane].fixed_to == row)
    offer, offered, fixed_joins = 0, 0, False
    for number in range(vessel.lowest, vessel.highest + 1):
        crane = work.cranes[number]
        if crane.vessel == row:
            offer, offered = offer * _HASH_FACTOR + number + 1, offered + 1
            fixed += crane.fixed_to == row
            fixed_joins = fixed_joins or (crane.fixed_to == row and crane.bound_for != row)
    is_new_offer, state.last_offer = offer != state.last_offer, offer
    if not fits or state.queue_end <= minute or (fixed > 0 and fixed_joins):
        _share_again(problem, work, row, minute, FOREVER)
    elif offered > busy and is_new_offer:
        _share_again(problem, work, row, minute, state.queue_end - MIN_SHIFT_MINUTES)


@helper
def assign_holds(problem: RailProblem, work: RailWorkspace, row: int, minute: int) -> int:
    """Send a vessel's cranes to their holds, and release those that have none.

    Returns the next time at which a task in its queue starts or ends.
    """
    vessel, state = problem.vessels[row], work.vessels[row]
    is_past = is_history(problem, vessel, minute) and minute < vessel.planned_until
    is_reported = vessel.reported_finish != NONE
    if not is_past and not is_reported and state.finish == FOREVER:
        _review_queue(problem, work, row, minute)
    next_change, busy, has_spacing = FOREVER, 0, _spacing(problem, vessel) > 0
    for task in work.queues[row, : state.queue_size]:
        if task.start > minute:
            next_change = min(next_change, task.start)
        elif task.end > minute:
            next_change = min(next_change, task.end)
            is_there = task.hold != NO_HOLD and work.cranes[task.crane].vessel == row
            if is_there and has_spacing and is_reported and not is_past:
                # With a reported end nothing reviews the queue, which may date from other rules.
                is_there = not _is_in_the_way(problem, work, row, task, minute)
            if is_there and (is_past or is_reported or state.finish == FOREVER):
                work.cranes[task.crane].hold, busy = task.hold, busy + 1
    # Time on top of the work keeps the cranes that finished last.
    is_over = busy == 0 and (state.finish < FOREVER or state.queue_end <= minute)
    has_none = is_over
    for number in range(vessel.lowest, vessel.highest + 1):
        has_none = has_none and not (
            work.cranes[number].vessel == row and work.cranes[number].bound_for == row
        )
    for number in range(vessel.lowest, vessel.highest + 1):
        crane = work.cranes[number]
        if crane.vessel == row and crane.hold == NO_HOLD:
            stays = crane.bound_for == row and (is_over or not vessel.moving)
            stays = stays or (has_spacing and _waits_for_room(problem, work, row, number, minute))
            is_planned = crane.planned_on == row and (is_past or not vessel.moving)
            if not (stays or is_planned or has_none or crane.fixed_to == row):
                crane.vessel = crane.granted = NONE
    return next_change
