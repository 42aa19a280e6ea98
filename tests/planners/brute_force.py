"""The true optimum of a tiny problem, by trying everything. It shares nothing with the planners."""

import math
from itertools import permutations

from tests.builders import minute

GRID_M = 100
LONGEST_WAIT_HOURS = 30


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


def optimum_by_hour(terminal, calls, below, works, gangs_at=None, at_once=None, in_turn=False):
    """Least cost over every hour of berthing and of leaving, at a quay of two equal berths.

    `works(hour)` says whether cargo is worked then, and `gangs_at(hour)` by how many gangs. Each
    call takes whole hours and one gang. `at_once` limits the movements in two hours. With no plan
    that costs less than `below`, it gives that.
    """
    best = below

    def is_allowed(stays):
        for hour in {hour for start, _, end, _ in stays for hour in range(start, end + 1)}:
            moves = sum(hour <= t < hour + 2 for start, _, end, _ in stays for t in (start, end))
            working = sum(start <= hour < done for start, done, _, _ in stays) * works(hour)
            if (
                sum(start <= hour < end for start, _, end, _ in stays) > 2
                or (gangs_at and working > gangs_at(hour))
                or (at_once and moves > at_once)
            ):
                return False
        pairs = permutations(stays, 2) if in_turn else ()
        return not any(a[3] < b[3] and a[0] > b[0] for a, b in pairs)

    def extend(rest, stays, cost):
        nonlocal best
        if not rest:
            best = cost
            return
        call, ready = rest[0], minute(rest[0].not_before or rest[0].eta) // 60
        least = terminal.costs.handling * sum(
            c.priority * c.handling_minutes / 60 for c in rest[1:]
        )
        for start in range(ready, ready + LONGEST_WAIT_HOURS):
            done, left = start, call.handling_minutes // 60
            while left:
                done, left = done + 1, left - works(done)
            for end in range(done, done + (LONGEST_WAIT_HOURS if at_once else 1)):
                own = terminal.costs.waiting * (start - ready)
                total = cost + call.priority * (own + terminal.costs.handling * (end - start))
                if total + least >= best:
                    break
                if is_allowed(more := [*stays, (start, done, end, ready)]):
                    extend(rest[1:], more, total)

    extend(calls, [], 0.0)
    return best
