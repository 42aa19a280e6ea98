"""One call's cost as a linear expression, with the same terms as the kernels' `stay_cost`."""

from planners.kernels.arrays import NONE
from planners.solvers.cpsat.variables import Expression, FreeCall

TANGENTS = 40
"""The number of lines that approximate a convex cost of waiting."""
UNITS_PER_MINUTE = 1000
"""CP-SAT needs integers, so those lines count in fractions of a minute."""
PIN_PENALTIES = 10
"""A missed pin costs so many penalties, and a change to a frozen call costs one."""


def call_cost(free: FreeCall, penalty: float) -> Expression:
    """The cost of a call, with the price of its changes.

    `penalty` stands in for the prices of the soft constraints, which are too large for CP-SAT.
    It must exceed anything that breaking one of them could save.
    """
    call, box = free.call, free.box
    unplaced = PIN_PENALTIES * penalty * call.unplaced / call.price_pin
    terms = [call.handling * free.stay, unplaced * (1 - free.placed)]
    given_up = _buffer_given_up(free)
    terms.append(_waiting_cost(free, given_up))
    if (max_late := box.latest + call.buffer_before - call.due) > 0:
        terms.append(call.lateness * _excess(free, max_late, box.end + given_up - call.due))
    hull = box.left + free.inset
    if call.preferred != NONE:
        off = hull - free.origin - call.preferred
        farthest = call.preferred + max(o.high + o.inset - o.origin for o in free.options.values())
        terms.append(call.off_position * _excess(free, farthest, off, -off))
    if call.pin != NONE:
        terms.append(PIN_PENALTIES * penalty * _differs(free, (box.start, call.pin)))
    if call.old_start != NONE:
        terms += _change_prices(free, hull, penalty)
    return sum(terms)


def _buffer_given_up(free: FreeCall) -> Expression:
    """The minutes of its published buffer that an earlier start uses, which save no cost."""
    model, call, box = free.model, free.call, free.box
    if not call.buffer_before or call.old_start == NONE:
        return 0
    earlier = model.new_int_var(0, max(call.old_start - box.earliest, 0), "")
    given_up = model.new_int_var(0, call.buffer_before, "")
    model.add_max_equality(earlier, [call.old_start - box.start, 0])
    model.add_min_equality(given_up, [earlier, call.buffer_before])
    return given_up


def _waiting_cost(free: FreeCall, given_up: Expression) -> Expression:
    call = free.call
    longest = max(free.box.latest + call.buffer_before - call.ready, 1)
    wait = _excess(free, longest, free.box.start + given_up - call.ready)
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


def _change_prices(free: FreeCall, hull: Expression, penalty: float) -> list[Expression]:
    """The terms that price the changes to a call's published start, position and cranes."""
    call, box = free.call, free.box
    shift = box.start - call.old_start
    longest = max(box.latest - call.old_start, call.old_start - box.earliest)
    retimed = _excess(free, longest, shift, 0 if call.may_move_up else -shift)
    start, place = (retimed, 0), (hull, call.old_hull)
    cranes = (box.first, call.old_first), (box.last, call.old_last)
    terms = [
        call.price_minute * retimed,
        call.price_start * _differs(free, start),
        call.price_place * _differs(free, place),
        call.price_cranes * _differs(free, *cranes),
    ]
    if call.price_frozen:
        frozen = (start, place, *cranes) if call.price_frozen_cranes else (start, place)
        terms.append(penalty * _differs(free, *frozen))
    return terms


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
