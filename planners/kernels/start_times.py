"""Choosing each call's planned start against scenarios.

A later start costs waiting and delays the calls behind; an earlier one is missed more often. In a
forward pass, each call takes the start at which the two balance, as in the newsvendor problem. A
backward pass then measures how much each call delays the others, for the next forward pass.
"""

from typing import NamedTuple

from numpy import float32

from planners.kernels.arrays import NONE, ProblemArrays
from planners.kernels.jit import Floats, Floats32, Integers, Record, Records, helper, inline, kernel
from planners.kernels.monte_carlo import (
    ScenarioArrays,
    SimulationTrace,
    find_predecessors,
    makes_way,
    propagate_delays,
    simulate_call,
    time_lag,
    wait_for_gangs,
)
from planners.kernels.simulated_rules import end_if_started
from planners.kernels.timing import next_tide, stay_cost
from planners.model.situation import FOREVER

LOOK_BACK = 40
"""How many calls back a predecessor is looked for."""
FIRST_STEP_MINUTES = 32
"""The search for a start doubles its step from this, and then bisects."""
TICKS_PER_MINUTE = 16
"""Delays are summed as whole ticks: a sum of integers may be vectorised, one of floats may not."""


class StartTimeWorkspace(NamedTuple):
    """What the passes read and write. From `delay_price` on, arrays are by call."""

    fixed: Records  # the boxes that never move
    scenarios: ScenarioArrays
    trace: SimulationTrace
    counts_own_lateness: bool  # whether a vessel's late arrival counts as delay
    delay_price: Floats  # of a minute of its expected delay
    latest: Integers  # the latest start that leaves room for the calls behind
    knock_on_price: Floats  # to others, of its starting a minute later than it could in a scenario
    shift_price: Floats  # of a minute on its planned start, to the calls planned right behind
    planned: Integers  # the chosen start
    score: Floats  # its cost, with the price of its expected delay
    knock_on_costs: Floats32  # also by scenario: what a minute of its delay costs others


@inline
def _share_later_than(times: Floats32, minute: int) -> float:
    count, limit = 0, float32(minute)
    for scenario in range(len(times)):
        count += times[scenario] > limit
    return count / len(times)


@helper
def _mean_excess(times: Floats32, minute: int) -> float:
    """The mean of the minutes by which the times exceed this one, counting earlier ones as 0."""
    total, limit = 0, float32(minute)
    for scenario in range(len(times)):
        past = times[scenario] - limit
        total += int(past * float32(TICKS_PER_MINUTE)) if past > 0 else 0
    return total / TICKS_PER_MINUTE / len(times)


@helper
def _marginal_cost(call: Record, box: Record, work: StartTimeWorkspace, start: int) -> float:
    """What planning to start a minute later than `start` would cost.

    It is the slope of `time_cost`, plus the prices to other calls, less the delay that is avoided.
    """
    late_share = _share_later_than(work.trace.blocked_until, start - work.scenarios.origin)
    slope = call.waiting + work.shift_price[box.call]
    if call.exponent != 1.0:
        slope += call.waiting * (
            call.exponent * ((start - call.ready) / 60) ** (call.exponent - 1) - 1
        )
    if start + box.end - box.start >= call.due:
        slope += call.lateness
    slope += work.knock_on_price[box.call] * (1 - late_share)
    return float(slope - work.delay_price[box.call] * late_share)


@helper
def _break_even_start(
    call: Record, box: Record, work: StartTimeWorkspace, low: int, high: int
) -> int:
    """The first start from `low` to `high` after which a later one does not pay."""
    if _marginal_cost(call, box, work, low) >= 0:
        return low
    step = FIRST_STEP_MINUTES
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
    """The cost of a planned start to its own call, and to the calls behind it."""
    call, option = problem.calls[box.call], problem.options[box.option]
    delay = _mean_excess(work.trace.blocked_until, start - work.scenarios.origin)
    end = end_if_started(work.scenarios.rules, box, start)
    own = stay_cost(call, option, box, box.left, start, end)
    minutes = start - call.release
    others = (
        work.knock_on_price[box.call] * (minutes + delay) + work.shift_price[box.call] * minutes
    )
    return own + work.delay_price[box.call] * delay, others


