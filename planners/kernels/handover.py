"""Fitting a call where cranes travel, share holds, or join and leave in mid-stay.

Each crane of the option's block works on the vessel for one unbroken period. It joins once no
other vessel has it, or has a crane that it would have to pass, for the whole of that period.
`trial` is the box being worked out, and `trials` an array that begins with it.
"""

from planners.kernels.arrays import NEVER, NONE, SLOTS, ProblemArrays
from planners.kernels.holds import (
    MIN_SHIFT_MINUTES,
    HoldProblem,
    share_holds,
    starts_at_far_end,
    work_end_bound,
)
from planners.kernels.jit import Record, Records, helper, inline, kernel
from planners.kernels.pointer import KernelPointer
from planners.kernels.timing import (
    cost_bound,
    departure,
    end_of_moves,
    next_tide,
    stay_cost,
    stop_rows,
    wait_for_stuck_cranes,
    work_around_outages,
)
from planners.model.situation import FOREVER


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
def _share_moves(problem: ProblemArrays, call: Record, option: Record, trial: Record) -> int:
    """Return the end of work that has no holds, and fill in `leaves`.

    Every crane stays to the end, and one that would come too late to be of use does not come.
    """
    while True:
        end = end_of_moves(problem, call, option, trial.work_start, trial)
        is_settled = True
        for crane in range(option.first, option.last + 1):
            slot = crane % SLOTS
            joins = trial.joins[slot]
            if 0 < joins < NEVER and trial.work_start + joins + MIN_SHIFT_MINUTES > end:
                trial.joins[slot], is_settled = NEVER, False
            trial.leaves[slot] = NEVER if trial.joins[slot] == NEVER else 0
        if is_settled:
            return end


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
    trial = trials[0]
    end = share_holds(_hold_problem(problem, call, option, trial), trials)
    for slot in range(SLOTS):
        if 0 < trial.leaves[slot] < NEVER:
            trial.leaves[slot] = min(trial.leaves[slot] + call.extra, NEVER - 1) * call.moving
    return end


@inline
def _share_work(
    problem: ProblemArrays, call: Record, option: Record, trials: Records
) -> tuple[int, int]:
    """Return the end of the work with the joins as they are, and the time at which it can start."""
    trial = trials[0]
    start = int(trial.work_start)
    if call.holds_to > call.holds_from:
        end = _share_holds(problem, call, option, trials)
    elif call.moving:
        end = _share_moves(problem, call, option, trial)
    else:
        return work_around_outages(problem, call, option, trial.left, start)
    if end < FOREVER:
        end += call.extra
        return end, wait_for_stuck_cranes(problem, option, trial.left, start, end)
    later = FOREVER
    for outage in problem.outages:
        if outage.stuck != NONE and outage.end > start:
            later = min(later, outage.end)
    return end, later


