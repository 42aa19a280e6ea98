"""Choosing the start to promise each call, against scenarios.

A later promise costs waiting and holds up those behind; an earlier one is broken more often. Each
call in turn takes the start at which the two balance, which is the newsvendor's rule. A backward
pass then measures how much each really holds up the others, for the next forward one.
"""

from typing import NamedTuple

from numpy import float32

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Floats, Floats32, Integers, Record, Records, helper, inline, kernel
from planners.kernels.monte_carlo import (
    ScenarioArrays,
    SimulationTrace,
    find_predecessors,
    propagate_delays,
    simulate_call,
    time_lag,
)
from planners.kernels.timing import next_tide, stay_cost
from planners.model.situation import FOREVER

LOOK_BACK = 40
"""How many calls back a leader is looked for."""


class StartTimeWorkspace(NamedTuple):
    """All but the first four go by call. Prices are for a minute."""

    fixed: Records
    scenarios: ScenarioArrays
    trace: SimulationTrace
    counts_own_lateness: bool
    delay_price: Floats
    latest: Integers
    knock_on_price: Floats  # of starting later than it could have, in a scenario
    shift_price: Floats  # of a later promise, to the calls that are planned right behind
    planned: Integers
    score: Floats  # its cost, with the price of its expected delay
    knock_on_costs: Floats32  # by call and scenario: what its being late costs others


@inline
def _share_after(times: Floats32, minute: int) -> float:
    count, limit = 0, float32(minute)
    for scenario in range(len(times)):
        count += times[scenario] > limit
    return count / len(times)


@helper
def _mean_after(times: Floats32, minute: int) -> float:
    # Whole sixteenths, because a sum of integers may be vectorised and one of floats may not.
    total, limit = 0, float32(minute)
    for scenario in range(len(times)):
        past = times[scenario] - limit
        total += int(past * float32(16)) if past > 0 else 0
    return total / 16 / len(times)


@helper
def _marginal_cost(call: Record, box: Record, work: StartTimeWorkspace, start: int) -> float:
    """What a promise one minute later than this would cost."""
    late = _share_after(work.trace.blocked_until, start - work.scenarios.origin)
    slope = call.waiting + work.shift_price[box.call]
    if call.exponent != 1.0:
        slope += call.waiting * (
            call.exponent * ((start - call.ready) / 60) ** (call.exponent - 1) - 1
        )
    if start + box.end - box.start >= call.due:
        slope += call.lateness
    slope += work.knock_on_price[box.call] * (1 - late)
    return float(slope - work.delay_price[box.call] * late)


@helper
def _break_even_start(
    call: Record, box: Record, work: StartTimeWorkspace, low: int, high: int
) -> int:
    """The first start from which a later one does not pay."""
    if _marginal_cost(call, box, work, low) >= 0:
        return low
    step = 32
    while low + step < high and _marginal_cost(call, box, work, low + step) < 0:
        low, step = low + step, 2 * step
    high = min(high, low + step)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if _marginal_cost(call, box, work, middle) < 0 else (low, middle)
    return high


@helper
def _score(
    problem: ProblemArrays, box: Record, work: StartTimeWorkspace, start: int
) -> tuple[float, float]:
    """The cost of a promise to its own call, and to those behind it."""
    call, option = problem.calls[box.call], problem.options[box.option]
    delay = _mean_after(work.trace.blocked_until, start - work.scenarios.origin)
    own = stay_cost(call, option, box, box.left, start, start + box.end - box.start)
    minutes = start - call.release
    others = (
        work.knock_on_price[box.call] * (minutes + delay) + work.shift_price[box.call] * minutes
    )
    return own + work.delay_price[box.call] * delay, others


