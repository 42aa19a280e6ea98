"""The moves of the annealing search: the random choices that turn a schedule into a neighbour.

A move reorders a few neighbouring calls, and gives each a *freedom*, which says how much of its
place and cranes it may change when it is placed again. The probabilities were tuned on all the
benchmark sets together.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays, Schedule
from planners.kernels.jit import (
    Floats,
    Integers,
    Record,
    Records,
    Rng,
    helper,
    inline,
    randint,
    uniform,
)
from planners.kernels.placement import BEST_FIT, choose_place, fit, fit_cheapest, leave_unplaced

# The freedoms. The first two begin from the call's own place, and the others forget it.
KEEP_PLACE = 0  # Only its start changes, unless it no longer fits there.
BETTER_PLACE = 1  # It takes another place if that is strictly better.
BEST_PLACE = 2  # It takes the best place in any mode.
SAME_MODE = 3  # It takes the best place with as many cranes on the same stretch.
RANDOM_MODE = 4  # It takes the best place in a random mode.
RANDOM_PLACE = 5  # It takes random cranes and a random position.
FIRST_LINK = 6  # From here on: it takes the position of that link of a chain (see `chains`).

EVEN_ODDS = 0.5

# Which rows are reordered. Distances are in rows.
SINGLE_CALL_PROBABILITY = 0.15
MEAN_DISTANCE = 2.5
QUEUE_JUMP_PROBABILITY = 0.3  # The move reaches back to a call that berthed while this one waited,
MIN_QUEUE_TO_JUMP = 4  # if there are at least so many.

# Which other calls may take a better place: some rows after the move, and as many at its head.
BETTER_PLACES_PROBABILITY = 0.65
MEAN_ROWS_AFTER = 6.0
EXTRA_ROWS_AT_HEAD = 3

# How the rows are reordered. Otherwise the call at one end moves to the other.
SWAP_PROBABILITY = 0.2
SHUFFLE_PROBABILITY = 0.25
MAX_SHUFFLED_ROWS = 6

# The freedom of a reordered call.
RANDOM_PLACE_PROBABILITY = 0.06
RANDOM_MODE_PROBABILITY = 0.12
BEST_PLACE_PROBABILITY = 0.8  # Of the rest; the others get SAME_MODE.

# How a call looks for its place.
FORMER_PLACE_PROBABILITY = 0.25  # If it may move, it goes back to where it was published.
OWN_MODE_PROBABILITY = 0.3  # With BETTER_PLACE, it looks only in its own mode.
FIXED_SIDE_PROBABILITY = 0.4  # It lies at the left of every gap, or at the right.

# The random positions other than beside a box, each of which is as likely as any one box.
LOWEST, HIGHEST, PUBLISHED, PREFERRED = -1, -2, -3, -4
SPECIAL_POSITIONS = 5  # The fifth is where the call was.


class Workspace(NamedTuple):
    """The state of one annealing run, and the arrays in which it tries a move."""

    current: Schedule
    best: Schedule  # the cheapest so far, once `try_moves` has returned
    totals: Floats  # the costs of `current` and `best`
    rank: Integers  # by call: its row in `current`
    occupied_until: Integers  # by row: the time at which all boxes up to that row have ended
    order: Integers  # by row of `trial`: the row in `current` that it comes from
    freedom: Integers  # by row of `trial`: one of the freedoms above
    heat: Floats  # by row: a factor on the temperature
    trial: Records  # BOX: the rows that the move has placed again
    boxes: Records  # BOX, in quay order: what is in the way of the call being placed
    links: Records  # RECTANGLE: where the calls of a chain are to lie
    obstacles: Records  # RECTANGLE: what is in the way of the next of those calls
    bulk: Floats  # by call: the typical cost of making room for one of its size
    rng: Rng


class MoveRows(NamedTuple):
    """The rows of a schedule that a move concerns."""

    low: int  # the first that is reordered
    high: int  # the last that is reordered
    last_free: int  # the last for which `order` and `freedom` are filled in


@inline
def _draw_distance(rng: Rng, mean: float) -> int:
    """Draw from an exponential distribution, rounded down."""
    return int(-mean * math.log(1.0 - uniform(rng)))


@inline
def _draw_best_place_or_same_mode(rng: Rng) -> int:
    return BEST_PLACE if uniform(rng) < BEST_PLACE_PROBABILITY else SAME_MODE


@inline
def _draw_freedom(rng: Rng) -> int:
    draw = uniform(rng)
    if draw < RANDOM_PLACE_PROBABILITY:
        return RANDOM_PLACE
    if draw < RANDOM_PLACE_PROBABILITY + RANDOM_MODE_PROBABILITY:
        return RANDOM_MODE
    return _draw_best_place_or_same_mode(rng)


@inline
def _draw_rows(problem: ProblemArrays, current: Schedule, row: int, rng: Rng) -> tuple[int, int]:
    """Draw the first and last row to reorder, around this one."""
    is_single = uniform(rng) < SINGLE_CALL_PROBABILITY
    distance = 0 if is_single else 1 + _draw_distance(rng, MEAN_DISTANCE)
    low = max(row - distance, 0) if uniform(rng) < EVEN_ODDS else row
    high = min(low + distance, len(current) - 1)
    if uniform(rng) < QUEUE_JUMP_PROBABILITY:
        release, first = problem.calls[current[row].call].release, row
        while first > 0 and current[first - 1].start >= release:
            first -= 1
        if row - first >= MIN_QUEUE_TO_JUMP:
            low, high = first + randint(rng, row - first), row
    return low, high


@inline
def _reorder(order: Integers, freedom: Integers, low: int, high: int, rng: Rng) -> None:
    """Swap the first and last of these rows, shuffle them all, or move one end to the other."""
    draw = uniform(rng)
    if draw < SWAP_PROBABILITY:
        order[low], order[high] = high, low
        freedom[low], freedom[high] = _draw_freedom(rng), _draw_freedom(rng)
    elif draw < SWAP_PROBABILITY + SHUFFLE_PROBABILITY and high - low < MAX_SHUFFLED_ROWS:
        for row in range(low, high + 1):
            other = low + randint(rng, row - low + 1) if uniform(rng) < EVEN_ODDS else row
            order[row], order[other] = order[other], order[row]
            freedom[row] = _draw_best_place_or_same_mode(rng)
        freedom[low] = _draw_freedom(rng)
    elif uniform(rng) < EVEN_ODDS:
        for row in range(low, high + 1):
            order[row] = row - 1
        order[low], freedom[low] = high, _draw_freedom(rng)
    else:
        for row in range(low, high + 1):
            order[row] = row + 1
        order[high], freedom[high] = low, _draw_freedom(rng)


@inline
def begin_move(work: Workspace, low: int, high: int) -> MoveRows:
    """Begin a move of these rows: reset their order, and draw which may take a better place."""
    rng = work.rng
    seeks_better, last_free = uniform(rng) < BETTER_PLACES_PROBABILITY, high
    if seeks_better:
        last_free = min(high + _draw_distance(rng, MEAN_ROWS_AFTER), len(work.current) - 1)
    for row in range(low, last_free + 1):
        work.order[row] = row
        is_near_an_end = row >= high or row - low <= last_free - high + EXTRA_ROWS_AT_HEAD
        work.freedom[row] = BETTER_PLACE if seeks_better and is_near_an_end else KEEP_PLACE
    return MoveRows(low, high, last_free)


@helper
def draw_move(problem: ProblemArrays, work: Workspace, around: int) -> MoveRows:
    """Draw a move around a row of the current schedule, into `work.order` and `work.freedom`."""
    low, high = _draw_rows(problem, work.current, around, work.rng)
    move = begin_move(work, low, high)
    _reorder(work.order, work.freedom, low, high, work.rng)
    return move


@helper
def _place_at_random(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    old: Record,
    start: int,
    new: Record,
    rng: Rng,
) -> None:
    """Fit a call with a random option, beside a random box or at a special position."""
    call = problem.calls[old.call]
    mode = problem.modes[problem.options[old.option].mode]
    if uniform(rng) < EVEN_ODDS:
        mode = problem.modes[call.modes_from + randint(rng, call.modes_to - call.modes_from)]
    option_index = mode.options_from + randint(rng, mode.options_to - mode.options_from)
    option = problem.options[option_index]
    pick = randint(rng, count + SPECIAL_POSITIONS) - SPECIAL_POSITIONS
    left = old.left
    if pick >= 0:
        left = boxes[pick].right if uniform(rng) < EVEN_ODDS else boxes[pick].left - option.width
    elif pick == LOWEST:
        left = option.low
    elif pick == HIGHEST:
        left = option.high
    elif pick == PUBLISHED and call.old_start != NONE:
        left = call.old_hull - option.inset
    elif pick == PREFERRED and call.preferred != NONE:
        left = option.origin + call.preferred - option.inset
    if uniform(rng) < EVEN_ODDS:
        start = max(start, call.target)
    left = min(max(left, option.low), option.high)
    fit(problem, boxes, count, old.call, option_index, left, start, new, 0.0)


@inline
def _former_place(problem: ProblemArrays, call: Record) -> tuple[int, int]:
    """The option and left edge that a call had before an incident, or else was published with."""
    option, hull = call.old_option, call.old_hull
    if call.prior_option != NONE:
        option, hull = call.prior_option, hull if call.prior_hull == NONE else call.prior_hull
    return option, hull - problem.options[option].inset


@inline
def place_again(
    problem: ProblemArrays,
    boxes: Records,
    count: int,
    old: Record,
    freedom: int,
    not_before: int,
    new: Record,
    rng: Rng,
) -> None:
    """Place the call of the box `old` among the first `count` boxes, and write that to `new`."""
    index = old.call
    call = problem.calls[index]
    earliest = max(call.release, not_before)
    leave_unplaced(new, call, index, earliest)
    if old.option == NONE:
        freedom = BEST_PLACE
    if freedom != KEEP_PLACE and call.old_start != NONE:
        option, left = _former_place(problem, call)
        has_left = option != NONE and (option != old.option or left != old.left)
        if has_left and uniform(rng) < FORMER_PLACE_PROBABILITY:
            fit_cheapest(problem, boxes, count, index, option, left, earliest, new)
            if freedom != BETTER_PLACE and new.option != NONE:
                return
    if freedom <= BETTER_PLACE:
        if call.target <= earliest or old.start < call.target:
            fit(problem, boxes, count, index, old.option, old.left, earliest, new, 0.0)
        if max(call.target, call.prior_start) > earliest:
            fit_cheapest(problem, boxes, count, index, old.option, old.left, earliest, new)
        if freedom == KEEP_PLACE and new.option != NONE:
            return
    if freedom == RANDOM_PLACE:
        _place_at_random(problem, boxes, count, old, earliest, new, rng)
        return
    mode, style = NONE, BEST_FIT
    if freedom == SAME_MODE or (freedom == BETTER_PLACE and uniform(rng) < OWN_MODE_PROBABILITY):
        mode = problem.options[old.option].mode
    elif freedom == RANDOM_MODE:
        mode = call.modes_from + randint(rng, call.modes_to - call.modes_from)
    if freedom > BETTER_PLACE and uniform(rng) < FIXED_SIDE_PROBABILITY:
        style = randint(rng, 2)  # LEFT or RIGHT
    choose_place(problem, boxes, count, index, mode, earliest, style, new, rng)
