"""Placing one call among the boxes that are already there.

`fit` is exact, and is the only way in which a box is made. The other functions propose places to
it. In all of them the first `count` of `boxes` are in the way, `index` is the call's row, and
`best` is the call's best box so far, which is overwritten when a cheaper one is found.
"""

from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.handover import fit_with_handovers
from planners.kernels.jit import Record, Records, Rng, helper, inline, randint, uniform
from planners.kernels.timing import (
    cost_bound,
    departure,
    next_tide,
    place_cost,
    range_clear_of_stuck_crane,
    stay_cost,
    stop_rows,
    stops_count_in_bound,
    work_around_outages,
)
from planners.kernels.working_time import after_working
from planners.model.situation import FOREVER

LEFT, RIGHT, BEST_FIT = 0, 1, 2
"""The styles: at which side of a gap a vessel lies.

With BEST_FIT it lies at its preferred position, or else beside the neighbour that stays longer.
"""
EPSILON = 1e-9
"""Costs that differ by less than this are equal."""
TIE_PROBABILITY = 0.5
"""The chance that the next gap wins if it is as good as the best so far."""


class _Gap(NamedTuple):
    """A free stretch of quay, and the cranes at work on either side of it."""

    left: int  # position
    right: int  # position
    crane_before: int  # the highest number at work to its left, or NONE
    crane_after: int  # the lowest number at work to its right, or FOREVER


@inline
def cranes_clash(box: Record, left: int, first: int, last: int) -> bool:
    """Whether a box elsewhere on the quay shares or crosses these cranes, which work at `left`."""
    if first == NONE or box.first == NONE:
        return False
    return bool(box.last >= first if box.left < left else box.first <= last)


@inline
def add_box(boxes: Records, count: int, box: Record) -> int:
    """Insert a box in quay order, which `sweep_gaps` needs, and return the new count."""
    row = count
    while row > 0 and boxes[row - 1].left > box.left:
        boxes[row] = boxes[row - 1]
        row -= 1
    boxes[row] = box
    return count + 1


@inline
def leave_unplaced(box: Record, call: Record, index: int, minute: int) -> None:
    """Make this the box of an unplaced call. It occupies nothing; `minute` only sorts it."""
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
    """Find the first feasible start from `start`, with this option and this left edge.

    The result overwrites `best` if it costs less than `best.cost + margin`. Returns whether it did.
    `boxes` needs two spare rows after the first `count`.
    """
    call, option = problem.calls[index], problem.options[option_index]
    if call.handovers or call.restricted:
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


@inline
def _next_start_to_try(call: Record, tried: int, earliest: int) -> int:
    """The latest before `tried` of the target start, the prior start and `earliest`."""
    target = call.target if call.target < tried else NONE
    prior = call.prior_start if call.prior_start < tried else NONE
    return int(max(earliest, target, prior))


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
    """Fit at this place from each start that is worth trying, and keep the cheapest."""
    start = FOREVER
    while start != earliest:
        start = _next_start_to_try(problem.calls[index], start, earliest)
        fit(problem, boxes, count, index, option, left, start, best, -EPSILON)


@helper
def _narrow_for_stuck_cranes(
    problem: ProblemArrays, option: Record, work_start: int, low: int, high: int
) -> tuple[int, int]:
    """Narrow a range of left edges to where the option's cranes need not pass a stuck one."""
    for outage in problem.outages:
        if outage.start < work_start + option.minutes and outage.end > work_start:
            lowest, highest = range_clear_of_stuck_crane(option, outage)
            low, high = max(low, lowest), min(high, highest)
    return low, high


@inline
def _choose_left(
    call: Record, option: Record, low: int, high: int, side: int, at_preferred: bool
) -> int:
    """A left edge from `low` to `high`: the published or prior one, unless another is cheaper."""
    left = low if side == LEFT else high
    if at_preferred:
        preferred = option.origin + call.preferred - option.inset
        if call.off_position or low <= preferred <= high:
            left = min(max(preferred, low), high)
    if call.old_start != NONE:
        for hull in (call.old_hull, call.prior_hull):
            known = hull - option.inset
            if low <= known <= high and (
                call.price_frozen
                or place_cost(call, option, known) <= place_cost(call, option, left)
            ):
                left = known
    return left


