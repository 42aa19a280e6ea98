"""One call's cost as a linear expression: the same terms as the kernels' `cost_of`."""

from ortools.sat.python import cp_model

from planners.kernels.arrays import NONE
from planners.solvers.cpsat.variables import Expression, FreeCall

TANGENTS = 40


def cost(model: cp_model.CpModel, free: FreeCall, ceiling: float) -> Expression:
    """`ceiling` stands in for the prices of broken rules, which are too large for CP-SAT.

    It must exceed anything that breaking a rule could save.
    """
    call, shape = free.call, free.shape
    unplaced = 10 * ceiling * call.unplaced / call.price_pin
    terms = [call.handling * free.stay, unplaced * (1 - free.placed)]
    given_up: Expression = 0
    if call.buffer_before and call.old_start != NONE:
        earlier = model.new_int_var(0, max(call.old_start - shape.earliest, 0), "")
        given_up = model.new_int_var(0, call.buffer_before, "")
        model.add_max_equality(earlier, [call.old_start - shape.start, 0])
        model.add_min_equality(given_up, [earlier, call.buffer_before])
    terms.append(_waiting(free, given_up))
    if call.due < shape.latest + call.buffer_before:
        terms.append(
            call.lateness
            * _excess(
                free, shape.latest + call.buffer_before - call.due, shape.end + given_up - call.due
            )
        )
    hull = shape.left + free.inset
    if call.preferred != NONE:
        off = hull - free.origin - call.preferred
        farthest = call.preferred + max(o.high + o.inset - o.origin for o in free.options.values())
        terms.append(call.off_position * _excess(free, farthest, off, -off))
    if call.pin != NONE:
        terms.append(10 * ceiling * _differs(model, free, (shape.start, call.pin)))
    if call.old_start != NONE:
        shift = shape.start - call.old_start
        longest = max(shape.latest - call.old_start, call.old_start - shape.earliest)
        retimed = _excess(free, longest, shift, 0 if call.may_move_up else -shift)
        start, place = (retimed, 0), (hull, call.old_hull)
        cranes = (shape.first, call.old_first), (shape.last, call.old_last)
        terms += [
            call.price_minute * retimed,
            call.price_start * _differs(model, free, start),
            call.price_place * _differs(model, free, place),
            call.price_cranes * _differs(model, free, *cranes),
        ]
        if call.price_frozen:
            held = (start, place, *cranes) if call.price_frozen_cranes else (start, place)
            terms.append(ceiling * _differs(model, free, *held))
    return sum(terms)


def _waiting(free: FreeCall, given_up: Expression) -> Expression:
    call = free.call
    longest = max(free.shape.latest + call.buffer_before - call.ready, 1)
    wait = _excess(free, longest, free.shape.start + given_up - call.ready)
    if call.exponent == 1:
        return call.waiting * wait
    # Tangents lie below a convex curve, so the bound stays a bound. The unit is 1/1000 minute.
    points = {round(longest * (step / TANGENTS) ** 2) for step in range(1, TANGENTS + 1)}
    lines = []
    for point in (points | {free.box.start - call.ready}) - {0}:
        slope = int(1000 * call.exponent * (max(point, 0) / 60) ** (call.exponent - 1))
        lines.append(
            slope * (wait - point) + int(60_000 * (max(point, 0) / 60) ** call.exponent) - point
        )
    return (
        call.waiting
        / 1000
        * _excess(free, int(60_000 * (longest / 60) ** call.exponent) + 1, *lines)
    )


def _excess(free: FreeCall, largest: int, *lower_bounds: Expression) -> Expression:
    """The largest of these and zero, given that it is minimised.

    `largest` must be tight: CP-SAT scales the costs by it, and would round small ones to nothing.
    """
    excess = free.model.new_int_var(0, largest, "")
    for bound in lower_bounds:
        free.model.add(excess >= bound).only_enforce_if(free.placed)
    return excess


def _differs(model: cp_model.CpModel, free: FreeCall, *pairs: tuple[Expression, int]) -> Expression:
    differs = model.new_bool_var("")
    for expression, value in pairs:
        model.add(expression == value).only_enforce_if(~differs, free.placed)
    return differs
