"""The CP-SAT constraints between calls."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product

from ortools.sat.python import cp_model

from planners.solvers.cpsat.variables import BoxVariables, FreeCall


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
    whole_berths = all(option.berths_to > 0 for call in free for option in call.options.values())
    if whole_berths:
        _limit_berths_to_one_vessel(model, free)
    else:
        _limit_quay_length(model, free)
    _limit_crane_count(model, free)
    pairs = (
        (one, other)
        for one, other in combinations(boxes, 2)
        if not whole_berths or (one.has_cranes and other.has_cranes)
    )
    for one, other in (*pairs, *product(boxes, fixed)):
        if stop.is_set():
            return
        if one.earliest < other.latest and other.earliest < one.latest:
            _separate(model, one, other)


def _separate(model: cp_model.CpModel, one: BoxVariables, other: BoxVariables) -> None:
    """One box ends before the other starts, or lies beside it with their cranes in rail order."""
    ways = [~box.placed for box in (one, other) if box.placed is not True]
    both_have_cranes = one.has_cranes and other.has_cranes
    for a, b in ((one, other), (other, one)):
        before, beside = model.new_bool_var(""), model.new_bool_var("")
        model.add(a.end <= b.start).only_enforce_if(before)
        model.add(a.right <= b.left).only_enforce_if(beside)
        ways += [before, beside]
        if not both_have_cranes:
            continue
        # While one of them moors or waits for the tide, its cranes are free for the other.
        in_turn = (
            [model.new_bool_var("") for _ in range(2)] if one.may_idle or other.may_idle else []
        )
        for turn, (first, second) in zip(in_turn, ((a, b), (b, a)), strict=False):
            model.add(first.work_end <= second.work_start).only_enforce_if(turn)
        model.add(a.last < b.first).only_enforce_if(beside, *(~turn for turn in in_turn))
    model.add_bool_or(ways)


def _stay_interval(
    model: cp_model.CpModel, call: FreeCall, present: cp_model.IntVar
) -> cp_model.IntervalVar:
    return model.new_optional_interval_var(call.box.start, call.stay, call.box.end, present, "")


def _limit_berths_to_one_vessel(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """The stays at each whole berth do not overlap."""
    stays = defaultdict(list)
    for call in free:
        for row, option in call.options.items():
            stay = _stay_interval(model, call, call.uses[row])
            for berth in range(option.berths_from, option.berths_to):
                stays[option.quay, berth].append(stay)
    for at_one_berth in stays.values():
        model.add_no_overlap(at_one_berth)


def _limit_quay_length(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """The vessels at the quay fit into its length. This is implied, but improves the bound."""
    spans: dict[int, tuple[int, int]] = {}
    for option in (option for call in free for option in call.options.values()):
        low, high = spans.get(option.quay, (option.low, option.low))
        spans[option.quay] = min(low, option.low), max(high, option.high + option.width)
    stays = [_stay_interval(model, call, call.placed) for call in free]
    length = sum(high - low for low, high in spans.values())
    model.add_cumulative(stays, [call.width for call in free], length)


def _limit_crane_count(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """No more cranes work at once than there are. This is implied too."""
    with_cranes = [call for call in free if call.box.has_cranes]
    if not with_cranes:
        return
    work, counts = [], []
    for call in with_cranes:
        box, count = call.box, model.new_int_var(1, len(call.problem.cranes), "")
        model.add(count == box.last - box.first + 1)
        ends = model.new_int_var(box.earliest, box.latest, "")
        work.append(
            model.new_optional_interval_var(box.work_start, call.minutes, ends, call.placed, "")
        )
        counts.append(count)
    model.add_cumulative(work, counts, len(with_cranes[0].problem.cranes))
