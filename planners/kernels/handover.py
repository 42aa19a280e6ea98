"""Fitting a call where cranes travel, or join and leave in mid-stay.

Each crane of the option's block has one spell on the vessel. It joins once no other vessel has it,
or has a crane that it would have to pass, for the whole of that spell.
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
    departure,
    end_of_moves,
    next_tide,
    stay_cost,
    time_cost,
    wait_for_stuck_cranes,
    work_around_outages,
)
from planners.model.situation import FOREVER


@inline
def _pad(call: Record) -> int:
    """The travel that mooring does not cover. A box includes it, so one that has ended is clear."""
    return int(max(call.travel - 2 * call.mooring, 0))


@inline
def _least_cost(call: Record, start: int, end: int) -> float:
    """Of this stay or a later one. An overdue call's prices dwarf the rest, so they count too."""
    cost = time_cost(call, start, end)
    if call.old_start != NONE and call.target != NONE and start > call.old_start:
        cost += call.price_start + call.price_minute * (start - call.old_start)
        cost += call.price_frozen
    return cost


@helper
def _free_from(boxes: Records, left: int, crane: int, join: int, leave: int, travel: int) -> int:
    """`join` if the crane is free for this spell; if not, when what is in its way has gone."""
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
def _quay_free_from(boxes: Records, shape: Record, start: int, until: int) -> int:
    later = start
    for box in boxes:
        if box.start < until and box.left < shape.right and shape.left < box.right:
            later = max(later, box.until)
    return later


@inline
def _first_joins(
    problem: ProblemArrays, boxes: Records, call: Record, option: Record, shape: Record
) -> int:
    """Move each join on to a minute in which its crane is free. Gives the soonest."""
    soonest, pad = FOREVER, _pad(call)
    for crane in range(option.first, option.last + 1):
        slot = crane % SLOTS
        join, later = NONE, shape.work_start + shape.joins[slot]
        if shape.joins[slot] == NEVER or problem.cranes[crane].rate == 0:
            join = later = FOREVER
        while later != join:
            join = later
            later = _free_from(boxes, shape.left, crane, join, join + 1 + pad, call.travel - pad)
            for outage in problem.outages:
                if outage.crane == crane and outage.start <= later < outage.end:
                    later = outage.end
        shape.joins[slot] = min(join - shape.work_start, NEVER)
        soonest = min(soonest, join)
    return soonest


@inline
def _share_moves(problem: ProblemArrays, call: Record, option: Record, shape: Record) -> int:
    """Without holds, a crane stays to the end, and one that would come too late does not come."""
    while True:
        end = end_of_moves(problem, call, option, shape.work_start, shape)
        is_settled = True
        for crane in range(option.first, option.last + 1):
            slot = crane % SLOTS
            joins = shape.joins[slot]
            if 0 < joins < NEVER and shape.work_start + joins + MIN_SHIFT_MINUTES > end:
                shape.joins[slot], is_settled = NEVER, False
            shape.leaves[slot] = NEVER if shape.joins[slot] == NEVER else 0
        if is_settled:
            return end


@inline
def _deck(problem: ProblemArrays, call: Record, option: Record, shape: Record) -> HoldProblem:
    holds, hull = problem.holds[call.holds_from : call.holds_to], shape.left + option.inset
    first, last, outages = option.first, option.last, problem.outages
    return HoldProblem(
        holds, hull, problem.cranes, first, last, outages, call.hold_travel, call.moving > 0
    )


@inline
def _share_holds(problem: ProblemArrays, call: Record, option: Record, shapes: Records) -> int:
    """A reported delay keeps the cranes that finish last, or all of them if they do not move."""
    shape = shapes[0]
    end = share_holds(_deck(problem, call, option, shape), shapes)
    for slot in range(SLOTS):
        if 0 < shape.leaves[slot] < NEVER:
            shape.leaves[slot] = min(shape.leaves[slot] + call.extra, NEVER - 1) * call.moving
    return end


@inline
def _work(problem: ProblemArrays, call: Record, option: Record, shapes: Records) -> tuple[int, int]:
    """When the work ends with the joins as they are, and a later time to start it if need be."""
    shape = shapes[0]
    start = int(shape.work_start)
    if call.holds_to > call.holds_from:
        end = _share_holds(problem, call, option, shapes)
    elif call.moving:
        end = _share_moves(problem, call, option, shape)
    else:
        return work_around_outages(problem, call, option, shape.left, start)
    if end < FOREVER:
        end += call.extra
        return end, wait_for_stuck_cranes(problem, option, shape.left, start, end)
    later = FOREVER
    for outage in problem.outages:
        if outage.stuck != NONE and outage.end > start:
            later = min(later, outage.end)
    return end, later


