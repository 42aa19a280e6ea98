"""When a stay can begin and end, and what it costs."""

import math

from planners.kernels.arrays import BAY_MM, NONE, ProblemArrays
from planners.kernels.jit import Integers, Record, helper, inline
from planners.model.situation import FOREVER

OPENS, CLOSES = 0, 1
"""The columns of `tides`."""
ROUNDING_SLACK = 1e-9
"""Minutes taken off before rounding up, so that a rounding error adds no whole minute."""
INTERIM_PRICE_SHARE = 0.25
"""The share of its price that it costs to change again what a recent incident changed.

The full price is then for differing from what stood before. So going back gains the rest, and
a third answer has to save this share.
"""
BROKEN_PROMISE_MINUTES = 30
"""A promise that is broken at all costs as much as so many minutes more."""


@inline
def next_tide(tides: Integers, rows_from: int, rows_to: int, minute: int) -> int:
    """The first time from `minute` that lies in one of these rows' windows, or FOREVER.

    With no rows, any time will do.
    """
    if rows_from == rows_to:
        return minute
    low, high = rows_from, rows_to
    while low < high:
        middle = (low + high) >> 1
        if tides[middle, CLOSES] > minute:
            high = middle
        else:
            low = middle + 1
    return FOREVER if low == rows_to else max(minute, int(tides[low, OPENS]))


@inline
def stop_rows(problem: ProblemArrays, call: Record, option: Record) -> slice:
    """The rows in `stops` for a call's work on an option's quay."""
    first, end = problem.stop_rows[call.calendar, option.quay]
    return slice(first, end)


@inline
def departure(tides: Integers, call: Record, work_end: int) -> int:
    """The time at which a vessel has left: it unmoors after its work, then waits for the tide."""
    ready_to_leave = max(work_end + call.mooring, call.ends_no_sooner)
    return next_tide(tides, call.leaving_from, call.leaving_to, ready_to_leave)


@helper
def _end_of_moves(problem: ProblemArrays, call: Record, option: Record, minute: int) -> int:
    """The time at which a call's moves are done if work starts at `minute`, or FOREVER.

    A crane works whenever it is in service. This is `cargo_work` cut down for plain boxes.
    """
    remaining: float = call.moves
    while minute < FOREVER:
        rate, working, next_change = 0.0, 0, FOREVER
        for crane in range(option.first, option.last + 1):
            in_service = problem.cranes[crane].rate > 0
            for outage in problem.outages:
                if outage.crane == crane and outage.end > minute:
                    in_service = in_service and outage.start > minute
                    next_change = min(
                        next_change, outage.start if outage.start > minute else outage.end
                    )
            if in_service:
                rate += problem.cranes[crane].rate
                working += 1
        if working:
            if call.returns != 1.0:
                rate *= working ** (call.returns - 1)
            if remaining <= rate * (next_change - minute):
                return minute + int(max(1, math.ceil(remaining / rate - ROUNDING_SLACK)))
            remaining -= rate * (next_change - minute)
        minute = next_change
    return FOREVER


@inline
def range_clear_of_stuck_crane(option: Record, outage: Record) -> tuple[int, int]:
    """The range of left edges in which no crane has to pass the outage's, if it is stuck."""
    lowest, highest, bay = option.low, option.high, min(BAY_MM, option.length)
    if outage.stuck != NONE and option.first < outage.crane:
        highest = outage.stuck - bay - option.inset
    if outage.stuck != NONE and option.last > outage.crane:
        lowest = outage.stuck + bay - option.length - option.inset
    return lowest, highest


@inline
def wait_for_stuck_cranes(
    problem: ProblemArrays, option: Record, left: int, start: int, end: int
) -> int:
    """`start` if no stuck crane is in the way of this work; otherwise when that one moves again."""
    for outage in problem.outages:
        if outage.start < end and outage.end > start:
            lowest, highest = range_clear_of_stuck_crane(option, outage)
            if not lowest <= left <= highest:
                return int(outage.end)
    return start


@helper
def work_around_outages(
    problem: ProblemArrays, call: Record, option: Record, left: int, work_start: int
) -> tuple[int, int]:
    """Return the end of the work, given the outages of its cranes, and a time to start it.

    That time is `work_start` if the work can be done from then; otherwise the next one to try.
    """
    work_end = work_start + option.minutes + call.extra
    for outage in problem.outages:
        is_in_block = (
            option.first <= outage.crane <= option.last and problem.cranes[outage.crane].rate > 0
        )
        if is_in_block and outage.start < work_end and outage.end > work_start:
            if call.rigid or (option.first == option.last and outage.start <= work_start):
                return work_end, outage.end
            work_end = _end_of_moves(problem, call, option, work_start) + call.extra
            break
    return work_end, wait_for_stuck_cranes(problem, option, left, work_start, work_end)


