"""Simulated annealing on a schedule kept in order of start.

A move (see `moves` and `chains`) places a few neighbouring calls again. The later calls keep their
places and slide in time, but only as far as the change carries: evaluation stops where the old and
new schedules meet again, or once the move can no longer be accepted.
"""

import math

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.chains import draw_chain, place_link
from planners.kernels.gangs import have_same_gangs
from planners.kernels.handover import have_same_crane_times
from planners.kernels.jit import Integers, Record, Records, helper, inline, kernel, randint, uniform
from planners.kernels.moves import (
    FIRST_LINK,
    KEEP_PLACE,
    MoveRows,
    Workspace,
    draw_move,
    place_again,
)
from planners.kernels.placement import EPSILON, add_box
from planners.kernels.turns import first_start_in_turn, last_start_in_turn

CURRENT, BEST = 0, 1
"""The elements of `Workspace.totals`."""
LOOK_BACK_ROWS = 4
"""A call in a trial may start before so many of the calls ahead of it, but not before more."""
MAX_ROWS_WITHOUT_GAIN = 2
"""A trial that already costs too much ends once so many calls in a row have gained nothing."""
HEAT_PER_WAITING_CALL = 0.1
"""What each call in the queue behind a row adds to the factor on its temperature."""
QUEUE_DECAY = 0.7
"""The share of that queue which still counts ahead of a call that does not wait."""


@inline
def _gather_boxes_before(problem: ProblemArrays, work: Workspace, low: int, not_before: int) -> int:
    """Fill `work.boxes` with what is in the way of the rows from `low`, and return the count."""
    count = 0
    for fixed in problem.fixed_boxes:
        if fixed.until > not_before:
            count = add_box(work.boxes, count, fixed)
    row = low - 1
    while row >= 0 and work.occupied_until[row] > not_before:
        box = work.current[row]
        if box.until > not_before and box.option != NONE:
            count = add_box(work.boxes, count, box)
        row -= 1
    return count


@inline
def _drop_ended(boxes: Records, count: int, not_before: int) -> int:
    """Remove the boxes that have ended by this time, and return the new count."""
    kept = 0
    for row in range(count):
        if boxes[row].until > not_before:
            if kept != row:
                boxes[kept] = boxes[row]
            kept += 1
    return kept


@inline
def is_unchanged(problem: ProblemArrays, new: Record, old: Record) -> bool:
    """Whether two boxes of one call occupy the same quay and cranes at the same times."""
    if new.start != old.start or new.left != old.left or new.option != old.option:
        return False
    call = problem.calls[old.call]
    if call.restricted and (new.end != old.end or not have_same_gangs(new, old)):
        return False
    return not (call.moving or call.restricted) or have_same_crane_times(new, old)


@helper
def _keeps_turns(problem: ProblemArrays, work: Workspace, low: int, end: int) -> bool:
    """Whether no call would be served out of turn, with these rows of the trial in the schedule."""
    for box in work.trial[low:end]:
        old = work.current[work.rank[box.call]]
        if box.option == NONE or (old.option != NONE and old.start == box.start):
            continue
        for others in (work.current[:low], work.trial[low:end], work.current[end:]):
            first = first_start_in_turn(problem, others, box.call)
            if not first <= box.start <= last_start_in_turn(problem, others, box.call):
                return False
    return True


@helper
def evaluate(
    problem: ProblemArrays, work: Workspace, move: MoveRows, threshold: float
) -> tuple[float, int]:
    """Carry out a move in `work.trial`, and return the change in cost and the trial's end row.

    The change is infinite if the trial was given up for being above `threshold`, or breaks a rule.
    """
    delta, end = _place_rows(problem, work, move, threshold)
    if problem.in_turn and delta <= threshold and not _keeps_turns(problem, work, move.low, end):
        return math.inf, end
    return delta, end


