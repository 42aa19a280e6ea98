"""Fitting a call where cranes travel, share holds, or join and leave in mid-stay, and
where there are stops, gangs or a limit on movements.

Each crane of the option's block works on the vessel for one unbroken period. It joins once no
other vessel has it, or has a crane that it would have to pass, for the whole of that period.
`trial` is the box being worked out, and `trials` an array that begins with it and with the
placement that it follows.
"""

from planners.kernels.arrays import ALL_GANGS, GANG_STEPS, NEVER, NONE, SLOTS, ProblemArrays
from planners.kernels.cargo_work import Outcome, cranes_ahead, service_at, work_cargo
from planners.kernels.gangs import (
    Pool,
    first_shortage,
    gangs_free_from,
    is_present,
    pool_of,
    set_gangs,
    step_at,
)
from planners.kernels.holds import (
    MIN_SHIFT_MINUTES,
    HoldProblem,
    share_holds,
    starts_at_far_end,
    work_end_bound,
)
from planners.kernels.jit import Record, Records, helper, inline, kernel
from planners.kernels.movements import next_berthing, next_departure
from planners.kernels.pointer import KernelPointer
from planners.kernels.timing import (
    cost_bound,
    stay_cost,
    stop_rows,
    stops_count_in_bound,
    wait_for_stuck_cranes,
)
from planners.kernels.working_time import after_working, next_working_minute, working_minutes
from planners.model.situation import FOREVER

MAX_LATER_STARTS = 2
"""How often a call that fits is tried again later, with more gangs or after a stop."""
COST_SLACK = 1e-9
"""What such a later start must save."""


@inline
def _travel_margin(call: Record) -> int:
    """The minutes of crane travel that mooring does not cover.

    A box includes them, so that the cranes of a box that has ended are free for any other.
    """
    return int(max(call.travel - 2 * call.mooring, 0))


@helper
def _crane_free_from(
    boxes: Records, left: int, crane: int, join: int, leave: int, travel: int
) -> int:
    """`join` if the crane is free from then to `leave`; otherwise when its blockers have gone."""
    later = join
    for box in boxes:
        if box.first == NONE or box.work_until + travel <= join:
            continue
        low, high = box.first, min(crane, box.last)
        if box.left < left:
            low, high = max(crane, box.first), box.last
        for other in range(low, high + 1):
            joins = box.joins[other % SLOTS]
            if joins != NEVER and box.work_start + joins - travel < leave:
                later = max(later, box.work_until - box.leaves[other % SLOTS] + travel)
    return later


@inline
def _quay_free_from(boxes: Records, trial: Record, start: int, until: int) -> int:
    """`start` if the trial's quay is free in this period; otherwise when its blockers have gone."""
    later = start
    for box in boxes:
        if box.start < until and box.left < trial.right and trial.left < box.right:
            later = max(later, box.until)
    return later


@inline
def _delay_joins(
    problem: ProblemArrays, boxes: Records, call: Record, option: Record, trial: Record
) -> int:
    """Delay each crane's join to a minute in which it is free, and return the soonest."""
    soonest, margin = FOREVER, _travel_margin(call)
    for crane in range(option.first, option.last + 1):
        slot = crane % SLOTS
        join, later = NONE, trial.work_start + trial.joins[slot]
        if trial.joins[slot] == NEVER or problem.cranes[crane].rate == 0:
            join = later = FOREVER
        while later != join:
            join = later
            later = _crane_free_from(
                boxes, trial.left, crane, join, join + 1 + margin, call.travel - margin
            )
            for outage in problem.outages:
                if outage.crane == crane and outage.start <= later < outage.end:
                    later = outage.end
        trial.joins[slot] = min(join - trial.work_start, NEVER)
        soonest = min(soonest, join)
    return soonest


