"""The inner loops of Barbosa's heuristics, over whole populations."""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Integers, Records, helper, inline, kernel
from planners.kernels.timing import time_cost

SWAP_REACH = 50
"""How many places apart two calls of a queue may swap. It keeps a long queue from costing n³."""
MIN_GAIN = 1e-9


class DiscreteArrays(NamedTuple):
    """By call and berth. A call that is sent to a berth goes to `substitute`, which it may use."""

    calls: Records
    opens: Integers  # by berth
    stay: Integers
    latest_end: Integers
    off_position: Floats
    substitute: Integers
    overrun_price: float  # the cost of each minute past a latest end


class QueuePlans(NamedTuple):
    """By plan and call. `place` counts along a queue; `length` is by plan and berth."""

    berth: Integers
    start: Integers
    place: Integers
    cost: Floats
    length: Integers


@inline
def _cost(tables: DiscreteArrays, call: int, berth: int, start: int) -> float:
    end = start + tables.stay[call, berth]
    cost = time_cost(tables.calls[call], start, end) + tables.off_position[call, berth]
    return float(cost + tables.overrun_price * max(end - tables.latest_end[call, berth], 0))


@inline
def _choose_berth(
    tables: DiscreteArrays, call: int, free_at: Integers, length: Integers, evenly: bool
) -> int:
    """Of the berths where it is in time, if any: the soonest end, or the shortest queue."""
    best, least = 0, math.inf
    for berth in range(len(free_at)):
        if tables.substitute[call, berth] == berth:
            end = max(free_at[berth], tables.calls[call].release) + tables.stay[call, berth]
            score = length[berth] if evenly else end
            score += 2**50 * (end > tables.latest_end[call, berth])
            if score < least:
                best, least = berth, score
    return best


@kernel
def serve(
    tables: DiscreteArrays, plans: QueuePlans, orders: Integers, free_at: Integers, evenly: bool
) -> None:
    """Start each call in turn as soon as its berth is free. One without a berth chooses one."""
    for row in range(len(orders)):
        length = plans.length[row]
        for berth in range(len(free_at)):
            free_at[berth] = tables.opens[berth]
        for call in orders[row]:
            berth = plans.berth[row, call]
            if berth == NONE:
                berth = _choose_berth(tables, call, free_at, length, evenly)
            berth = tables.substitute[call, berth]
            start = max(free_at[berth], tables.calls[call].release)
            plans.berth[row, call], plans.start[row, call] = berth, start
            plans.place[row, call] = length[berth]
            plans.cost[row, call] = _cost(tables, call, berth, start)
            free_at[berth] = start + tables.stay[call, berth]
            length[berth] += 1


@helper
def _cost_change(
    tables: DiscreteArrays,
    plans: QueuePlans,
    row: int,
    queues: Integers,
    berth: int,
    low: int,
    high: int,
) -> float:
    """The change in a queue's cost, now that other calls hold places from `low` to `high`."""
    free_at, change = tables.opens[berth], 0.0
    if low:
        before = queues[berth, low - 1]
        free_at = plans.start[row, before] + tables.stay[before, berth]
    for place in range(low, plans.length[row, berth]):
        call = queues[berth, place]
        start = max(free_at, tables.calls[call].release)
        if place > high and start == plans.start[row, call]:
            break
        change += _cost(tables, call, berth, start) - plans.cost[row, call]
        free_at = start + tables.stay[call, berth]
    return change


@kernel
def swap_within(tables: DiscreteArrays, plans: QueuePlans, queues: Integers, ranks: Floats) -> None:
    """At each berth, exchange the ranks of the two calls whose swap gains most."""
    for row in range(len(ranks)):
        for call in range(ranks.shape[1]):
            queues[plans.berth[row, call], plans.place[row, call]] = call
        for berth in range(len(queues)):
            least, first, second, length = -MIN_GAIN, 0, 0, plans.length[row, berth]
            for low in range(length):
                for high in range(low + 1, min(low + SWAP_REACH + 1, length)):
                    one, other = queues[berth, low], queues[berth, high]
                    queues[berth, low], queues[berth, high] = other, one
                    change = _cost_change(tables, plans, row, queues, berth, low, high)
                    queues[berth, low], queues[berth, high] = one, other
                    if change < least:
                        least, first, second = change, one, other
            ranks[row, first], ranks[row, second] = ranks[row, second], ranks[row, first]


@kernel
def price_swaps(
    tables: DiscreteArrays, plans: QueuePlans, queues: Integers, movers: Integers, changes: Floats
) -> None:
    """What it would cost each plan's mover to change places with each call at another berth.

    Only the cells of `changes` that hold 0 are priced.
    """
    for row in range(len(movers)):
        for call in range(changes.shape[1]):
            queues[plans.berth[row, call], plans.place[row, call]] = call
        one = movers[row]
        here, place = plans.berth[row, one], plans.place[row, one]
        for other in range(changes.shape[1]):
            there, slot = plans.berth[row, other], plans.place[row, other]
            may = tables.substitute[one, there] == there and tables.substitute[other, here] == here
            if may and here != there and changes[row, other] == 0:
                queues[here, place], queues[there, slot] = other, one
                change = _cost_change(tables, plans, row, queues, here, place, place)
                change += _cost_change(tables, plans, row, queues, there, slot, slot)
                queues[here, place], queues[there, slot] = one, other
                changes[row, other] = change
