"""Simulated annealing on a schedule kept in order of start.

A move reorders a few neighbouring calls and lets some of them choose a new place and cranes. The
later calls keep theirs and slide in time, but only as far as the change carries: evaluation stops
where the old and new schedules meet again, or once the move can no longer be accepted.

The shares of the kinds of move were tuned on all the benchmark sets together.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.handover import have_same_crane_times
from planners.kernels.jit import (
    Floats,
    Integers,
    Record,
    Records,
    Rng,
    helper,
    inline,
    kernel,
    randint,
    uniform,
)
from planners.kernels.placement import (
    BEST_FIT,
    EPSILON,
    add_box,
    choose_place,
    fit,
    fit_cheapest,
    leave_unplaced,
)

# What a call may change in a move.
SLIDE = 0  # only its start
SETTLE = 1  # its place too, if that is strictly better
FRESH = 2  # takes the best place, forgetting its own
SAME_MODE = 3  # the same, with as many cranes on the same stretch
OTHER_MODE = 4  # the same, in a random mode
ANYWHERE = 5  # takes random cranes, beside a random neighbour

CURRENT, BEST = 0, 1
LOOK_BACK = 4
PATIENCE = 2
"""A trial that is already too dear ends after so many calls in a row have gained nothing."""
HEAT_PER_WAITING_CALL = 0.1


class Workspace(NamedTuple):
    """One annealer's state, and room for its trials."""

    current: Records
    best: Records
    totals: Floats
    rank: Integers  # by call: its row in `current`
    occupied_until: Integers  # by row: when all boxes up to it have ended
    order: Integers  # by row of a trial: the row in `current` that it comes from
    freedom: Integers  # by row of a trial
    heat: Floats  # by row: a factor on the temperature
    trial: Records
    boxes: Records
    rng: Rng


@inline
def _short_distance(rng: Rng, mean: float) -> int:
    return int(-mean * math.log(1.0 - uniform(rng)))


@inline
def _any_freedom(rng: Rng) -> int:
    draw = uniform(rng)
    if draw < 0.06:
        return ANYWHERE
    if draw < 0.18:
        return OTHER_MODE
    return FRESH if uniform(rng) < 0.8 else SAME_MODE


@helper
def draw_move(problem: ProblemArrays, work: Workspace, row: int) -> tuple[int, int, int]:
    """Fill `order` and `freedom`. Gives the first row, the last reordered, and the last free."""
    rng, order, freedom, size = work.rng, work.order, work.freedom, len(work.current)
    kind = uniform(rng)
    distance = 0 if kind < 0.15 else 1 + _short_distance(rng, 2.5)
    low = max(row - distance, 0) if uniform(rng) < 0.5 else row
    high = min(low + distance, size - 1)
    if uniform(rng) < 0.3:
        # In a long queue, a call may trade with any that berthed while it waited.
        release, first = problem.calls[work.current[row].call].release, row
        while first > 0 and work.current[first - 1].start >= release:
            first -= 1
        if row - first > 3:
            low, high = first + randint(rng, row - first), row
    settling = uniform(rng) < 0.65
    last_free = min(high + _short_distance(rng, 6.0), size - 1) if settling else high
    for place in range(low, last_free + 1):
        order[place] = place
        near_an_end = place >= high or place - low <= last_free - high + 3
        freedom[place] = SETTLE if settling and near_an_end else SLIDE
    kind = uniform(rng)
    if kind < 0.2:
        order[low], order[high] = high, low
        freedom[low], freedom[high] = _any_freedom(rng), _any_freedom(rng)
    elif kind < 0.45 and high - low < 6:
        for place in range(low, high + 1):
            other = low + randint(rng, place - low + 1) if uniform(rng) < 0.5 else place
            order[place], order[other] = order[other], order[place]
            freedom[place] = FRESH if uniform(rng) < 0.8 else SAME_MODE
        freedom[low] = _any_freedom(rng)
    elif uniform(rng) < 0.5:
        for place in range(low, high + 1):
            order[place] = place - 1
        order[low], freedom[low] = high, _any_freedom(rng)
    else:
        for place in range(low, high + 1):
            order[place] = place + 1
        order[high], freedom[high] = low, _any_freedom(rng)
    return low, high, last_free