@inline
def _share_moves(
    problem: ProblemArrays, pool: Pool, call: Record, option: Record, trials: Records
) -> Outcome:
    """Work a call that has no holds. A crane that moves comes only once it has a gang, and not
    at all if that is too late to be of use."""
    trial, stops = trials[0], problem.stops[stop_rows(problem, call, option)]
    while True:
        outcome, is_settled = work_cargo(problem, pool, call, option, trial, trials[1]), True
        for crane in range(option.first, option.last + 1):
            joins = trial.joins[crane % SLOTS]
            if not call.moving or joins == NEVER or outcome.end >= FOREVER:
                continue
            join = trial.work_start + joins
            gangs, change = step_at(trial, join)
            in_service, returns = service_at(problem, call, crane, join)
            if joins and working_minutes(stops, join, outcome.end) < MIN_SHIFT_MINUTES + call.extra:
                trial.joins[crane % SLOTS], is_settled = NEVER, False
            elif not in_service:
                trial.joins[crane % SLOTS], is_settled = (
                    min(returns - trial.work_start, NEVER),
                    False,
                )
            elif pool.number != NONE and cranes_ahead(problem, call, trial, crane, join) >= gangs:
                trial.joins[crane % SLOTS], is_settled = (
                    min(change - trial.work_start, NEVER),
                    False,
                )
        if is_settled:
            return outcome


@inline
def _hold_problem(
    problem: ProblemArrays, call: Record, option: Record, trial: Record
) -> HoldProblem:
    holds, hull = problem.holds[call.holds_from : call.holds_to], trial.left + option.inset
    first, last, outages = option.first, option.last, problem.outages
    travel, may_split = call.hold_travel, call.moving > 0
    stops = problem.stops[stop_rows(problem, call, option)]
    return HoldProblem(
        holds, hull, problem.cranes, first, last, outages, travel, may_split, call.spacing, stops
    )


@inline
def _share_holds(problem: ProblemArrays, call: Record, option: Record, trials: Records) -> int:
    """Return the end of work that has holds, and fill in `leaves`.

    A reported delay keeps the cranes that finish last, or all of them if cranes do not move.
    """
    trial, holds = trials[0], _hold_problem(problem, call, option, trials[0])
    holds_done = share_holds(holds, trials)
    end = after_working(holds.stops, holds_done, call.extra)
    for slot in range(SLOTS):
        if 0 < trial.leaves[slot] < NEVER:
            trial.leaves[slot] = min(trial.leaves[slot] + end - holds_done, NEVER - 1) * call.moving
    return end


@inline
def _share_work(
    problem: ProblemArrays, pool: Pool, call: Record, option: Record, trials: Records
) -> Outcome:
    """Work the call with the joins as they are."""
    trial = trials[0]
    start = int(trial.work_start)
    if call.holds_to > call.holds_from:
        end, later, more_gangs = _share_holds(problem, call, option, trials), start, FOREVER
    else:
        end, later, more_gangs = _share_moves(problem, pool, call, option, trials)
    if later == start and end < FOREVER:
        later = wait_for_stuck_cranes(problem, option, trial.left, start, end)
    elif later == start:
        later = FOREVER
        for outage in problem.outages:
            if outage.stuck != NONE and outage.end > start:
                later = min(later, outage.end)
    return Outcome(end, later, more_gangs)


@helper
def _spare_a_crane(pool: Pool, call: Record, trial: Record, work_end: int) -> int:
    """If the cranes at a call's holds ever lack a gang, take the last to have joined away.

    Returns NONE if none is lacking; otherwise the time from which one more is free. Where cranes
    move, the crane joins then.
    """
    minute, free = first_shortage(pool, trial, work_end, trial.work_start, work_end)
    if minute == NONE:
        return NONE
    slot, later = NONE, gangs_free_from(pool, free + 1, minute, work_end if free else FOREVER)
    for crane in range(trial.first, trial.last + 1):
        is_later = slot == NONE or trial.joins[crane % SLOTS] >= trial.joins[slot]
        if is_later and is_present(trial, crane, work_end, minute):
            slot = crane % SLOTS
    later = min(later, work_end) if free else later
    trial.joins[slot] = min(later - trial.work_start, NEVER) if call.moving else NEVER
    return later


