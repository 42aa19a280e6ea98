"""Putting one call among the boxes that are already there.

`fit` is exact, and is the only way in which a box is made. `sweep_gaps` merely proposes places to it.
"""

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.handover import fit_with_handovers
from planners.kernels.jit import Record, Records, Rng, helper, inline, randint, uniform
from planners.kernels.timing import (
    departure,
    next_tide,
    range_clear_of_stuck_crane,
    stay_cost,
    time_cost,
    work_around_outages,
)
from planners.model.situation import FOREVER

LEFT, RIGHT, BEST_FIT = 0, 1, 2
"""Where in a gap a vessel goes. SNUG is at its preferred position, or by the longer stayer."""
EPSILON = 1e-9


@inline
def cranes_clash(box: Record, left: int, first: int, last: int) -> bool:
    """Whether a box on another stretch of quay shares a crane with this one, or crosses it."""
    if first == NONE or box.first == NONE:
        return False
    return bool(box.last >= first if box.left < left else box.first <= last)


@inline
def add_box(boxes: Records, count: int, box: Record) -> int:
    """Keep the boxes in quay order, which `sweep_gaps` needs."""
    row = count
    while row > 0 and boxes[row - 1].left > box.left:
        boxes[row] = boxes[row - 1]
        row -= 1
    boxes[row] = box
    return count + 1


@inline
def leave_unplaced(box: Record, call: Record, index: int, minute: int) -> None:
    """An unplaced call holds nothing; its start only gives it a rank among the others."""
    box.call, box.option, box.cost = index, NONE, call.unplaced
    box.left = box.right = box.first = box.last = NONE
    box.start = box.end = box.until = box.work_start = box.work_until = minute