@helper
def _place_anywhere(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    old: Record,
    start: int,
    new: Record,
    rng: Rng,
) -> None:
    call = problem.calls[old.call]
    mode = problem.modes[problem.options[old.option].mode]
    if uniform(rng) < 0.5:
        mode = problem.modes[call.modes_from + randint(rng, call.modes_to - call.modes_from)]
    index = mode.options_from + randint(rng, mode.options_to - mode.options_from)
    option = problem.options[index]
    pick = randint(rng, count + 5) - 5
    left = old.left
    if pick >= 0:
        left = boxes[pick].right if uniform(rng) < 0.5 else boxes[pick].left - option.width
    elif pick >= -2:
        left = option.low if pick == -1 else option.high
    elif pick == -3 and call.old_start != NONE:
        left = call.old_hull - option.inset
    elif pick == -4 and call.preferred != NONE:
        left = option.origin + call.preferred - option.inset
    if uniform(rng) < 0.5:
        start = max(start, call.target)
    left = min(max(left, option.low), option.high)
    fit(problem, boxes, count, old.call, index, left, start, new, 0.0)


@inline
def _place(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    old: Record,
    freedom: int,
    floor: int,
    new: Record,
    rng: Rng,
) -> None:
    index = old.call
    call = problem.calls[index]
    earliest = max(call.release, floor)
    leave_unplaced(new, call, index, earliest)
    if old.option == NONE:
        freedom = FRESH
    if freedom <= SETTLE:
        if call.target <= earliest or old.start < call.target:
            fit(problem, boxes, count, index, old.option, old.left, earliest, new, 0.0)
        if call.target > earliest:
            fit_cheapest(problem, boxes, count, index, old.option, old.left, earliest, new)
        if freedom == SLIDE and new.option != NONE:
            return
    if freedom == ANYWHERE:
        _place_anywhere(problem, boxes, count, old, earliest, new, rng)
        return
    mode, style = NONE, BEST_FIT
    if freedom == SAME_MODE or (freedom == SETTLE and uniform(rng) < 0.3):
        mode = problem.options[old.option].mode
    elif freedom == OTHER_MODE:
        mode = call.modes_from + randint(rng, call.modes_to - call.modes_from)
    if freedom > SETTLE and uniform(rng) < 0.4:
        style = randint(rng, 2)
    choose_place(problem, boxes, count, index, mode, earliest, style, new, rng)


@inline
def _boxes_before(problem: ProblemArrays, work: Workspace, low: int, floor: int) -> int:
    count = 0
    for block in problem.fixed_boxes:
        if block.until > floor:
            count = add_box(work.boxes, count, block)
    row = low - 1
    while row >= 0 and work.occupied_until[row] > floor:
        box = work.current[row]
        if box.until > floor and box.option != NONE:
            count = add_box(work.boxes, count, box)
        row -= 1
    return count


@inline
def _drop_ended(boxes: Records, count: int, floor: int) -> int:
    kept = 0
    for row in range(count):
        if boxes[row].until > floor:
            if kept != row:
                boxes[kept] = boxes[row]
            kept += 1
    return kept


@inline
def is_unchanged(problem: ProblemArrays, new: Record, old: Record) -> bool:
    """Whether two boxes of one call hold the same quay and cranes at the same times."""
    if new.start != old.start or new.left != old.left or new.option != old.option:
        return False
    return not problem.calls[old.call].moving or have_same_crane_times(new, old)


