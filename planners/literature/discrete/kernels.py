"""The inner loops of Barbosa's heuristics, over whole populations."""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Integers, Records, helper, inline, kernel
from planners.kernels.timing import time_cost

SWAP_REACH = 50
"""How many places apart two calls of a queue may swap. It keeps a long queue from costing n³."""
MIN_GAIN = 1e-9
LATE_SCORE = 2**50
"""Ranks a berth at which a call would be late after all those at which it would not."""


class DiscreteArrays(NamedTuple):
    """A problem with discrete berths, as the kernels read it."""

    calls: Records
    opens: Integers  # by berth: the minute at which it opens
    stay: Integers  # by call and berth, in minutes
    latest_end: Integers  # by call and berth: the call's deadline, or the berth's closing
    off_position: Floats  # by call and berth: the cost of lying away from the preferred position
    substitute: Integers  # by call and berth: that berth if the call may use it, else the next
    overrun_price: float  # the cost of each minute past a latest end


class QueuePlans(NamedTuple):
    """Many plans, a row for each, in which every berth serves a queue of calls."""

    berth: Integers  # by plan and call
    start: Integers  # by plan and call
    place: Integers  # by plan and call: its position in its queue, from 0
    cost: Floats  # by plan and call
    length: Integers  # by plan and berth: the number of calls in the queue


@inline
def _cost(arrays: DiscreteArrays, call: int, berth: int, start: int) -> float:
    end = start + arrays.stay[call, berth]
    cost = time_cost(arrays.calls[call], start, end) + arrays.off_position[call, berth]
    return float(cost + arrays.overrun_price * max(end - arrays.latest_end[call, berth], 0))


@inline
def _choose_berth(
    arrays: DiscreteArrays, call: int, free_at: Integers, length: Integers, evenly: bool
) -> int:
    """Choose the berth with the soonest end or, if `evenly`, the shortest queue.

    Berths at which the call would be in time come first.
    """
    best, lowest = 0, math.inf
    for berth in range(len(free_at)):
        if arrays.substitute[call, berth] == berth:
            end = max(free_at[berth], arrays.calls[call].release) + arrays.stay[call, berth]
            score = length[berth] if evenly else end
            score += LATE_SCORE * (end > arrays.latest_end[call, berth])
            if score < lowest:
                best, lowest = berth, score
    return best


@kernel
def serve(
    arrays: DiscreteArrays, plans: QueuePlans, orders: Integers, free_at: Integers, evenly: bool
) -> None:
    """Start each call in turn as soon as its berth is free. One without a berth chooses one."""
    for row in range(len(orders)):
        length = plans.length[row]
        for berth in range(len(free_at)):
            free_at[berth] = arrays.opens[berth]
        for call in orders[row]:
            berth = plans.berth[row, call]
            if berth == NONE:
                berth = _choose_berth(arrays, call, free_at, length, evenly)
            berth = arrays.substitute[call, berth]
            start = max(free_at[berth], arrays.calls[call].release)
            plans.berth[row, call], plans.start[row, call] = berth, start
            plans.place[row, call] = length[berth]
            plans.cost[row, call] = _cost(arrays, call, berth, start)
            free_at[berth] = start + arrays.stay[call, berth]
            length[berth] += 1


@helper
def _cost_change(
    arrays: DiscreteArrays,
    plans: QueuePlans,
    row: int,
    queues: Integers,
    berth: int,
    low: int,
    high: int,
) -> float:
    """The change in a queue's cost, now that other calls have the places from `low` to `high`."""
    free_at, change = arrays.opens[berth], 0.0
    if low:
        before = queues[berth, low - 1]
        free_at = plans.start[row, before] + arrays.stay[before, berth]
    for place in range(low, plans.length[row, berth]):
        call = queues[berth, place]
        start = max(free_at, arrays.calls[call].release)
        if place > high and start == plans.start[row, call]:
            break
        change += _cost(arrays, call, berth, start) - plans.cost[row, call]
        free_at = start + arrays.stay[call, berth]
    return change


@kernel
def swap_within(arrays: DiscreteArrays, plans: QueuePlans, queues: Integers, ranks: Floats) -> None:
    """At each berth, exchange the ranks of the two calls whose swap gains most."""
    for row in range(len(ranks)):
        for call in range(ranks.shape[1]):
            queues[plans.berth[row, call], plans.place[row, call]] = call
        for berth in range(len(queues)):
            lowest, first, second, length = -MIN_GAIN, 0, 0, plans.length[row, berth]
            for low in range(length):
                for high in range(low + 1, min(low + SWAP_REACH + 1, length)):
                    one, other = queues[berth, low], queues[berth, high]
                    queues[berth, low], queues[berth, high] = other, one
                    change = _cost_change(arrays, plans, row, queues, berth, low, high)
                    queues[berth, low], queues[berth, high] = one, other
                    if change < lowest:
                        lowest, first, second = change, one, other
            ranks[row, first], ranks[row, second] = ranks[row, second], ranks[row, first]


@kernel
def price_swaps(
    arrays: DiscreteArrays, plans: QueuePlans, queues: Integers, movers: Integers, changes: Floats
) -> None:
    """Fill `changes` with the cost of swapping each plan's mover with each call at another berth.

    Only the cells that contain 0 are priced.
    """
    for row in range(len(movers)):
        for call in range(changes.shape[1]):
            queues[plans.berth[row, call], plans.place[row, call]] = call
        one = movers[row]
        here, place = plans.berth[row, one], plans.place[row, one]
        for other in range(changes.shape[1]):
            there, slot = plans.berth[row, other], plans.place[row, other]
            is_allowed = (
                arrays.substitute[one, there] == there and arrays.substitute[other, here] == here
            )
            if is_allowed and here != there and changes[row, other] == 0:
                queues[here, place], queues[there, slot] = other, one
                change = _cost_change(arrays, plans, row, queues, here, place, place)
                change += _cost_change(arrays, plans, row, queues, there, slot, slot)
                queues[here, place], queues[there, slot] = one, other
                changes[row, other] = change
