"""Annealing for plain discrete berths, where a schedule is just a queue for each berth.

A move changes two queues at most. Each is costed from the first place that changes to the first
at which the old times return.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import CallTable
from planners.kernels.jit import Floats, Integers, Rng, inline, kernel, randint, uniform

CURRENT, BEST = 0, 1
"""The elements of `QueueWorkspace.totals`."""
OWN, OTHER = 0, 1
"""The rows of `QueueWorkspace.segments`: for the drawn call's queue, and for the other one."""
EPSILON = 1e-9
"""Costs that differ by less than this are equal."""
MAX_RISE = 12
"""A move that costs more than so many temperatures is refused without a draw."""

# Moves within a queue.
MAX_DISTANCE = 5  # In places.
SWAP_PROBABILITY = 0.4  # Otherwise one call moves.

# Moves between two queues. Otherwise the call is swapped with one of the other queue.
TRANSFER_PROBABILITY = 0.3  # The call moves to the other queue.
EXCHANGE_RUNS_PROBABILITY = 0.2  # A run of calls is exchanged for another, which may be empty.
EXCHANGE_TAILS_PROBABILITY = 0.05  # The queues exchange all their calls from there on.
MAX_RUN = 3


class QueueProblem(NamedTuple):
    """A problem in which each call takes one berth for a fixed time."""

    calls: CallTable
    stay: Integers  # by call and berth: minutes
    latest_end: Integers  # by call and berth: a time
    fixed_cost: Floats  # by call and berth: the cost that does not depend on the start
    choices: Integers  # by call: a table of berths to draw from, fast ones more than once
    overrun: float  # cost per minute past a latest end


class QueueWorkspace(NamedTuple):
    """The state of one annealing run. A place is an index in a berth's queue."""

    queue: Integers  # by berth and place: the call
    length: Integers  # by berth: the number of calls in its queue
    free_at: Integers  # by berth and place: the time at which the calls before it have left
    cost_before: Floats  # by berth and place: the cost of the calls before it
    berth_of: Integers  # by call: its berth
    place_of: Integers  # by call: its place
    best_berth: Integers  # by call: its berth in the best schedule so far
    best_place: Integers  # by call: its place in the best schedule so far
    totals: Floats  # the costs of the current and the best schedule
    segments: Integers  # two rows: the calls that a move inserts into each of its queues
    rng: Rng


@inline
def _serve(problem: QueueProblem, index: int, berth: int, free_at: int) -> tuple[int, float]:
    """The end and the cost of a call at a berth that is free from this time."""
    call = problem.calls[index]
    start = max(free_at, call.release)
    end = start + problem.stay[index, berth]
    cost = problem.fixed_cost[index, berth] + call.waiting * (start - call.release)
    cost += call.lateness * max(end - call.due, 0)
    return end, cost + problem.overrun * max(end - problem.latest_end[index, berth], 0)


@inline
def _cost_change(
    problem: QueueProblem,
    work: QueueWorkspace,
    berth: int,
    low: int,
    high: int,
    segment: int,
    count: int,
) -> float:
    """The change in cost if the places from `low` up to `high` are replaced by a segment."""
    free_at, cost = work.free_at[berth, low], work.cost_before[berth, low]
    for row in range(count):
        free_at, call_cost = _serve(problem, work.segments[segment, row], berth, free_at)
        cost += call_cost
    place = high
    while place < work.length[berth] and free_at != work.free_at[berth, place]:
        free_at, call_cost = _serve(problem, work.queue[berth, place], berth, free_at)
        cost += call_cost
        place += 1
    return float(cost - work.cost_before[berth, place])


@inline
def _replace(
    problem: QueueProblem,
    work: QueueWorkspace,
    berth: int,
    low: int,
    high: int,
    segment: int,
    count: int,
) -> None:
    """Replace the places from `low` up to `high` by the first `count` calls of a segment."""
    end = count
    for place in range(high, work.length[berth]):
        work.segments[segment, end] = work.queue[berth, place]
        end += 1
    work.length[berth] = low + end
    for row in range(end):
        work.queue[berth, low + row] = work.segments[segment, row]
    _update_queue(problem, work, berth, low)