@helper
def _try_gap(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    index: int,
    mode: Record,
    gap: _Gap,
    start: int,
    side: int,
    at_preferred: bool,
    best: Record,
    margin: float,
) -> None:
    """Fit the call at one side of a gap, with the free cranes nearest that side."""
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
            low, high = _narrow_for_stuck_cranes(problem, option, start + call.mooring, low, high)
        if low > high:
            continue
        left = _choose_left(call, option, low, high, side, at_preferred)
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
    """Try every gap in quay and cranes for one mode, from `start` until none can beat `best`.

    `boxes` must be in quay order. `style` is LEFT, RIGHT or BEST_FIT.
    """
    call = problem.calls[index]
    has_cranes = problem.options[mode.options_from].first != NONE
    at_preferred = style == BEST_FIT and call.preferred != NONE
    start = max(start, mode.opens)
    while start < FOREVER - call.mooring:
        start = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
        work_start = start + call.mooring
        work_end = work_start + mode.minutes + call.extra
        end = departure(problem.tides, call, work_end)
        if end > call.deadline or cost_bound(call, start, end) >= best.cost - EPSILON:
            return
        if call.restricted:
            stops = problem.stops[stop_rows(problem, call, problem.options[mode.options_from])]
            work_end = after_working(stops, work_start, mode.minutes + call.extra)
            end = departure(problem.tides, call, work_end)
            if stops_count_in_bound(call) and cost_bound(call, start, end) >= best.cost - EPSILON:
                return
        until, work_until = end + call.buffer_after, work_end + call.buffer_after
        gap_left, left_until, crane_before, next_start = mode.left, FOREVER, NONE, FOREVER
        margin = -EPSILON
        for outage in problem.outages:
            if outage.stuck != NONE and outage.end > work_start and has_cranes:
                next_start = min(next_start, outage.end - call.mooring)
        for row in range(count + 1):
            gap_right, right_until = mode.right, FOREVER
            if row < count:
                box = boxes[row]
                if box.until <= start or box.start >= until:
                    continue
                next_start = min(next_start, box.until)
                if box.left < gap_right:
                    gap_right, right_until = box.left, box.until
            if gap_right - gap_left >= mode.width:
                crane_after = FOREVER
                for beyond in range(row, count if has_cranes else 0):
                    other = boxes[beyond]
                    if _works_during(other, work_start, work_until):
                        crane_after = min(crane_after, other.first)
                side = style
                if style == BEST_FIT:
                    side = LEFT if left_until > right_until else RIGHT
                    if left_until == right_until:
                        side = randint(rng, 2)
                    if at_preferred and call.off_position:
                        side = _nearer_side(problem, call, mode, gap_left, gap_right)
                gap, cost_before = _Gap(gap_left, gap_right, crane_before, crane_after), best.cost
                _try_gap(
                    problem, boxes, count, index, mode, gap, start, side, at_preferred, best, margin
                )
                if best.cost < cost_before or margin > 0:
                    margin = EPSILON if uniform(rng) < TIE_PROBABILITY else -EPSILON
            if row < count:
                box = boxes[row]
                if box.right > gap_left:
                    gap_left, left_until = box.right, box.until
                if has_cranes and _works_during(box, work_start, work_until):
                    crane_before = max(crane_before, box.last)
                    next_start = min(next_start, box.work_until - call.mooring)
        start = next_start


@inline
def _works_during(box: Record, start: int, until: int) -> bool:
    return bool(box.first != NONE and box.work_until > start and box.work_start < until)


@inline
def _nearer_side(
    problem: ProblemArrays, call: Record, mode: Record, gap_left: int, gap_right: int
) -> int:
    """The side of a gap that is nearer to the call's preferred position."""
    wanted = problem.options[mode.options_from].origin + call.preferred
    return LEFT if wanted - gap_left < gap_right - mode.width - wanted else RIGHT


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
    """Sweep one mode, or with NONE all of them, from each start that is worth trying."""
    call = problem.calls[index]
    modes_from, modes = call.modes_from, call.modes_to - call.modes_from
    if only_mode != NONE:
        modes_from, modes = only_mode, 1
    start = FOREVER
    while start != earliest:
        start = _next_start_to_try(call, start, earliest)
        for mode in range(modes_from, modes_from + modes):
            sweep_gaps(problem, boxes, count, index, problem.modes[mode], start, style, best, rng)
