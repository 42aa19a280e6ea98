"""Ejection chains: one call takes a better place, and those in its way take others in turn.

The moves in `moves` place calls in order of start, so none displaces an earlier call. A chain
does: it shifts neighbours along the quay, rotates their places, or clears a preferred position.

A chain is drawn on rectangles of quay and time alone. Its *links* are the calls that it moves, in
`Workspace.links`. Those before `turn` have their new place, and the rest up to `links` are ejected
and wait for one. The chain only proposes: `placement.fit` gives each call its cranes and its start.
"""

import math

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Integers, Record, Records, helper, inline, randint, uniform
from planners.kernels.moves import (
    EVEN_ODDS,
    FIRST_LINK,
    KEEP_PLACE,
    MoveRows,
    Workspace,
    begin_move,
)
from planners.kernels.placement import fit_cheapest, leave_unplaced
from planners.kernels.timing import cost_bound, place_cost

MAX_LINKS = 12
NO_CHAIN = MoveRows(NONE, NONE, NONE)

# The first link.
MAX_DRAWS = 6  # So many calls are drawn, at most, to find one that could gain.
SAME_START_PROBABILITY = 0.25  # A call that could gain only by another position begins a chain.

# An ejected call tries its own start and the next few at which some quay comes free.
STARTS_TRIED = 3
# In some chains it also stays as near as it can, so that neighbours shift along together.
SHIFT_PROBABILITY = 0.25

# Each chain draws a share of a call's `bulk`, on a logarithmic scale, as the cost of ejecting it.
MIN_BULK_SHARE, MAX_BULK_SHARE = 0.06, 0.4

# A chain is given up once its calls lose more than they gain, by a margin.
GAIN_FACTOR = 2.0  # A gain counts for more, since the calls behind may share it.
MARGIN_TEMPERATURES = 3.0

# The positions other than beside an obstacle. Whole berths have only the first.
_LOWEST, _HIGHEST, _OWN, _PUBLISHED, _PREFERRED = range(-5, 0)


@inline
def _cost_from(call: Record, box: Record, start: int) -> float:
    """The cost of the box's stay if it began at `start`, without that of its place and cranes."""
    return cost_bound(call, start, start + box.end - box.start)


@inline
def _first_row_after(work: Workspace, row: int, minute: int) -> int:
    """Going back from `row`, the first that may last beyond this minute."""
    while row > 0 and work.occupied_until[row - 1] > minute:
        row -= 1
    return row


@inline
def _can_be_ejected(work: Workspace, row: int, links: int, after: int) -> bool:
    """Whether this row has a place beyond that minute, and is not yet in the chain."""
    can_be = work.current[row].until > after and work.current[row].option != NONE
    for link in work.links[:links]:
        can_be = can_be and link.row != row
    return bool(can_be)


@inline
def _ejection_cost(call: Record, box: Record, until: int, work: Workspace, share: float) -> float:
    """An estimate, with noise, of what it costs a call to wait until then, or else to move."""
    waiting = _cost_from(call, box, until) - _cost_from(call, box, box.start)
    moving = call.price_place + call.price_frozen + call.off_preferred * (call.preferred != NONE)
    moving += share * work.bulk[box.call] * (0.5 + uniform(work.rng))
    return float(min(waiting, moving))


@inline
def _add_obstacle(work: Workspace, count: int, box: Record, cost: float) -> int:
    obstacle = work.obstacles[count]
    obstacle.left, obstacle.right, obstacle.until = box.left, box.right, box.until
    obstacle.ejection_cost = cost
    return count + 1


@helper
def _gather_obstacles(
    problem: ProblemArrays, work: Workspace, turn: int, links: int, start: int, share: float
) -> int:
    """Fill `work.obstacles` with all that is at the quay during this stay, and return the count."""
    current, own_row = work.current, work.links[turn].row
    until, count = start + current[own_row].until - current[own_row].start, 0
    for fixed in problem.fixed_boxes:
        if fixed.start < until and fixed.until > start:
            count = _add_obstacle(work, count, fixed, math.inf)
    for link in work.links[:turn]:
        if link.start < until and link.until > start:
            count = _add_obstacle(work, count, link, math.inf)
    row = _first_row_after(work, own_row, start)
    while row < len(current) and current[row].start < until:
        if _can_be_ejected(work, row, links, start):
            box = current[row]
            cost = _ejection_cost(problem.calls[box.call], box, until, work, share)
            count = _add_obstacle(work, count, box, cost)
        row += 1
    return count