@helper
def _assign_cranes(
    problem: ProblemArrays, boxes: Records, call: Record, option: Record, trials: Records
) -> int:
    """Give the trial its cranes and `work_until`, and return the time at which work can start.

    If that is after its `work_start`, the trial has failed. It is FOREVER if the call cannot cost
    less than the trial's `cost`.
    """
    trial = trials[0]
    start = int(trial.work_start)
    while True:
        soonest = _delay_joins(problem, boxes, call, option, trial) if call.moving else start
        if soonest > start:
            return soonest
        if call.holds_to > call.holds_from:
            end = work_end_bound(_hold_problem(problem, call, option, trial), trial) + call.mooring
            if cost_bound(call, start - call.mooring, end) >= trial.cost:
                return FOREVER
        work_end, later = _share_work(problem, call, option, trials)
        if later > start:
            return later
        trial.work_until, trial.first = work_end + call.buffer_after + _travel_margin(call), NONE
        soonest, is_clear = FOREVER, True
        for crane in range(option.first, option.last + 1):
            slot = crane % SLOTS
            if trial.leaves[slot] == NEVER:
                continue
            trial.first, trial.last = crane if trial.first == NONE else trial.first, crane
            join, leave = start + trial.joins[slot], trial.work_until - trial.leaves[slot]
            free = _crane_free_from(
                boxes, trial.left, crane, join, leave, call.travel - _travel_margin(call)
            )
            if free > join and not call.moving:
                return free
            trial.joins[slot] = min(free - start, NEVER)
            soonest, is_clear = min(soonest, free), is_clear and free == join
        if is_clear:
            return soonest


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
    """Do what `placement.fit` does, for a call with handovers. It works in `boxes[count]`.

    If that row contains a placement for this very start, no crane joins sooner than it does there,
    and holds are worked in its direction. A plan can therefore be rebuilt as it was, in any order.
    """
    call, option = problem.calls[index], problem.options[option_index]
    if option.last - option.first >= SLOTS and (call.moving or call.holds_to > call.holds_from):
        return False  # Lost cranes stretch this block so far that two would share a slot.
    trial, others = boxes[count], boxes[:count]
    trial.left, trial.right = left, left + option.width
    trial.cost = best.cost + margin
    limit, kept_free = min(call.deadline, option.closes), call.buffer_after + _travel_margin(call)
    start = max(start, option.opens)
    while True:
        start = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
        end = start + 2 * call.mooring + option.minutes + call.extra
        if end > limit or cost_bound(call, start, end) >= trial.cost:
            return False
        later = _quay_free_from(others, trial, start, end + kept_free)
        if later > start:
            start = later
            continue
        follows_placement = call.moving and trial.work_start == start + call.mooring
        trial.work_start = start + call.mooring
        if call.holds_to > call.holds_from and not follows_placement:
            trial.backwards = starts_at_far_end(_hold_problem(problem, call, option, trial))
        for slot in range(SLOTS):
            trial.joins[slot] = trial.joins[slot] if follows_placement else 0
            trial.leaves[slot] = trial.takes[slot] = trial.pieces[slot] = 0
        later = _assign_cranes(problem, others, call, option, boxes[count:]) - call.mooring
        if later == start:
            end = departure(problem.tides, call, trial.work_until - kept_free)
            later = (
                FOREVER if end > limit else _quay_free_from(others, trial, start, end + kept_free)
            )
            if later == start:
                break
        trial.work_start = NONE
        start = start if follows_placement else later
    cost = stay_cost(call, option, trial, left, start, end)
    if cost >= trial.cost:
        return False
    best.call, best.option, best.cost = index, option_index, cost
    best.left, best.right, best.first, best.last = left, trial.right, trial.first, trial.last
    best.start, best.end, best.until = start, end, end + kept_free
    best.work_start, best.work_until = trial.work_start, trial.work_until
    for slot in range(SLOTS):
        is_idle = trial.leaves[slot] == NEVER
        best.joins[slot] = NEVER if is_idle else trial.joins[slot]
        best.leaves[slot], best.takes[slot] = trial.leaves[slot], trial.takes[slot]
        best.pieces[slot] = trial.pieces[slot]
    best.backwards = trial.backwards
    return True


_fit_pointer = KernelPointer(_fit)
fit_with_handovers = _fit_pointer.make_caller()


def load(problem: ProblemArrays, boxes: Records) -> None:
    """Load the kernel. Each process must do so before any kernel gets a problem with handovers."""
    _fit_pointer.load(problem, boxes, 0, 0, 0, 0, 0, boxes[0], 0.0)


@inline
def have_same_crane_times(one: Record, other: Record) -> bool:
    """Whether the cranes of two boxes of one call come and go at the same times."""
    same = one.work_until == other.work_until
    for slot in range(SLOTS):
        same = same and one.joins[slot] == other.joins[slot]
        same = same and one.leaves[slot] == other.leaves[slot]
    return bool(same)
