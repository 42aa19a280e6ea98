"""Annealing for plain discrete berths, where a schedule is just a queue for each berth.

A move changes two queues at most, and is costed from where it touches them to where their old
times return.
"""

import math
from typing import NamedTuple

from planners.kernels.jit import Floats, Integers, Records, Rng, inline, kernel, randint, uniform

CURRENT, BEST = 0, 1


class QueueProblem(NamedTuple):
    """By call and berth: the stay, the latest end, and the cost that does not depend on time."""

    calls: Records
    stay: Integers
    latest_end: Integers
    fixed_cost: Floats
    choices: Integers  # by call: a table of berths to draw from, fast ones more than once
    overrun: float  # the cost of each minute past a latest end


class QueueWorkspace(NamedTuple):
    """`free_at[b, n]` and `cost_before[b, n]` hold after the first n calls of berth b."""

    queue: Integers
    length: Integers
    free_at: Integers
    cost_before: Floats
    berth_of: Integers
    place_of: Integers
    best_berth: Integers
    best_place: Integers
    totals: Floats
    pieces: Integers  # two rows of room for the calls that a move inserts
    rng: Rng


@inline
def _serve(berths: QueueProblem, index: int, berth: int, free_at: int) -> tuple[int, float]:
    call = berths.calls[index]
    start = max(free_at, call.release)
    end = start + berths.stay[index, berth]
    cost = berths.fixed_cost[index, berth] + call.waiting * (start - call.release)
    cost += call.lateness * max(end - call.due, 0)
    return end, cost + berths.overrun * max(end - berths.latest_end[index, berth], 0)


@inline
def _change(
    berths: QueueProblem,
    work: QueueWorkspace,
    berth: int,
    low: int,
    high: int,
    piece: int,
    count: int,
) -> float:
    """The change in cost if the calls from `low` up to `high` give way to a piece."""
    free_at, cost = work.free_at[berth, low], work.cost_before[berth, low]
    for row in range(count):
        free_at, own = _serve(berths, work.pieces[piece, row], berth, free_at)
        cost += own
    place = high
    while place < work.length[berth] and free_at != work.free_at[berth, place]:
        free_at, own = _serve(berths, work.queue[berth, place], berth, free_at)
        cost += own
        place += 1
    return float(cost - work.cost_before[berth, place])


@inline
def _apply(
    berths: QueueProblem,
    work: QueueWorkspace,
    berth: int,
    low: int,
    high: int,
    piece: int,
    count: int,
) -> None:
    end = count
    for place in range(high, work.length[berth]):
        work.pieces[piece, end] = work.queue[berth, place]
        end += 1
    work.length[berth] = low + end
    for row in range(end):
        work.queue[berth, low + row] = work.pieces[piece, row]
    _recost(berths, work, berth, low)


@inline
def _recost(berths: QueueProblem, work: QueueWorkspace, berth: int, low: int) -> None:
    for place in range(low, work.length[berth]):
        index = work.queue[berth, place]
        work.free_at[berth, place + 1], own = _serve(
            berths, index, berth, work.free_at[berth, place]
        )
        work.cost_before[berth, place + 1] = work.cost_before[berth, place] + own
        work.berth_of[index], work.place_of[index] = berth, place


@inline
def _take(work: QueueWorkspace, piece: int, berth: int, low: int, high: int) -> int:
    for place in range(low, high):
        work.pieces[piece, place - low] = work.queue[berth, place]
    return high - low


@inline
def _reorder(work: QueueWorkspace, berth: int, place: int) -> tuple[int, int]:
    """A piece in which a call has moved, or changed places, within its own queue."""
    rng = work.rng
    other = place + (1 + randint(rng, 1 + randint(rng, 5))) * (2 * randint(rng, 2) - 1)
    low, high = max(min(place, other), 0), min(max(place, other) + 1, work.length[berth])
    count = _take(work, 0, berth, low, high)
    first, last = work.queue[berth, low], work.queue[berth, high - 1]
    if uniform(rng) < 0.4:
        work.pieces[0, 0], work.pieces[0, count - 1] = last, first
    elif other > place:
        _take(work, 0, berth, low + 1, high)
        work.pieces[0, count - 1] = first
    else:
        for row in range(1, count):
            work.pieces[0, row] = work.queue[berth, low + row - 1]
        work.pieces[0, 0] = last
    return low, high


@inline
def _keep_best(work: QueueWorkspace) -> None:
    if work.totals[CURRENT] < work.totals[BEST] - 1e-9:
        work.totals[BEST] = work.totals[CURRENT]
        for index in range(len(work.berth_of)):
            work.best_berth[index], work.best_place[index] = (
                work.berth_of[index],
                work.place_of[index],
            )


@kernel
def try_queue_moves(
    berths: QueueProblem, work: QueueWorkspace, moves: int, temperature: float
) -> None:
    """Try so many moves: within a queue, or runs of calls exchanged between two."""
    rng, totals = work.rng, work.totals
    totals[CURRENT] = 0.0
    for berth in range(len(work.length)):
        _recost(berths, work, berth, 0)
        totals[CURRENT] += work.cost_before[berth, work.length[berth]]
    for _ in range(moves):
        index = randint(rng, len(work.berth_of))
        berth, low = work.berth_of[index], work.place_of[index]
        other = berths.choices[index, randint(rng, berths.choices.shape[1])]
        other_low = other_high = other_count = 0
        if other == berth:
            low, high = _reorder(work, berth, low)
            count = high - low
            delta = _change(berths, work, berth, low, high, 0, count)
        else:
            length, kind = work.length[other], uniform(rng)
            while (
                other_low < length
                and work.free_at[other, other_low + 1] <= work.free_at[berth, low]
            ):
                other_low += 1
            other_low = min(max(other_low + randint(rng, 3) + randint(rng, 2) - 1, 0), length)
            high, other_high = low + 1, other_low + (kind >= 0.3)
            if kind > 0.95:
                high, other_high = work.length[berth], length
            elif kind > 0.75:
                high, other_high = high + randint(rng, 3), other_low + randint(rng, 4)
            high, other_high = min(high, work.length[berth]), min(other_high, length)
            count = _take(work, 0, other, other_low, other_high)
            other_count = _take(work, 1, berth, low, high)
            delta = _change(berths, work, berth, low, high, 0, count)
            delta += _change(berths, work, other, other_low, other_high, 1, other_count)
        if delta > 1e-9:
            if delta > 12 * temperature or uniform(rng) > math.exp(-delta / temperature):
                continue
            _keep_best(work)
        _apply(berths, work, berth, low, high, 0, count)
        if other != berth:
            _apply(berths, work, other, other_low, other_high, 1, other_count)
        totals[CURRENT] += delta
    _keep_best(work)