@helper
def _assign_cranes(
    problem: ProblemArrays, pool: Pool, call: Record, option: Record, trials: Records
) -> Outcome:
    """Give the trial its cranes, its gangs and its `work_until`.

    If `later` is after its `work_start`, the trial has failed. That is FOREVER if the call cannot
    cost less than the trial's `cost`.
    """
    trial, boxes, has_holds = trials[0], pool.boxes, call.holds_to > call.holds_from
    start, more_gangs = int(trial.work_start), FOREVER
    while True:
        soonest = _delay_joins(problem, boxes, call, option, trial) if call.moving else start
        if soonest > start:
            return Outcome(FOREVER, min(soonest, more_gangs), FOREVER)
        if has_holds:
            end = work_end_bound(_hold_problem(problem, call, option, trial), trial) + call.mooring
            if len(problem.stops) and end < FOREVER and not stops_count_in_bound(call):
                end = start + option.minutes
            if end >= FOREVER or cost_bound(call, start - call.mooring, end) >= trial.cost:
                return Outcome(FOREVER, more_gangs, FOREVER)
        work_end, later, with_more = _share_work(problem, pool, call, option, trials)
        more_gangs = min(more_gangs, with_more) if has_holds else with_more
        if later > start:
            return Outcome(FOREVER, min(later, more_gangs) if has_holds else later, FOREVER)
        trial.work_until, trial.first = work_end + call.buffer_after + _travel_margin(call), NONE
        soonest, is_clear, spare_slots = FOREVER, True, 0
        for crane in range(option.first, option.last + 1):
            slot = crane % SLOTS
            if trial.leaves[slot] == NEVER:
                is_spare = has_holds and call.moving and trial.joins[slot] != NEVER
                spare_slots |= (1 << slot) if is_spare else 0
                continue
            trial.first, trial.last = crane if trial.first == NONE else trial.first, crane
            join, leave = start + trial.joins[slot], trial.work_until - trial.leaves[slot]
            free = _crane_free_from(
                boxes, trial.left, crane, join, leave, call.travel - _travel_margin(call)
            )
            if free > join and not call.moving:
                return Outcome(FOREVER, free, FOREVER)
            trial.joins[slot] = min(free - start, NEVER)
            soonest, is_clear = min(soonest, free), is_clear and free == join
        if is_clear and has_holds and pool.number != NONE:
            free = _spare_a_crane(pool, call, trial, work_end)
            is_clear = free == NONE
            more_gangs = more_gangs if is_clear else min(more_gangs, free)
        if is_clear and spare_slots and pool.number != NONE:
            # A booking does not name spare cranes, so the holds are shared as they will be then.
            for slot in range(SLOTS):
                trial.joins[slot] = NEVER if spare_slots & (1 << slot) else trial.joins[slot]
        elif is_clear:
            return Outcome(work_end, soonest, more_gangs)


@inline
def _assign_gang(
    problem: ProblemArrays, pool: Pool, call: Record, option: Record, trial: Record
) -> Outcome:
    """Do as `_assign_cranes` for a call without cranes, which has one gang throughout."""
    stops, start = problem.stops[stop_rows(problem, call, option)], int(trial.work_start)
    work_end = after_working(stops, start, option.minutes + call.extra)
    trial.first = trial.last = NONE
    trial.work_until = work_end + call.buffer_after
    if work_end >= FOREVER:
        return Outcome(FOREVER, FOREVER, FOREVER)
    if pool.number != NONE:
        minute, _ = first_shortage(pool, trial, work_end, start, work_end)
        if minute != NONE:
            start = gangs_free_from(pool, 1, minute, FOREVER)
    return Outcome(work_end, start, FOREVER)


@inline
def _begin_trial(
    problem: ProblemArrays, pool: Pool, call: Record, option: Record, trials: Records, start: int
) -> bool:
    """Set the trial up for this start, and return whether it follows the placement."""
    trial, placement = trials[0], trials[1]
    trial.work_start = start + call.mooring
    follows = bool((call.moving or call.restricted) and placement.work_start == trial.work_start)
    keeps_times = follows and call.moving
    if call.holds_to > call.holds_from and not keeps_times:
        trial.backwards = starts_at_far_end(_hold_problem(problem, call, option, trial))
    for slot in range(SLOTS):
        trial.joins[slot] = placement.joins[slot] if keeps_times else 0
        trial.leaves[slot] = trial.takes[slot] = trial.pieces[slot] = 0
    if not (follows and placement.gangs[0]):
        set_gangs(placement, ALL_GANGS)
    set_gangs(trial, 0 if pool.number == NONE else 1 if option.first == NONE else ALL_GANGS)
    return follows


