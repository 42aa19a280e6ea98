"""The true optimum of a tiny problem, by trying everything. It shares nothing with the planners."""

import math
from itertools import permutations

from tests.builders import minute

GRID_M = 100


def optimum(terminal, calls):
    """Least cost over every order, position on a grid, and block of cranes.

    Lengths are whole grid steps, so some optimal plan lies on the grid.
    """
    best = math.inf

    def extend(rest, placed, cost):
        nonlocal best
        if cost >= best:
            return
        if not rest:
            best = cost
            return
        call = rest[0]
        for near, block, work in _options(terminal, call):
            start = _first_start(terminal, call, near, block, placed)
            end = start + work + 2 * terminal.rules.mooring_minutes
            stay = (near, near + call.length_m, block, end)
            extend(rest[1:], [*placed, stay], cost + _cost(terminal.costs, call, near, start, end))

    for order in permutations(calls):
        extend(order, [], 0.0)
    return best


def _options(terminal, call):
    quay = terminal.quays[0]
    for near in range(0, int(quay.length_m - call.length_m) + 1, GRID_M):
        if call.moves is None:
            yield near, range(0), call.handling_minutes
            continue
        for count in range(1, call.max_cranes + 1):
            for first in range(len(quay.cranes) - count + 1):
                rate = sum(crane.moves_per_hour for crane in quay.cranes[first : first + count])
                yield near, range(first, first + count), math.ceil(60 * call.moves / rate)


def _first_start(terminal, call, near, block, placed):
    start = minute(call.eta)
    for other_near, other_far, other_block, end in placed:
        if near < other_far and other_near < near + call.length_m:
            start = max(start, end)
        elif block and other_block:
            in_order = (
                block[-1] < other_block[0] if near < other_near else other_block[-1] < block[0]
            )
            if not in_order:
                start = max(start, end - 2 * terminal.rules.mooring_minutes)
    return start


def _cost(costs, call, near, start, end):
    cost = costs.waiting * ((start - minute(call.eta)) / 60) ** costs.waiting_exponent
    cost += costs.handling * (end - start) / 60
    if call.etd:
        cost += costs.lateness * max(end - minute(call.etd), 0) / 60
    if call.preferred_position_m is not None:
        cost += costs.off_position * abs(near - call.preferred_position_m)
    return call.priority * cost