@helper
def _staff(
    problem: ProblemArrays, boxes: Records, call: Record, option: Record, shapes: Records
) -> int:
    """Give the shape its cranes and `work_until`, or give a later time to start the work.

    That is FOREVER if it cannot cost less than the shape's `cost`.
    """
    shape = shapes[0]
    start = int(shape.work_start)
    while True:
        soonest = _first_joins(problem, boxes, call, option, shape) if call.moving else start
        if soonest > start:
            return soonest
        if call.holds_to > call.holds_from:
            end = work_end_bound(_deck(problem, call, option, shape), shape) + call.mooring
            if _least_cost(call, start - call.mooring, end) >= shape.cost:
                return FOREVER
        work_end, later = _work(problem, call, option, shapes)
        if later > start:
            return later
        shape.work_until, shape.first = work_end + call.buffer_after + _pad(call), NONE
        soonest, is_clear = FOREVER, True
        for crane in range(option.first, option.last + 1):
            slot = crane % SLOTS
            if shape.leaves[slot] == NEVER:
                continue
            shape.first, shape.last = crane if shape.first == NONE else shape.first, crane
            join, leave = start + shape.joins[slot], shape.work_until - shape.leaves[slot]
            free = _free_from(boxes, shape.left, crane, join, leave, call.travel - _pad(call))
            if free > join and not call.moving:
                return free
            shape.joins[slot] = min(free - start, NEVER)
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
    """As `fit`. It works in the row after the last box.

    If that row holds a wish for this very start, no crane joins sooner than it does there, and
    holds are taken in its direction. A plan can therefore be rebuilt as it was, in any order.
    """
    call, option = problem.calls[index], problem.options[option_index]
    if option.last - option.first >= SLOTS and (call.moving or call.holds_to > call.holds_from):
        return False  # Lost cranes stretch this block so far that two would share a slot.
    shape, others = boxes[count], boxes[:count]
    shape.left, shape.right = left, left + option.width
    shape.cost = best.cost + margin
    limit, kept_free = min(call.deadline, option.closes), call.buffer_after + _pad(call)
    start = max(start, option.opens)
    while True:
        start = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
        end = start + 2 * call.mooring + option.minutes + call.extra
        if end > limit or _least_cost(call, start, end) >= shape.cost:
            return False
        later = _quay_free_from(others, shape, start, end + kept_free)
        if later > start:
            start = later
            continue
        is_wished = call.moving and shape.work_start == start + call.mooring
        shape.work_start = start + call.mooring
        if call.holds_to > call.holds_from and not is_wished:
            shape.backwards = starts_at_far_end(_deck(problem, call, option, shape))
        for slot in range(SLOTS):
            shape.joins[slot] = shape.joins[slot] if is_wished else 0
            shape.leaves[slot] = shape.takes[slot] = shape.pieces[slot] = 0
        later = _staff(problem, others, call, option, boxes[count:]) - call.mooring
        if later == start:
            end = departure(problem.tides, call, shape.work_until - kept_free)
            later = (
                FOREVER if end > limit else _quay_free_from(others, shape, start, end + kept_free)
            )
            if later == start:
                break
        shape.work_start = NONE
        start = start if is_wished else later
    cost = stay_cost(call, option, shape, left, start, end)
    if cost >= shape.cost:
        return False
    best.call, best.option, best.cost = index, option_index, cost
    best.left, best.right, best.first, best.last = left, shape.right, shape.first, shape.last
    best.start, best.end, best.until = start, end, end + kept_free
    best.work_start, best.work_until = shape.work_start, shape.work_until
    for slot in range(SLOTS):
        is_idle = shape.leaves[slot] == NEVER
        best.joins[slot] = NEVER if is_idle else shape.joins[slot]
        best.leaves[slot], best.takes[slot] = shape.leaves[slot], shape.takes[slot]
        best.pieces[slot] = shape.pieces[slot]
    best.backwards = shape.backwards
    return True


_linked = KernelPointer(_fit)
fit_with_handovers = _linked.caller()


def load(problem: ProblemArrays, boxes: Records) -> None:
    """To be called in each process before any kernel is given a problem with handovers."""
    _linked.load(problem, boxes, 0, 0, 0, 0, 0, boxes[0], 0.0)


@inline
def have_same_crane_times(one: Record, other: Record) -> bool:
    """Whether the cranes of two boxes of one call come and go at the same times."""
    same = one.work_until == other.work_until
    for slot in range(SLOTS):
        same = same and one.joins[slot] == other.joins[slot]
        same = same and one.leaves[slot] == other.leaves[slot]
    return bool(same)