@helper
def evaluate(
    problem: ProblemArrays, work: Workspace, move: tuple[int, int, int], threshold: float
) -> tuple[float, int]:
    """Fill `trial`. Gives the change in cost, and the row at which the trial ends."""
    low, high, last_free = move
    current, trial, boxes = work.current, work.trial, work.boxes
    floor = current[low - 1].start if low else 0
    count = _boxes_before(problem, work, low, floor)
    delta, disturbed_until, without_gain = 0.0, -1, 0
    for row in range(low, len(current)):
        old, freedom = current[row], SLIDE
        if row <= last_free:
            old, freedom = current[work.order[row]], work.freedom[row]
        if row > high:
            if disturbed_until < old.start:
                return delta, row
            if delta > threshold and without_gain >= PATIENCE:
                return math.inf, row
        if row - low >= LOOK_BACK and (row - low) % 2 == 0:
            lowest = current[row].start
            for earlier in range(row - LOOK_BACK, row):
                lowest = min(lowest, trial[earlier].start)
            floor = max(floor, lowest)
            count = _drop_ended(boxes, count, floor)
        new = trial[row]
        _place(problem, boxes, count, old, freedom, floor, new, work.rng)
        if new.option == NONE and old.option == NONE:
            trial[row] = old
        elif not is_unchanged(problem, new, old):
            disturbed_until = max(disturbed_until, old.until, new.until)
        delta += new.cost - old.cost
        if row > high:
            without_gain = 0 if new.cost < old.cost else without_gain + 1
        if new.option != NONE:
            count = add_box(boxes, count, new)
    return delta, len(current)


@helper
def accept(work: Workspace, low: int, end: int) -> None:
    """Make these rows of the trial current."""
    current = work.current
    for row in range(low, end):
        box, place = work.trial[row], row
        while place > low and current[place - 1].start > box.start:
            current[place] = current[place - 1]
            place -= 1
        current[place] = box
    index_rows(work, low, end)


@helper
def index_rows(work: Workspace, low: int, end: int) -> None:
    """Bring `rank` and `held_until` up to date after these rows have changed."""
    until = work.occupied_until[low - 1] if low else 0
    for row in range(low, len(work.current)):
        until = max(until, work.current[row].until)
        if row >= end and work.occupied_until[row] == until:
            return
        work.occupied_until[row] = until
        work.rank[work.current[row].call] = row


@helper
def _keep_best(work: Workspace) -> None:
    for row in range(len(work.current)):
        work.best[row] = work.current[row]
    work.totals[BEST] = work.totals[CURRENT]


@helper
def _measure_heat(problem: ProblemArrays, work: Workspace) -> None:
    """A minute lost at the head of a long queue is lost by all of it, so moves there run hotter."""
    behind = 0.0
    for row in range(len(work.current) - 1, -1, -1):
        box = work.current[row]
        call = problem.calls[box.call]
        work.heat[row] = 1 + HEAT_PER_WAITING_CALL * behind
        waits = box.start > call.release and box.start > call.target
        behind = behind + 1 if waits else behind * 0.7


@kernel
def try_moves(
    problem: ProblemArrays, work: Workspace, focus: Integers, moves: int, temperature: float
) -> None:
    """Try so many moves around the calls in `focus`."""
    totals, rng = work.totals, work.rng
    index_rows(work, 0, len(work.current))
    totals[CURRENT] = 0.0
    for box in work.current:
        totals[CURRENT] += box.cost
    _measure_heat(problem, work)
    for _ in range(moves):
        move = draw_move(problem, work, work.rank[focus[randint(rng, len(focus))]])
        threshold = -temperature * work.heat[move[0]] * math.log(1.0 - uniform(rng))
        delta, end = evaluate(problem, work, move, threshold)
        if delta > threshold:
            continue
        # Copying is linear in the calls, so the best is saved only when it is about to be left.
        if delta > EPSILON and totals[CURRENT] < totals[BEST] - EPSILON:
            _keep_best(work)
        accept(work, move[0], end)
        totals[CURRENT] += delta
    if totals[CURRENT] < totals[BEST] - EPSILON:
        _keep_best(work)