@helper
def _incoming_delays(
    problem: ProblemArrays, boxes: Records, row: int, work: StartTimeWorkspace
) -> tuple[int, int]:
    """Fill `blocked_until` with all that can delay a call.

    Returns the number of its predecessors, and its earliest planned start.
    """
    box, blocked = boxes[row], work.trace.blocked_until
    earlier, rules = boxes[max(row - LOOK_BACK, 0) : row], work.scenarios.rules
    count = find_predecessors(work.fixed, earlier, box, rules, work.trace)
    earliest = max(propagate_delays(box, count, rules, work.trace), problem.calls[box.call].release)
    wait_for_gangs(work.fixed, earlier, box, work.scenarios, work.trace)
    if work.counts_own_lateness:
        arrival = work.scenarios.arrival[box.call]
        for scenario in range(len(blocked)):
            blocked[scenario] = (
                arrival[scenario] if arrival[scenario] > blocked[scenario] else blocked[scenario]
            )
    return count, max(earliest, problem.options[box.option].opens)


@helper
def choose_start(
    problem: ProblemArrays, boxes: Records, row: int, work: StartTimeWorkspace
) -> None:
    """Choose one call's start, given those before it, and simulate the call."""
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
        # No buffer is better than waiting for the next tide.
        tide = next_tide(problem.tides, call.berthing_from, call.berthing_to, earliest)
        start = start if tide == FOREVER else tide
    own, others = _score(problem, box, work, start)
    for known in (call.target, call.prior_start):
        if known >= earliest and known != start:
            kept, kept_others = _score(problem, box, work, known)
            if kept + kept_others <= own + others:
                start, own, others = known, kept, kept_others
    work.planned[box.call] = start
    work.score[box.call] = own + (call.unplaced if start > limit else 0.0)
    simulate_call(box, start, work.scenarios, work.trace)


@kernel
def choose_starts(problem: ProblemArrays, boxes: Records, work: StartTimeWorkspace) -> None:
    """The forward pass: choose every start. The fixed boxes must be in the trace already."""
    for row in range(len(boxes)):
        choose_start(problem, boxes, row, work)


@kernel
def update_prices(
    problem: ProblemArrays, boxes: Records, work: StartTimeWorkspace, shift_costs: Floats
) -> None:
    """The backward pass: move the knock-on and shift prices halfway to what is measured.

    It also lowers each call's `latest`, so that it leaves room for the calls behind it.
    `knock_on_costs` and `shift_costs` must come in as zeros.
    """
    trace, origin = work.trace, work.scenarios.origin
    for row in range(len(boxes) - 1, -1, -1):
        box = boxes[row]
        if box.option == NONE:
            continue
        index, planned = box.call, work.planned[box.call]
        count, earliest = _incoming_delays(problem, boxes, row, work)
        starts, costs = trace.start[index], work.knock_on_costs[index]
        on_time, on_time_costs = 0, 0.0
        for scenario in range(len(costs)):
            if starts[scenario] <= planned - origin:
                on_time, on_time_costs = on_time + 1, on_time_costs + costs[scenario]
            elif trace.blocked_until[scenario] >= starts[scenario]:
                costs[scenario] += work.delay_price[index]
        if on_time:
            work.knock_on_price[index] = (work.knock_on_price[index] + on_time_costs / on_time) / 2
        work.shift_price[index] = (work.shift_price[index] + shift_costs[index]) / 2
        shift_cost = max(_marginal_cost(problem.calls[index], box, work, planned), 0.0)
        for ahead in trace.predecessors[:count]:
            minutes = time_lag(ahead, box)
            follows_work, offset = makes_way(ahead, box, work.scenarios.rules)
            ends = trace.work_end[ahead.call] if follows_work else trace.end[ahead.call]
            ahead_costs = work.knock_on_costs[ahead.call]
            for scenario in range(len(costs)):
                if ends[scenario] + float32(offset) >= starts[scenario]:
                    ahead_costs[scenario] += costs[scenario]
            if planned == earliest == trace.planned_end[ahead.call] + minutes:
                shift_costs[ahead.call] += shift_cost
                shift_cost = 0.0  # Only one predecessor is charged.
            latest = work.latest[index] - minutes - ahead.end + ahead.start
            work.latest[ahead.call] = min(work.latest[ahead.call], latest)