@inline
def fit(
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
    """Find the first start at this place. It replaces `best` unless dearer by `margin`."""
    call, option = problem.calls[index], problem.options[option_index]
    if call.handovers:
        boxes[count].work_start = NONE
        return fit_with_handovers(
            (problem, boxes, count, index, option_index, left, start, best, margin)
        )
    right, first, last = left + option.width, option.first, option.last
    limit = min(call.deadline, option.closes)
    start = max(start, option.opens)
    while True:
        start = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
        work_start = start + call.mooring
        work_end = work_start + option.minutes + call.extra
        later = start
        if first != NONE and len(problem.outages):
            work_end, later = work_around_outages(problem, call, option, left, work_start)
            later -= call.mooring
        end = departure(problem.tides, call, work_end)
        if end > limit:
            return False
        until, work_until = end + call.buffer_after, work_end + call.buffer_after
        for row in range(count):
            box = boxes[row]
            if box.until <= start or box.start >= until:
                continue
            if box.left < right and left < box.right:
                later = max(later, box.until)
            elif box.work_start < work_until and cranes_clash(box, left, first, last):
                later = max(later, box.work_until - call.mooring)
        if later == start:
            break
        start = later
    cost = stay_cost(call, option, option, left, start, end)
    if cost >= best.cost + margin:
        return False
    best.call, best.option, best.cost = index, option_index, cost
    best.left, best.right, best.first, best.last = left, right, first, last
    best.start, best.end, best.until = start, end, until
    best.work_start, best.work_until = work_start, work_until
    return True


@helper
def fit_cheapest(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    option: int,
    left: int,
    earliest: int,
    best: Record,
) -> None:
    """At this place, take the first start or the published one, whichever costs less."""
    target = problem.calls[index].target
    while True:
        start = max(earliest, target)
        fit(problem, boxes, count, index, option, left, start, best, -EPSILON)
        if start == earliest:
            return
        target = NONE


@helper
def _short_of_stuck_cranes(
    problem: ProblemArrays, option: Record, work_start: int, low: int, high: int
) -> tuple[int, int]:
    """The part of a range in which the option's cranes need not pass a stuck one."""
    for outage in problem.outages:
        if outage.start < work_start + option.minutes and outage.end > work_start:
            lowest, highest = range_clear_of_stuck_crane(option, outage)
            low, high = max(low, lowest), min(high, highest)
    return low, high


@helper
def _try_gap(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    mode: Record,
    gap: tuple[int, int, int, int],
    start: int,
    side: int,
    at_preferred: bool,
    best: Record,
    margin: float,
) -> None:
    """Lie at one side of a gap, with the free cranes nearest that side."""
    gap_left, gap_right, crane_before, crane_after = gap
    call = problem.calls[index]
    for step in range(mode.options_to - mode.options_from):
        option_index = mode.options_from + step if side == LEFT else mode.options_to - 1 - step
        option = problem.options[option_index]
        if option.first != NONE and (option.first <= crane_before or option.last >= crane_after):
            # Where cranes move, a block may reach beyond the free ones, to gain more later.
            first = max(crane_before + 1, problem.options[mode.options_from].first)
            last = min(crane_after - 1, problem.options[mode.options_to - 1].last)
            if not (call.moving and option.first <= first and option.last >= last):
                continue
        low, high = max(gap_left, option.low), min(gap_right - option.width, option.high)
        if option.first != NONE and len(problem.outages):
            low, high = _short_of_stuck_cranes(problem, option, start + call.mooring, low, high)
        if low > high:
            continue
        left = low if side == LEFT else high
        if at_preferred:
            left = min(max(option.origin + call.preferred - option.inset, low), high)
        if call.old_start != NONE and low <= call.old_hull - option.inset <= high:
            left = call.old_hull - option.inset
        fit(problem, boxes, count, index, option_index, left, start, best, margin)
        if not call.uneven:
            return


@helper
def sweep_gaps(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    mode: Record,
    start: int,
    style: int,
    best: Record,
    rng: Rng,
) -> None:
    """Sweep through time for gaps in quay and cranes, until no later one can beat `best`."""
    call = problem.calls[index]
    craned = problem.options[mode.options_from].first != NONE
    at_preferred = style == BEST_FIT and call.preferred != NONE
    start = max(start, mode.opens)
    while start < FOREVER - call.mooring:
        start = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
        work_start = start + call.mooring
        work_end = work_start + mode.minutes + call.extra
        end = departure(problem.tides, call, work_end)
        if end > call.deadline or time_cost(call, start, end) >= best.cost - EPSILON:
            return
        until, work_until = end + call.buffer_after, work_end + call.buffer_after
        edge, edge_until, crane_before, following = mode.left, FOREVER, NONE, FOREVER
        margin = -EPSILON
        for outage in problem.outages:
            if outage.stuck != NONE and outage.end > work_start and craned:
                following = min(following, outage.end - call.mooring)
        for row in range(count + 1):
            wall, wall_until = mode.right, FOREVER
            if row < count:
                box = boxes[row]
                if box.until <= start or box.start >= until:
                    continue
                following = min(following, box.until)
                if box.left < wall:
                    wall, wall_until = box.left, box.until
            if wall - edge >= mode.width:
                crane_after = FOREVER
                for beyond in range(row, count if craned else 0):
                    other = boxes[beyond]
                    if _works_during(other, work_start, work_until):
                        crane_after = min(crane_after, other.first)
                side = style
                if style == BEST_FIT:
                    side = LEFT if edge_until > wall_until else RIGHT
                    if edge_until == wall_until:
                        side = randint(rng, 2)
                    if at_preferred:
                        side = _nearer_side(problem, call, mode, edge, wall)
                gap, before = (edge, wall, crane_before, crane_after), best.cost
                _try_gap(
                    problem, boxes, count, index, mode, gap, start, side, at_preferred, best, margin
                )
                if best.cost < before or margin > 0:
                    margin = EPSILON if uniform(rng) < 0.5 else -EPSILON  # Equal gaps take turns.
            if row < count:
                box = boxes[row]
                if box.right > edge:
                    edge, edge_until = box.right, box.until
                if craned and _works_during(box, work_start, work_until):
                    crane_before = max(crane_before, box.last)
                    following = min(following, box.work_until - call.mooring)
        start = following


@inline
def _works_during(box: Record, start: int, until: int) -> bool:
    return bool(box.first != NONE and box.work_until > start and box.work_start < until)


@inline
def _nearer_side(problem: ProblemArrays, call: Record, mode: Record, edge: int, wall: int) -> int:
    wanted = problem.options[mode.options_from].origin + call.preferred
    return LEFT if wanted - edge < wall - mode.width - wanted else RIGHT


@helper
def choose_place(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    only_mode: int,
    earliest: int,
    style: int,
    best: Record,
    rng: Rng,
) -> None:
    """Try one mode, or with NONE all of them, from the published start and from the earliest."""
    call = problem.calls[index]
    modes_from, modes = call.modes_from, call.modes_to - call.modes_from
    if only_mode != NONE:
        modes_from, modes = only_mode, 1
    target = call.target
    while True:
        start = max(earliest, target)
        for mode in range(modes_from, modes_from + modes):
            sweep_gaps(problem, boxes, count, index, problem.modes[mode], start, style, best, rng)
        if start == earliest:
            return
        target = NONE