@inline
def _copy_work(trial: Record, best: Record) -> None:
    """Copy the trial's cranes and gangs, and their times."""
    best.first, best.last, best.backwards = trial.first, trial.last, trial.backwards
    best.work_start, best.work_until = trial.work_start, trial.work_until
    for slot in range(SLOTS):
        is_idle = trial.leaves[slot] == NEVER
        best.joins[slot] = NEVER if is_idle else trial.joins[slot]
        best.leaves[slot], best.takes[slot] = trial.leaves[slot], trial.takes[slot]
        best.pieces[slot] = trial.pieces[slot]
    best.gangs[0] = trial.gangs[0]
    for step in range(GANG_STEPS - 1):
        best.gang_changes[step] = trial.gang_changes[step]
        best.gangs[step + 1] = trial.gangs[step + 1]


@kernel
def _fit(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    option_index: int,
    left: int,
    start: int,
    best: Record,
    margin: float,
) -> bool:
    """Do what `placement.fit` does, in the two rows from `boxes[count]`.

    If that row contains a placement for this very start, no crane joins sooner than it does there,
    holds are worked in its direction, the call has no more gangs, and under a limit on movements
    it leaves no sooner. A plan can therefore be rebuilt as it was, in any order.
    """
    call, option = problem.calls[index], problem.options[option_index]
    if option.last - option.first >= SLOTS and (call.moving or call.holds_to > call.holds_from):
        return False  # Lost cranes stretch this block so far that two would share a slot.
    trials, others = boxes[count:], boxes[:count]
    trials[1] = trials[0]
    trial, placement, pool = trials[0], trials[1], pool_of(problem, option, others)
    trial.left, trial.right = left, left + option.width
    trial.cost = best.cost + margin
    limit, stops = (
        min(call.deadline, option.closes),
        problem.stops[stop_rows(problem, call, option)],
    )
    kept_free = call.buffer_after + (0 if option.first == NONE else _travel_margin(call))
    start, found, later_starts = max(start, option.opens), False, 0
    while True:
        start = next_berthing(problem, others, call, start)
        end = start + 2 * call.mooring + option.minutes + call.extra
        if len(stops) and stops_count_in_bound(call):
            end = after_working(stops, start + call.mooring, option.minutes + call.extra)
            end += call.mooring
        if end > limit or cost_bound(call, start, end) >= trial.cost:
            return found
        later = _quay_free_from(others, trial, start, end + kept_free)
        if later > start:
            start = later
            continue
        follows = _begin_trial(problem, pool, call, option, trials, start)
        if option.first == NONE:
            work_end, later, retry = _assign_gang(problem, pool, call, option, trial)
        else:
            work_end, later, retry = _assign_cranes(problem, pool, call, option, trials)
        later -= call.mooring
        if later == start:
            booked = placement.end if follows and problem.at_once else 0
            end = next_departure(problem, others, call, start, work_end, booked)
            if end <= limit:
                later = _quay_free_from(others, trial, start, end + kept_free)
            else:
                later = retry - call.mooring
        placement.work_start = NONE
        if later > start:
            start = start if follows else later
            continue
        cost = stay_cost(call, option, trial, left, start, end)
        if cost < trial.cost:
            best.call, best.option, best.cost = index, option_index, cost
            best.left, best.right, best.pool = left, trial.right, pool.number
            best.start, best.end, best.until = start, end, end + kept_free
            _copy_work(trial, best)
            trial.cost, found = cost - COST_SLACK, True
        if call.handling > call.waiting:
            resumes = next_working_minute(stops, trial.work_start)
            retry = min(retry, resumes) if resumes > trial.work_start else retry
        if follows or later_starts == MAX_LATER_STARTS:
            return found
        start, later_starts = retry - call.mooring, later_starts + 1


_fit_pointer = KernelPointer(_fit)
fit_with_handovers = _fit_pointer.make_caller()


def load(problem: ProblemArrays, boxes: Records) -> None:
    """Load the kernel. Each process must do so before any kernel gets a problem that needs it."""
    _fit_pointer.load(problem, boxes, 0, 0, 0, 0, 0, boxes[0], 0.0)


@inline
def have_same_crane_times(one: Record, other: Record) -> bool:
    """Whether the cranes of two boxes of one call come and go at the same times."""
    same = one.work_until == other.work_until
    for slot in range(SLOTS):
        same = same and one.joins[slot] == other.joins[slot]
        same = same and one.leaves[slot] == other.leaves[slot]
    return bool(same)
