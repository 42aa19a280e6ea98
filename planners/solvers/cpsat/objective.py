"""One call's cost as a linear expression, with the same terms as the kernels' `stay_cost`."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from planners.kernels.arrays import NONE
from planners.kernels.jit import Record
from planners.kernels.timing import BROKEN_PROMISE_MINUTES, INTERIM_PRICE_SHARE
from planners.solvers.cpsat.variables import Expression, FreeCall

TANGENTS = 40
"""The number of lines that approximate a convex cost of waiting."""
UNITS_PER_MINUTE = 1000
"""CP-SAT needs integers, so those lines count in fractions of a minute."""


def call_cost(free: FreeCall) -> Expression:
    """The cost of a call, with the price of its changes."""
    call, given_up = free.call, _buffer_given_up(free)
    # A call that is left out has a stay too, which must cost nothing.
    left_out = (call.unplaced - call.handling * free.shortest_stay) * (1 - free.placed)
    terms = [left_out, call.handling * free.stay, _waiting_cost(free, given_up)]
    terms += [_lateness_cost(free, given_up), _position_cost(free)]
    if call.pin != NONE:
        terms.append(call.price_pin * _differs(free, (free.start, call.pin)))
    if call.old_start != NONE:
        terms += [_start_price(free), _place_price(free), _cranes_price(free), _freeze_price(free)]
    terms.append(_promise_price(free))
    return sum(terms)


def _longest_buffer(call: Record) -> int:
    return int(max(call.buffer_before, call.prior_buffer))


def _buffer_given_up(free: FreeCall) -> Expression:
    """The minutes of its published buffer that an earlier start uses, which save no cost."""
    model, call, used = free.model, free.call, []
    references = (call.old_start, call.buffer_before), (call.prior_start, call.prior_buffer)
    for start, buffer in references:
        if buffer and start > free.box.earliest:
            used.append(model.new_int_var(min(start - free.box.latest, 0), buffer, ""))
            model.add_min_equality(used[-1], [start - free.start, buffer])
    return _excess(free, _longest_buffer(call), *used) if used else 0


def _waiting_cost(free: FreeCall, given_up: Expression) -> Expression:
    call = free.call
    if not call.waiting:
        return 0
    longest = max(free.box.latest + _longest_buffer(call) - call.ready, 1)
    wait = _excess(free, longest, free.start + given_up - call.ready)
    if call.exponent == 1:
        return call.waiting * wait

    def curve(minutes: int) -> int:
        return int(60 * UNITS_PER_MINUTE * (max(minutes, 0) / 60) ** call.exponent)

    # Tangents lie below a convex curve, so the bound stays a bound.
    points = {round(longest * (step / TANGENTS) ** 2) for step in range(1, TANGENTS + 1)}
    lines = []
    for point in (points | {free.hint.start - call.ready}) - {0}:
        slope = int(UNITS_PER_MINUTE * call.exponent * (max(point, 0) / 60) ** (call.exponent - 1))
        lines.append(slope * (wait - point) + curve(point) - point)
    return call.waiting / UNITS_PER_MINUTE * _excess(free, curve(longest) + 1, *lines)


def _lateness_cost(free: FreeCall, given_up: Expression) -> Expression:
    call = free.call
    longest = free.box.latest + _longest_buffer(call) - call.due
    if longest <= 0 or not call.lateness:
        return 0
    return call.lateness * _excess(free, longest, free.end + given_up - call.due)


def _position_cost(free: FreeCall) -> Expression:
    """The cost of lying away from the preferred position."""
    call, terms = free.call, []
    if call.preferred == NONE:
        return 0
    off = _hull(free) - free.origin - call.preferred
    if call.off_position:
        farthest = max(o.high + o.inset - o.origin for o, _, _ in free.choices) + call.preferred
        terms.append(call.off_position * _excess(free, farthest, off, -off))
    if call.off_preferred:
        is_off = free.model.new_bool_var("")
        elsewhere = [~c.is_taken for c in free.choices if c.option.in_preferred_berth]
        free.model.add(off == 0).only_enforce_if(~is_off, free.placed, *elsewhere)
        terms.append(call.off_preferred * is_off)
    return sum(terms)


def _change_price(price_from: Callable[..., Expression], old: object, prior: object) -> Expression:
    """The price of one part of a booking. `prior` is None unless an incident has changed it."""
    if prior is None:
        return price_from(old)
    return price_from(prior) + INTERIM_PRICE_SHARE * price_from(old)


def _start_price(free: FreeCall) -> Expression:
    call, box = free.call, free.box
    if not call.price_start and not call.price_minute:
        return 0

    def price_from(reference: int) -> Expression:
        shift, longest = (
            free.start - reference,
            max(box.latest - reference, reference - box.earliest),
        )
        retimed = _excess(free, longest, shift, 0 if call.may_move_up else -shift)
        return call.price_minute * retimed + call.price_start * _differs(free, (retimed, 0))

    prior = None if call.prior_start == NONE else call.prior_start
    return _change_price(price_from, call.old_start, prior)


def _promise_price(free: FreeCall) -> Expression:
    call, latest, terms = free.call, free.box.latest, []
    if call.price_reserve and latest > call.promise_at_risk:
        used = _excess(free, latest - call.promise_at_risk, free.start - call.promise_at_risk)
        terms.append(call.price_reserve * used)
    if call.price_promise and latest > call.promised:
        late = _excess(free, latest - call.promised, free.start - call.promised)
        is_broken = _differs(free, (late, 0))
        terms.append(call.price_promise * (late + BROKEN_PROMISE_MINUTES * is_broken))
    return sum(terms)


def _place_price(free: FreeCall) -> Expression:
    call = free.call
    if not call.price_place:
        return 0
    prior = None if call.prior_hull == NONE else call.prior_hull
    changes = _change_price(lambda hull: _differs(free, (_hull(free), hull)), call.old_hull, prior)
    return call.price_place * changes


def _cranes_price(free: FreeCall) -> Expression:
    call = free.call
    if not call.price_cranes:
        return 0
    prior = None if call.prior_first == NONE else (call.prior_first, call.prior_last)
    old = call.old_first, call.old_last
    return call.price_cranes * _change_price(lambda block: _other_cranes(free, block), old, prior)


def _freeze_price(free: FreeCall) -> Expression:
    """The further price of changing a frozen call. A part that goes back breaks no freeze."""
    model, call = free.model, free.call
    if not call.price_frozen:
        return 0
    is_moved, has_new_cranes = model.new_bool_var(""), model.new_bool_var("")
    earliest = 0 if call.may_move_up else call.old_start
    starts = cp_model.Domain.from_intervals([[earliest, call.old_start], [call.prior_start]])
    hulls = cp_model.Domain.from_values([call.old_hull, call.prior_hull])
    for part, kept in ((free.start, starts), (_hull(free), hulls)):
        model.add_linear_expression_in_domain(part, kept).only_enforce_if(~is_moved, free.placed)
    blocks = (call.old_first, call.old_last), (call.prior_first, call.prior_last)
    model.add_bool_or([is_moved, has_new_cranes, *(~_other_cranes(free, b) for b in blocks)])
    return call.price_frozen * is_moved + call.price_frozen_cranes * has_new_cranes


def _hull(free: FreeCall) -> Expression:
    return free.box.left + free.inset


def _other_cranes(free: FreeCall, block: tuple[int, int]) -> Expression:
    first, last = block
    return _differs(free, (free.box.first, first), (free.box.last, last))


def _excess(free: FreeCall, largest: int, *lower_bounds: Expression) -> Expression:
    """A variable that, once minimised, is the largest of these bounds and zero.

    `largest` must be tight: CP-SAT scales the costs by it, and would round small ones to nothing.
    """
    excess = free.model.new_int_var(0, largest, "")
    for bound in lower_bounds:
        free.model.add(excess >= bound).only_enforce_if(free.placed)
    return excess


def _differs(free: FreeCall, *pairs: tuple[Expression, int]) -> Expression:
    """A variable that, once minimised, is 1 if any expression differs from its value."""
    differs = free.model.new_bool_var("")
    for expression, value in pairs:
        free.model.add(expression == value).only_enforce_if(~differs, free.placed)
    return differs
