"""The decoder of Rodriguez-Molins et al. (2014): from a chromosome to a schedule."""

from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Integers, Record, Records, Rng, inline, kernel
from planners.kernels.placement import EPSILON, LEFT, RIGHT, add_box, leave_unplaced, sweep_gaps
from planners.kernels.timing import stay_cost

ANY_CRANES = -1
"""As a number of cranes: whichever costs least."""


class Chromosome(NamedTuple):
    """An order of calls, each with a number of cranes and a buffer."""

    order: Integers
    cranes: Integers  # by call; 0 for one that takes no quay cranes
    buffers: Integers  # by call: the minutes kept free after it


class DispatchWorkspace(NamedTuple):
    """The settings and working space of `dispatch`."""

    mode_cranes: Integers  # by mode: its number of cranes
    priced_calls: Records  # their costs price a place, once the problem's costs have chosen it
    either_end: bool  # whether ties go to the nearer end of the quay, and not to its start
    boxes: Records  # those placed so far, with the fixed ones
    found: Records  # one box: the place being tried
    narrowed: Records  # one mode: that being tried, with its stretch of quay cut down
    rng: Rng


@inline
def _distance_to_quay_end(problem: ProblemArrays, box: Record) -> int:
    mode = problem.modes[problem.options[box.option].mode]
    return int(min(box.left - mode.left, mode.right - box.right))


@inline
def _is_better(problem: ProblemArrays, box: Record, best: Record, either_end: bool) -> bool:
    if best.option == NONE or abs(box.cost - best.cost) > EPSILON:
        return bool(box.cost < best.cost)
    if not either_end:
        return bool(box.left < best.left)
    if box.start != best.start:
        return bool(box.start < best.start)
    return _distance_to_quay_end(problem, box) < _distance_to_quay_end(problem, best)


@inline
def _try_mode(
    problem: ProblemArrays, work: DispatchWorkspace, count: int, row: int, best: Records
) -> None:
    """Replace the one box in `best` if this mode has a better place.

    `sweep_gaps` takes any of equal gaps, so it is asked again, nearer the quay's end, until none is
    left.
    """
    index, found, mode = best[0].call, work.found[0], work.narrowed[0]
    call = problem.calls[index]
    start = call.release
    for side in range(LEFT, (RIGHT if work.either_end else LEFT) + 1):
        work.narrowed[0] = problem.modes[row]
        while mode.right - mode.left >= mode.width:
            found.option, found.cost = NONE, best[0].cost + 4 * EPSILON
            sweep_gaps(problem, work.boxes, count, index, mode, start, side, found, work.rng)
            if found.option == NONE:
                break
            if _is_better(problem, found, best[0], work.either_end):
                best[0], start = found, found.start
            if side == LEFT:
                mode.right = found.right - 1
            else:
                mode.left = found.left + 1


@kernel
def dispatch(
    problem: ProblemArrays,
    chromosome: Chromosome,
    placed: Records,
    work: DispatchWorkspace,
    count: int,
    kept: int,
) -> int:
    """Give each call in turn its first start, as near an end of the quay as it fits.

    The workspace has `count` boxes already, or with NONE is cleared. The first `kept` calls join
    them; the others only learn where they would lie. Returns the new count, and fills `placed` by
    call. Each call's `buffer_after` is overwritten.
    """
    if count == NONE:
        count = len(problem.fixed_boxes)
        for row in range(count):
            add_box(work.boxes, row, problem.fixed_boxes[row])
    for turn, index in enumerate(chromosome.order):
        call, box, cranes = problem.calls[index], placed[index], chromosome.cranes[index]
        call.buffer_after = chromosome.buffers[index]
        leave_unplaced(box, call, index, call.release)
        for row in range(call.modes_from, call.modes_to):
            if cranes == ANY_CRANES or work.mode_cranes[row] == cranes:
                _try_mode(problem, work, count, row, placed[index : index + 1])
        box.cost = work.priced_calls[index].unplaced
        if box.option != NONE:
            option = problem.options[box.option]
            box.cost = stay_cost(
                work.priced_calls[index], option, box, box.left, box.start, box.end
            )
            if turn < kept:
                count = add_box(work.boxes, count, box)
    return count
