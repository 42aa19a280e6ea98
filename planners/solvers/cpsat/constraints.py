"""The rules between calls."""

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
    """No two calls share quay or cranes at one time, and their cranes never pass."""
    shapes = [call.shape for call in free]
    whole_berths = all(option.berths_to > 0 for call in free for option in call.options.values())
    if whole_berths:
        _one_vessel_to_a_berth(model, free)
    else:
        _within_the_length_of_quay(model, free)
    _within_the_number_of_cranes(model, free)
    pairs = (
        (one, other)
        for one, other in combinations(shapes, 2)
        if not whole_berths or (one.craned and other.craned)
    )
    for one, other in (*pairs, *product(shapes, fixed)):
        if stop.is_set():
            return
        if one.earliest < other.latest and other.earliest < one.latest:
            _separate(model, one, other)


def _separate(model: cp_model.CpModel, one: BoxVariables, other: BoxVariables) -> None:
    ways = [~shape.placed for shape in (one, other) if shape.placed is not True]
    both_craned = one.craned and other.craned
    for a, b in ((one, other), (other, one)):
        before, beside = model.new_bool_var(""), model.new_bool_var("")
        model.add(a.end <= b.start).only_enforce_if(before)
        model.add(a.right <= b.left).only_enforce_if(beside)
        ways += [before, beside]
        if not both_craned:
            continue
        # While one of them moors or waits for the tide, its cranes are free for the other.
        in_turn = (
            [model.new_bool_var("") for _ in range(2)] if one.may_idle or other.may_idle else []
        )
        for turn, (first, second) in zip(in_turn, ((a, b), (b, a)), strict=False):
            model.add(first.work_end <= second.work_start).only_enforce_if(turn)
        model.add(a.last < b.first).only_enforce_if(beside, *(~turn for turn in in_turn))
    model.add_bool_or(ways)


def _stay(
    model: cp_model.CpModel, call: FreeCall, present: cp_model.IntVar
) -> cp_model.IntervalVar:
    return model.new_optional_interval_var(call.shape.start, call.stay, call.shape.end, present, "")


def _one_vessel_to_a_berth(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    stays = defaultdict(list)
    for call in free:
        for row, option in call.options.items():
            stay = _stay(model, call, call.takes[row])
            for berth in range(option.berths_from, option.berths_to):
                stays[option.quay, berth].append(stay)
    for at_one_berth in stays.values():
        model.add_no_overlap(at_one_berth)


def _within_the_length_of_quay(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """Implied by the pairs, but it gives the solver a far better bound."""
    spans: dict[int, tuple[int, int]] = {}
    for option in (option for call in free for option in call.options.values()):
        low, high = spans.get(option.quay, (option.low, option.low))
        spans[option.quay] = min(low, option.low), max(high, option.high + option.width)
    stays = [_stay(model, call, call.placed) for call in free]
    length = sum(high - low for low, high in spans.values())
    model.add_cumulative(stays, [call.width for call in free], length)


def _within_the_number_of_cranes(model: cp_model.CpModel, free: Sequence[FreeCall]) -> None:
    """Implied too."""
    craned = [call for call in free if call.shape.craned]
    if not craned:
        return
    work, counts = [], []
    for call in craned:
        shape, count = call.shape, model.new_int_var(1, len(call.problem.cranes), "")
        model.add(count == shape.last - shape.first + 1)
        ends = model.new_int_var(shape.earliest, shape.latest, "")
        work.append(
            model.new_optional_interval_var(shape.work_start, call.minutes, ends, call.placed, "")
        )
        counts.append(count)
    model.add_cumulative(work, counts, len(craned[0].problem.cranes))