@inline
def _place_rows(
    problem: ProblemArrays, work: Workspace, move: MoveRows, threshold: float
) -> tuple[float, int]:
    low, high, last_free = move
    current, trial, boxes = work.current, work.trial, work.boxes
    not_before = current[low - 1].start if low else 0
    memory = problem.movement_minutes
    count = _gather_boxes_before(problem, work, low, not_before - memory)
    delta, disturbed_until, without_gain = 0.0, -1, 0
    for row in range(low, len(current)):
        old, freedom = current[row], KEEP_PLACE
        if row <= last_free:
            old, freedom = current[work.order[row]], work.freedom[row]
        if row > high:
            if disturbed_until < old.start:
                return delta, row
            if delta > threshold and without_gain >= MAX_ROWS_WITHOUT_GAIN:
                return math.inf, row
        if row - low >= LOOK_BACK_ROWS and (row - low) % 2 == 0:
            lowest = current[row].start
            for earlier in range(row - LOOK_BACK_ROWS, row):
                lowest = min(lowest, trial[earlier].start)
            not_before = max(not_before, lowest)
            count = _drop_ended(boxes, count, not_before - memory)
        new, earliest = trial[row], not_before
        if problem.in_turn:
            earliest = max(earliest, first_start_in_turn(problem, trial[low:row], old.call))
        if freedom < FIRST_LINK:
            place_again(problem, boxes, count, old, freedom, earliest, new, work.rng)
        else:
            link = work.links[freedom - FIRST_LINK]
            place_link(problem, boxes, count, old, link, earliest, new)
        has_turn = problem.in_turn and new.option != NONE
        if has_turn and new.start > last_start_in_turn(problem, trial[low:row], old.call):
            return math.inf, row
        if new.option == NONE and old.option == NONE:
            trial[row] = old
        elif not is_unchanged(problem, new, old):
            disturbed_until = max(disturbed_until, old.until + memory, new.until + memory)
        delta += new.cost - old.cost
        if row > high:
            without_gain = 0 if new.cost < old.cost else without_gain + 1
        if new.option != NONE:
            count = add_box(boxes, count, new)
    return delta, len(current)


@helper
def accept(work: Workspace, low: int, end: int) -> None:
    """Copy the rows from `low` up to `end` of the trial into the current schedule, by start."""
    current = work.current
    for row in range(low, end):
        box, to_row = work.trial[row], row
        while to_row > low and current[to_row - 1].start > box.start:
            current[to_row] = current[to_row - 1]
            to_row -= 1
        current[to_row] = box
    index_rows(work, low, end)


@helper
def index_rows(work: Workspace, low: int, end: int) -> None:
    """Bring `rank` and `occupied_until` up to date after these rows have changed."""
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
    """Raise the temperature at the head of a queue, where a minute lost is lost by all of it."""
    behind = 0.0
    for row in range(len(work.current) - 1, -1, -1):
        box = work.current[row]
        call = problem.calls[box.call]
        work.heat[row] = 1 + HEAT_PER_WAITING_CALL * behind
        waits = box.start > call.release and box.start > call.target
        behind = behind + 1 if waits else behind * QUEUE_DECAY


@kernel
def try_moves(
    problem: ProblemArrays,
    work: Workspace,
    focus: Integers,
    moves: int,
    temperature: float,
    chain_probability: float,
) -> None:
    """Try so many moves at one temperature, and keep the best schedule in `work.best`.

    Each move is drawn around one of the calls in `focus`. The temperature is in units of cost.
    """
    totals, rng = work.totals, work.rng
    index_rows(work, 0, len(work.current))
    totals[CURRENT] = 0.0
    for box in work.current:
        totals[CURRENT] += box.cost
    _measure_heat(problem, work)
    for _ in range(moves):
        if chain_probability and uniform(rng) < chain_probability:
            move = draw_chain(problem, work, focus, temperature)
            if move.low == NONE:
                continue
        else:
            move = draw_move(problem, work, work.rank[focus[randint(rng, len(focus))]])
        threshold = -temperature * work.heat[move.low] * math.log(1.0 - uniform(rng))
        delta, end = evaluate(problem, work, move, threshold)
        if delta > threshold:
            continue
        # Copying is linear in the calls, so the best is saved only when it is about to be left.
        if delta > EPSILON and totals[CURRENT] < totals[BEST] - EPSILON:
            _keep_best(work)
        accept(work, move.low, end)
        totals[CURRENT] += delta
    if totals[CURRENT] < totals[BEST] - EPSILON:
        _keep_best(work)
