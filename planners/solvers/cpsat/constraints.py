"""The CP-SAT constraints between calls."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from planners.solvers.cpsat.variables import BoxVariables, Expression, FreeCall


class _Use(NamedTuple):
    """A fixed use of a part of the quay or the rail."""

    low: int
    high: int
    start: int
    end: int


def keep_apart(
    model: cp_model.CpModel,
    free: Sequence[FreeCall],
    fixed: Sequence[BoxVariables],
    stop: threading.Event,
) -> None:
    """Add that no two boxes share quay or cranes at one time, and that cranes never pass.

    If `stop` is set this returns early, and the model must not be solved.
    """
    boxes = [call.box for call in free]
    whole_berths = all(choice.option.berths_to > 0 for call in free for choice in call.choices)
    if whole_berths:
        _limit_berths_to_one_vessel(model, free)
    else:
        _limit_quay_length(model, free, fixed)
    _limit_crane_count(model, free, fixed)
    pairs = (
        (one, other)
        for one, other in combinations(boxes, 2)
        if not whole_berths or (one.has_cranes and other.has_cranes)
    )
    for one, other in (*pairs, *product(boxes, fixed)):
        if stop.is_set():
            return
        _separate(model, one, other)


def keep_clear_of_berthed(
    model: cp_model.CpModel,
    vessels: Sequence[tuple[BoxVariables, Sequence[BoxVariables]]],
    coming: Sequence[BoxVariables],
    fixed: Sequence[BoxVariables],
) -> None:
    """Add the same for berthed vessels, each of which is a box of quay and boxes with cranes.

    Their places are facts, so among themselves and the `fixed` boxes only cranes are kept apart.
    """
    stints = [stint for _, own in vessels for stint in own]
    for one, other in product([*(quay for quay, _ in vessels), *stints], coming):
        _separate(model, one, other)
    for pair in (*combinations(stints, 2), *product(stints, fixed)):
        near, far = sorted(pair, key=lambda box: box.left)
        if near.left < far.left and near.has_cranes and far.has_cranes:
            model.add(near.last < far.first).only_enforce_if(_at_once(model, near, far))


def _at_once(model: cp_model.CpModel, one: BoxVariables, other: BoxVariables) -> list[Expression]:
    """Literals that are all true unless the cranes of one box are done before the other's begin."""
    literals = []
    for a, b in ((one, other), (other, one)):
        in_turn = model.new_bool_var("")
        model.add(a.work_until <= b.work_start).only_enforce_if(in_turn)
        literals.append(~in_turn)
    return literals


def _separate(model: cp_model.CpModel, one: BoxVariables, other: BoxVariables) -> None:
    """One box ends before the other starts, or lies beside it with their cranes in rail order."""
    if one.earliest >= other.latest or other.earliest >= one.latest:
        return
    ways = [~box.placed for box in (one, other) if box.placed is not True]
    both_have_cranes = one.has_cranes and other.has_cranes
    # While one of them moors or waits for the tide, its cranes are free for the other.
    may_take_turns = both_have_cranes and (one.may_idle or other.may_idle)
    at_once = _at_once(model, one, other) if may_take_turns else []
    for a, b in ((one, other), (other, one)):
        before, beside = model.new_bool_var(""), model.new_bool_var("")
        model.add(a.until <= b.start).only_enforce_if(before)
        model.add(a.right <= b.left).only_enforce_if(beside)
        ways += [before, beside]
        if both_have_cranes:
            model.add(a.last < b.first).only_enforce_if(beside, *at_once)
    model.add_bool_or(ways)


def _stay_interval(
    model: cp_model.CpModel, call: FreeCall, present: cp_model.IntVar
) -> cp_model.IntervalVar:
    minutes = call.stay + call.margin
    return model.new_optional_interval_var(call.start, minutes, call.box.until, present, "")


def _limit_berths_to_one_vessel(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """The stays at each whole berth do not overlap."""
    stays = defaultdict(list)
    for call in free:
        for option, _, is_taken in call.choices:
            stay = _stay_interval(model, call, is_taken)
            for berth in range(option.berths_from, option.berths_to):
                stays[option.quay, berth].append(stay)
    for at_one_berth in stays.values():
        model.add_no_overlap(at_one_berth)


def _limit_quay_length(
    model: cp_model.CpModel, free: Sequence[FreeCall], fixed: Sequence[BoxVariables]
) -> None:
    """The vessels at the quay fit into its length. This is implied, but shortens proofs."""
    spans: dict[int, tuple[int, int]] = {}
    for option in (choice.option for call in free for choice in call.choices):
        low, high = spans.get(option.quay, (option.low, option.low))
        spans[option.quay] = min(low, option.low), max(high, option.high + option.width)
    taken = [
        _Use(max(box.left, low), min(box.right, high), box.start, box.until)
        for box, (low, high) in product(fixed, spans.values())
    ]
    stays = [(_stay_interval(model, call, call.placed), call.width) for call in free]
    _limit_use(model, stays, taken, sum(high - low for low, high in spans.values()))


def _limit_crane_count(
    model: cp_model.CpModel, free: Sequence[FreeCall], fixed: Sequence[BoxVariables]
) -> None:
    """No more cranes work at once than there are. This is implied too."""
    work = [
        (
            model.new_optional_interval_var(
                call.box.work_start, call.work, call.work_end, call.placed, ""
            ),
            call.crane_count,
        )
        for call in free
        if call.box.has_cranes
    ]
    taken = [
        _Use(box.first, box.last + 1, box.work_start, box.work_until)
        for box in fixed
        if box.has_cranes
    ]
    if work:
        _limit_use(model, work, taken, len(free[0].problem.cranes))


def _limit_use(
    model: cp_model.CpModel,
    demands: list[tuple[cp_model.IntervalVar, Expression]],
    taken: Sequence[_Use],
    capacity: int,
) -> None:
    """At no time do the demands and the fixed uses together exceed the capacity."""
    fixed = [
        (model.new_fixed_size_interval_var(start, end - start, ""), amount)
        for start, end, amount in _profile(taken)
    ]
    intervals, amounts = zip(*demands, *fixed, strict=True)
    model.add_cumulative(intervals, amounts, capacity)


def _profile(uses: Sequence[_Use]) -> Iterator[tuple[int, int, int]]:
    """Each period with some use, and how much. Fixed uses may overlap, and then count once."""
    in_order = sorted(use for use in uses if use.low < use.high)
    for start, end in pairwise(sorted({time for use in in_order for time in (use.start, use.end)})):
        amount, edge = 0, 0
        for use in in_order:
            if use.start <= start < use.end:
                amount += max(use.high - max(use.low, edge), 0)
                edge = max(edge, use.high)
        if amount:
            yield start, end, amount