@inline
def _update_queue(problem: QueueProblem, work: QueueWorkspace, berth: int, low: int) -> None:
    """Recompute a queue's times, costs and places from `low` on."""
    for place in range(low, work.length[berth]):
        index = work.queue[berth, place]
        work.free_at[berth, place + 1], call_cost = _serve(
            problem, index, berth, work.free_at[berth, place]
        )
        work.cost_before[berth, place + 1] = work.cost_before[berth, place] + call_cost
        work.berth_of[index], work.place_of[index] = berth, place


@inline
def _copy_segment(work: QueueWorkspace, segment: int, berth: int, low: int, high: int) -> int:
    """Copy the places from `low` up to `high` into a segment, and return their number."""
    for place in range(low, high):
        work.segments[segment, place - low] = work.queue[berth, place]
    return high - low


@inline
def _draw_reordering(work: QueueWorkspace, berth: int, place: int) -> tuple[int, int]:
    """Draw a move within a queue into the segment OWN, and return the places that it replaces."""
    rng = work.rng
    other = place + (1 + randint(rng, 1 + randint(rng, MAX_DISTANCE))) * (2 * randint(rng, 2) - 1)
    low, high = max(min(place, other), 0), min(max(place, other) + 1, work.length[berth])
    count = _copy_segment(work, OWN, berth, low, high)
    first, last = work.queue[berth, low], work.queue[berth, high - 1]
    if uniform(rng) < SWAP_PROBABILITY:
        work.segments[OWN, 0], work.segments[OWN, count - 1] = last, first
    elif other > place:
        _copy_segment(work, OWN, berth, low + 1, high)
        work.segments[OWN, count - 1] = first
    else:
        for row in range(1, count):
            work.segments[OWN, row] = work.queue[berth, low + row - 1]
        work.segments[OWN, 0] = last
    return low, high


@inline
def _keep_best(work: QueueWorkspace) -> None:
    if work.totals[CURRENT] < work.totals[BEST] - EPSILON:
        work.totals[BEST] = work.totals[CURRENT]
        for index in range(len(work.berth_of)):
            work.best_berth[index] = work.berth_of[index]
            work.best_place[index] = work.place_of[index]


@kernel
def try_queue_moves(
    problem: QueueProblem, work: QueueWorkspace, moves: int, temperature: float
) -> None:
    """Try so many moves at one temperature, and keep the best schedule in the workspace."""
    rng, totals = work.rng, work.totals
    totals[CURRENT] = 0.0
    for berth in range(len(work.length)):
        _update_queue(problem, work, berth, 0)
        totals[CURRENT] += work.cost_before[berth, work.length[berth]]
    for _ in range(moves):
        index = randint(rng, len(work.berth_of))
        berth, low = work.berth_of[index], work.place_of[index]
        other = problem.choices[index, randint(rng, problem.choices.shape[1])]
        other_low = other_high = other_count = 0
        if other == berth:
            low, high = _draw_reordering(work, berth, low)
            count = high - low
            delta = _cost_change(problem, work, berth, low, high, OWN, count)
        else:
            length, draw = work.length[other], uniform(rng)
            while (
                other_low < length
                and work.free_at[other, other_low + 1] <= work.free_at[berth, low]
            ):
                other_low += 1
            # From one place before the same time in the other queue to two places after it.
            other_low = min(max(other_low + randint(rng, 3) + randint(rng, 2) - 1, 0), length)
            high, other_high = low + 1, other_low + (draw >= TRANSFER_PROBABILITY)
            if draw > 1 - EXCHANGE_TAILS_PROBABILITY:
                high, other_high = work.length[berth], length
            elif draw > 1 - EXCHANGE_TAILS_PROBABILITY - EXCHANGE_RUNS_PROBABILITY:
                high += randint(rng, MAX_RUN)
                other_high = other_low + randint(rng, MAX_RUN + 1)
            high, other_high = min(high, work.length[berth]), min(other_high, length)
            count = _copy_segment(work, OWN, other, other_low, other_high)
            other_count = _copy_segment(work, OTHER, berth, low, high)
            delta = _cost_change(problem, work, berth, low, high, OWN, count)
            delta += _cost_change(problem, work, other, other_low, other_high, OTHER, other_count)
        if delta > EPSILON:
            if delta > MAX_RISE * temperature or uniform(rng) > math.exp(-delta / temperature):
                continue
            _keep_best(work)
        _replace(problem, work, berth, low, high, OWN, count)
        if other != berth:
            _replace(problem, work, other, other_low, other_high, OTHER, other_count)
        totals[CURRENT] += delta
    _keep_best(work)