@inline
def time_cost(call: Record, start: int, end: int) -> float:
    """The cost of waiting, handling and lateness, which never falls as a stay gets later."""
    # Giving up a buffer saves nothing, or every search would strip the plan of its buffers.
    given_up = min(max(call.old_start - start, 0), call.buffer_before)
    given_up = max(given_up, min(call.prior_start - start, call.prior_buffer))
    wait = float(max(start + given_up - call.ready, 0))
    if call.exponent != 1.0:
        wait = 60 * (wait / 60) ** call.exponent
    late = max(end + given_up - call.due, 0)
    return float(call.waiting * wait + call.handling * (end - start) + call.lateness * late)


@inline
def _is_retimed(call: Record, start: int, reference: int) -> bool:
    return bool(start > reference or (start < reference and not call.may_move_up))


@inline
def _retiming_price(call: Record, start: int, reference: int) -> float:
    if not _is_retimed(call, start, reference):
        return 0.0
    return float(call.price_start + call.price_minute * abs(start - reference))


@inline
def _change_price(from_published: float, from_prior: float, has_prior: bool) -> float:
    """The price of one part of a booking, from those of differing from its two references."""
    if has_prior:
        return from_prior + INTERIM_PRICE_SHARE * from_published
    return 1.0 * from_published


@inline
def _start_price(call: Record, start: int) -> float:
    return _change_price(
        _retiming_price(call, start, call.old_start),
        _retiming_price(call, start, call.prior_start),
        call.prior_start != NONE,
    )


@inline
def promise_price(call: Record, start: int) -> float:
    """The price of using up a promise's reserve, and of breaking it. It never falls with time."""
    price = call.price_reserve * max(start - call.promise_at_risk, 0)
    if start > call.promised:
        price += call.price_promise * (start - call.promised + BROKEN_PROMISE_MINUTES)
    return float(price)


@inline
def position_cost(call: Record, option: Record, hull: int) -> float:
    """The cost of lying away from the preferred position."""
    if call.preferred == NONE or hull == option.origin + call.preferred:
        return 0.0
    flat = 0.0 if option.in_preferred_berth else call.off_preferred
    return float(flat + call.off_position * abs(hull - option.origin - call.preferred))


@inline
def place_cost(call: Record, option: Record, left: int) -> float:
    """The cost of a position, with the price of a change of place."""
    hull = left + option.inset
    cost = position_cost(call, option, hull)
    if call.old_start != NONE:
        cost += call.price_place * _change_price(
            hull != call.old_hull, hull != call.prior_hull, call.prior_hull != NONE
        )
    return cost


@inline
def stay_cost(
    call: Record, option: Record, cranes: Record, left: int, start: int, end: int
) -> float:
    """The whole cost of a stay, with the price of each change to what was published.

    `cranes` is an option or a box, of which only the first and last crane are read.
    """
    cost = time_cost(call, start, end) + place_cost(call, option, left)
    cost += promise_price(call, start)
    if call.pin != NONE and start != call.pin:
        cost += call.price_pin
    if call.old_start == NONE:
        return cost
    not_published = cranes.first != call.old_first or cranes.last != call.old_last
    not_prior = cranes.first != call.prior_first or cranes.last != call.prior_last
    cost += _start_price(call, start) + call.price_cranes * _change_price(
        not_published, not_prior, call.prior_first != NONE
    )
    # A part that goes back does not break the freeze.
    hull = left + option.inset
    has_new_start = _is_retimed(call, start, call.old_start) and start != call.prior_start
    if has_new_start or (hull != call.old_hull and hull != call.prior_hull):
        cost += call.price_frozen
    elif not_published and not_prior:
        cost += call.price_frozen_cranes
    return float(cost)


@inline
def cost_bound(call: Record, start: int, end: int) -> float:
    """A lower bound on the cost of this stay and of any later one.

    The prices of delaying an overdue call dwarf its other costs, so they count too.
    """
    cost = time_cost(call, start, end) + promise_price(call, start)
    if call.old_start != NONE and start > max(call.old_start, call.prior_start):
        cost += _start_price(call, start) + call.price_frozen
    return cost


@inline
def stops_count_in_bound(call: Record) -> bool:
    """Whether `cost_bound` holds for a stay that stops lengthen: waiting one out saves nothing."""
    return bool(call.waiting >= call.handling and call.exponent == 1.0)
