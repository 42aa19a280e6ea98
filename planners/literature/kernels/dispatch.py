"""From an order of calls and their crane counts to a schedule (Rodriguez-Molins et al. 2014)."""

from typing import NamedTuple

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Integers, Record, Records, Rng, inline, kernel
from planners.kernels.placement import EPSILON, LEFT, RIGHT, add_box, leave_unplaced, sweep_gaps
from planners.kernels.timing import stay_cost

ANY_CRANES = -1
"""As a number of cranes: whichever costs least."""


class Chromosome(NamedTuple):
    """`cranes` and `buffers` go by call. A call that takes no quay cranes has 0."""

    order: Integers
    cranes: Integers
    buffers: Integers


class DispatchWorkspace(NamedTuple):
    """The number of cranes in each mode, and space to work in.

    Places are chosen at the problem's costs, and then priced at those of `priced_calls`. Of equal places
    a call takes the one nearest the start of the quay, or nearest `either_end`.
    """

    mode_cranes: Integers
    priced_calls: Records  # the calls
    either_end: bool
    boxes: Records
    found: Records  # one box
    narrowed: Records  # one mode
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
    """`sweep_gaps` takes any of equal gaps, so ask again nearer the quay's end until none is left."""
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

    The desk holds `count` boxes, or with NONE is cleared. The first `kept` calls join these, and
    the others only learn where they would lie. Gives the new count.
    `placed` goes by call. The calls' guards are overwritten.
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