@inline
def _candidate_left(
    call: Record, box: Record, mode: Record, option: Record, obstacles: Records, number: int
) -> int:
    """A left edge to try: one of the special ones, or from 0 on, either side of each obstacle."""
    if number >= 0:
        beside = obstacles[number // 2]
        return int(beside.right if number % 2 else beside.left - mode.width)
    if number == _PUBLISHED:
        return int(call.old_hull - option.inset)
    if number == _PREFERRED and call.preferred != NONE:
        return int(option.origin + call.preferred - option.inset)
    if number == _OWN:
        return int(box.left)
    return int(mode.left if number == _LOWEST else mode.right - mode.width)


@helper
def _try_positions(
    problem: ProblemArrays, work: Workspace, link: Record, count: int, start: int, best: float
) -> float:
    """Move the link to any position at this start that beats `best`, and return the new best.

    A position costs what it does to the call, and to those that it ejects.
    """
    box, obstacles = work.current[link.row], work.obstacles[:count]
    call, own = problem.calls[box.call], problem.options[box.option]
    for mode_index in range(call.modes_from, call.modes_to):
        mode = problem.modes[mode_index]
        option = problem.options[mode.options_from]
        if option.last - option.first != own.last - own.first:
            continue
        slower = mode.minutes - problem.modes[own.mode].minutes
        cost_of_time = cost_bound(call, start, start + box.end - box.start + slower)
        has_play = mode.right - mode.left > mode.width
        for number in range(_LOWEST, 2 * count if has_play else _LOWEST + 1):
            left = _candidate_left(call, box, mode, option, obstacles, number)
            right = left + mode.width
            if left < mode.left or right > mode.right or (left == box.left and start == box.start):
                continue
            cost = cost_of_time + place_cost(call, option, left)
            cost += link.shift_cost * abs(left - box.left)
            for obstacle in obstacles:
                if obstacle.left < right and left < obstacle.right:
                    cost += obstacle.ejection_cost
            if cost < best or (cost == best < math.inf and uniform(work.rng) < EVEN_ODDS):
                best, link.mode, link.left, link.right = cost, mode_index, left, right
                link.start, link.until = start, start + box.until - box.start
    return best


@helper
def _choose_link(
    problem: ProblemArrays, work: Workspace, turn: int, links: int, start: int, share: float
) -> bool:
    """Give a link its best place from `start` on. Returns whether there is one."""
    link, best = work.links[turn], math.inf
    box = work.current[link.row]
    for _ in range(STARTS_TRIED if turn else 1):
        count = _gather_obstacles(problem, work, turn, links, start, share)
        best = _try_positions(problem, work, link, count, start, best)
        if not count:
            break
        start = work.obstacles[0].until
        for obstacle in work.obstacles[:count]:
            start = min(start, obstacle.until)
        if _cost_from(problem.calls[box.call], box, start) >= best:
            break
    return best < math.inf


@inline
def _gain(problem: ProblemArrays, box: Record, link: Record) -> float:
    """What a call would save by leaving its box for this link."""
    call, option = problem.calls[box.call], problem.modes[link.mode].options_from
    old = _cost_from(call, box, box.start) + place_cost(call, problem.options[box.option], box.left)
    new = _cost_from(call, box, link.start) + place_cost(call, problem.options[option], link.left)
    return old - new


@inline
def _eject(work: Workspace, link: Record, links: int) -> int:
    """Add the calls under a link to the chain. Returns its new length, or NONE if too long."""
    current, row = work.current, _first_row_after(work, link.row, link.start)
    while row < len(current) and current[row].start < link.until:
        shares_quay = current[row].left < link.right and link.left < current[row].right
        if shares_quay and _can_be_ejected(work, row, links, link.start):
            if links == MAX_LINKS:
                return NONE
            work.links[links].row = row
            links += 1
        row += 1
    return links


@inline
def _draw_first_start(problem: ProblemArrays, work: Workspace, row: int) -> int:
    """Draw a start at which this row's call could gain, or give NONE."""
    box, rng = work.current[row], work.rng
    if box.option == NONE:
        return NONE
    call = problem.calls[box.call]
    earliest, former = call.release, call.target if call.prior_start == NONE else call.prior_start
    if earliest < former < box.start and uniform(rng) < EVEN_ODDS:
        earliest = former
    if _cost_from(call, box, earliest) >= _cost_from(call, box, box.start):
        could_gain = place_cost(call, problem.options[box.option], box.left) > 0
        return int(box.start if could_gain and uniform(rng) < SAME_START_PROBABILITY else NONE)
    # No more than one stay sooner: at that time, or when one of the calls ahead leaves.
    earliest = max(earliest, box.start - (box.end - box.start))
    start, choices = earliest, 1
    for ahead in work.current[_first_row_after(work, row, earliest) : row]:
        if earliest < ahead.until < box.start:
            choices += 1
            start = start if randint(rng, choices) else ahead.until
    return int(start)


@inline
def _proposed_start(work: Workspace, row: int) -> int:
    freedom = work.freedom[row]
    if freedom >= FIRST_LINK:
        return int(work.links[freedom - FIRST_LINK].start)
    return int(work.current[work.order[row]].start)


@inline
def _order_rows(work: Workspace, links: int) -> MoveRows:
    """Make the chain a move: its rows, and those between, in order of their proposed starts."""
    current, order, freedom = work.current, work.order, work.freedom
    low = high = work.links[0].row
    for link in work.links[:links]:
        low, high = min(low, link.row), max(high, link.row)
        while low > 0 and current[low - 1].start > link.start:
            low -= 1
        while high + 1 < len(current) and current[high + 1].start < link.start:
            high += 1
    move = begin_move(work, low, high)
    for row in range(low, high + 1):
        freedom[row] = KEEP_PLACE
    for turn in range(links):
        freedom[work.links[turn].row] = FIRST_LINK + turn
    for unsorted in range(low + 1, high + 1):
        row = unsorted
        while row > low and _proposed_start(work, row - 1) > _proposed_start(work, row):
            order[row - 1], order[row] = order[row], order[row - 1]
            freedom[row - 1], freedom[row] = freedom[row], freedom[row - 1]
            row -= 1
    return move


@helper
def draw_chain(
    problem: ProblemArrays, work: Workspace, focus: Integers, temperature: float
) -> MoveRows:
    """Draw a chain that begins at one of the calls in `focus`, as `draw_move` does a move.

    Returns NO_CHAIN if it finds none that is worth evaluating.
    """
    row, start, draws = 0, NONE, 0
    while start == NONE:
        if draws == MAX_DRAWS:
            return NO_CHAIN
        row, draws = work.rank[focus[randint(work.rng, len(focus))]], draws + 1
        start = _draw_first_start(problem, work, row)
    balance = MARGIN_TEMPERATURES * temperature * work.heat[row]
    share = MIN_BULK_SHARE * (MAX_BULK_SHARE / MIN_BULK_SHARE) ** uniform(work.rng)
    shifts = uniform(work.rng) < SHIFT_PROBABILITY
    work.links[0].row, links, turn = row, 1, 0
    while turn < links:
        link = work.links[turn]
        box = work.current[link.row]
        half_width = (box.right - box.left) / 2
        link.shift_cost = share * work.bulk[box.call] / half_width if shifts and turn else 0.0
        if not _choose_link(problem, work, turn, links, box.start if turn else start, share):
            return NO_CHAIN
        gain = _gain(problem, box, link)
        balance += gain * GAIN_FACTOR if gain > 0 else gain
        links, turn = _eject(work, link, links), turn + 1
        if balance < 0 or links == NONE:
            return NO_CHAIN
    return _order_rows(work, links)


@helper
def place_link(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    old: Record,
    link: Record,
    not_before: int,
    new: Record,
) -> None:
    """Place the call of the box `old` at its link's position, and write that to `new`.

    It tries blocks of cranes, from the one that is as far along the rail as it is along the quay,
    until one lets it start in time.
    """
    index, mode = old.call, problem.modes[link.mode]
    earliest = max(problem.calls[index].release, not_before)
    leave_unplaced(new, problem.calls[index], index, earliest)
    options = mode.options_to - mode.options_from
    nearest = options * (link.left - mode.left) // (mode.right - mode.width - mode.left + 1)
    if link.left == old.left and link.mode == problem.options[old.option].mode:
        nearest = old.option - mode.options_from
    for step in range(2 * options):
        number = nearest + (step + 1) // 2 if step % 2 else nearest - step // 2
        if 0 <= number < options:
            option_index = mode.options_from + number
            option = problem.options[option_index]
            if option.low <= link.left <= option.high:
                fit_cheapest(problem, boxes, count, index, option_index, link.left, earliest, new)
                if new.option != NONE and new.start <= link.start:
                    return