@helper
def _incoming_delays(
    problem: ProblemArrays, boxes: Records, row: int, work: StartTimeWorkspace
) -> tuple[int, int]:
    """Fill `held` with what breaks this call's promise. Gives its leaders and earliest start."""
    box, held = boxes[row], work.trace.blocked_until
    count = find_predecessors(work.fixed, boxes[max(row - LOOK_BACK, 0) : row], box, work.trace)
    earliest = max(propagate_delays(box, count, work.trace), problem.calls[box.call].release)
    if work.counts_own_lateness:
        arrival = work.scenarios.arrival[box.call]
        for scenario in range(len(held)):
            held[scenario] = (
                arrival[scenario] if arrival[scenario] > held[scenario] else held[scenario]
            )
    return count, max(earliest, problem.options[box.option].opens)


@helper
def choose_start(
    problem: ProblemArrays, boxes: Records, row: int, work: StartTimeWorkspace
) -> None:
    """Choose one call's start, given those before it, and carry it out."""
    box = boxes[row]
    call = problem.calls[box.call]
    if box.option == NONE:
        work.planned[box.call], work.score[box.call] = box.start, box.cost
        return
    _, earliest = _incoming_delays(problem, boxes, row, work)
    limit = min(call.deadline, problem.options[box.option].closes) - box.end + box.start
    start = _break_even_start(
        call, box, work, earliest, max(min(limit, work.latest[box.call]), earliest)
    )
    tide = next_tide(problem.tides, call.berthing_from, call.berthing_to, start)
    if tide != start:
        # Rather no buffer than a whole tide.
        tide = next_tide(problem.tides, call.berthing_from, call.berthing_to, earliest)
        start = start if tide == FOREVER else tide
    own, others = _score(problem, box, work, start)
    if call.target >= earliest and call.target != start:
        kept, kept_others = _score(problem, box, work, call.target)
        if kept + kept_others <= own + others:
            start, own = call.target, kept
    work.planned[box.call] = start
    work.score[box.call] = own + (call.unplaced if start > limit else 0.0)
    simulate_call(box, start, work.scenarios, work.trace)


@kernel
def choose_starts(problem: ProblemArrays, boxes: Records, work: StartTimeWorkspace) -> None:
    """The forward pass. The fixed boxes are in the trace already."""
    for row in range(len(boxes)):
        choose_start(problem, boxes, row, work)


@kernel
def update_prices(
    problem: ProblemArrays, boxes: Records, work: StartTimeWorkspace, pushed: Floats
) -> None:
    """The backward pass: move the holding and pushing prices halfway to what is measured.

    It also lowers each call's `latest`, so that it leaves room for those behind it.
    `flow` and `pushed` come in as zeros.
    """
    trace, origin = work.trace, work.scenarios.origin
    for row in range(len(boxes) - 1, -1, -1):
        box = boxes[row]
        if box.option == NONE:
            continue
        index, planned = box.call, work.planned[box.call]
        count, earliest = _incoming_delays(problem, boxes, row, work)
        starts, flow, on_time, weight = trace.start[index], work.knock_on_costs[index], 0, 0.0
        for scenario in range(len(flow)):
            if starts[scenario] <= planned - origin:
                on_time, weight = on_time + 1, weight + flow[scenario]
            elif trace.blocked_until[scenario] >= starts[scenario]:
                flow[scenario] += work.delay_price[index]
        if on_time:
            work.knock_on_price[index] = (work.knock_on_price[index] + weight / on_time) / 2
        work.shift_price[index] = (work.shift_price[index] + pushed[index]) / 2
        pressure = max(_marginal_cost(problem.calls[index], box, work, planned), 0.0)
        for ahead in trace.predecessors[:count]:
            minutes, ends, passed = (
                time_lag(ahead, box),
                trace.end[ahead.call],
                work.knock_on_costs[ahead.call],
            )
            for scenario in range(len(flow)):
                if ends[scenario] + float32(minutes) >= starts[scenario]:
                    passed[scenario] += flow[scenario]
            if planned == earliest == trace.planned_end[ahead.call] + minutes:
                pushed[ahead.call], pressure = pushed[ahead.call] + pressure, 0.0
            room = work.latest[index] - minutes - ahead.end + ahead.start
            work.latest[ahead.call] = min(work.latest[ahead.call], room)
