"""Carrying out a plan in many scenarios at once, each call waiting for those ahead of it.

Rows of scenarios go by a box's `call`, and hold minutes after `origin` in single precision, so
that the loops over them become vector instructions.
"""

import math
from typing import NamedTuple

from numpy import float32

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats32, Integers, Record, Records, helper, inline, kernel
from planners.kernels.placement import cranes_clash
from planners.kernels.timing import next_tide
from planners.model.situation import FOREVER


class ScenarioArrays(NamedTuple):
    """`overrun` is a share of the working time. `tide_rows` are for berthing, then leaving."""

    origin: int
    arrival: Floats32
    overrun: Floats32
    tides: Integers
    tide_rows: Integers


class SimulationTrace(NamedTuple):
    """What happens to each call, and room to work it out."""

    free_at: Floats32  # when the calls ahead have made way
    start: Floats32
    end: Floats32
    planned_end: Integers
    slack: Integers  # to the nearest call that follows it
    blocked_until: Floats32  # by scenario: until when the call in hand is held up by others
    predecessors: Records  # the boxes that it follows directly


@inline
def time_lag(ahead: Record, box: Record) -> int:
    """From the end of one stay to the earliest start of the other; FOREVER if it need not wait."""
    minutes = 0
    if not (ahead.left < box.right and box.left < ahead.right):
        if not cranes_clash(ahead, box.left, box.first, box.last):
            return FOREVER
        minutes = ahead.work_until - ahead.until + box.start - box.work_start
    return minutes if ahead.end + minutes <= box.start else FOREVER


@helper
def _add_predecessors(box: Record, earlier: Records, leaders: Records, count: int) -> int:
    """Leave out any that another leader follows: its delays come through that one."""
    for row in range(len(earlier) - 1, -1, -1):
        ahead = earlier[row]
        if ahead.left == NONE or time_lag(ahead, box) == FOREVER:
            continue
        other = 0
        while other < count and time_lag(ahead, leaders[other]) == FOREVER:
            other += 1
        if other == count:
            leaders[count] = ahead
            count += 1
    return count


@helper
def find_predecessors(fixed: Records, earlier: Records, box: Record, trace: SimulationTrace) -> int:
    """Fill `leaders`, and give their number."""
    return _add_predecessors(
        box, fixed, trace.predecessors, _add_predecessors(box, earlier, trace.predecessors, 0)
    )


@helper
def propagate_delays(box: Record, count: int, trace: SimulationTrace) -> int:
    """Fill `held` from the leaders, and give the earliest start that their plans allow."""
    held, earliest = trace.blocked_until, 0
    for scenario in range(len(held)):
        held[scenario] = -FOREVER
    for ahead in trace.predecessors[:count]:
        minutes = time_lag(ahead, box)
        earliest = max(earliest, trace.planned_end[ahead.call] + minutes)
        ends, offset = trace.end[ahead.call], float32(minutes)
        for scenario in range(len(held)):
            free = ends[scenario] + offset
            held[scenario] = free if free > held[scenario] else held[scenario]
    return earliest


@helper
def _wait_for_tides(scenarios: ScenarioArrays, rows: Integers, times: Floats32) -> None:
    for scenario in range(len(times)):
        minute = scenarios.origin + math.floor(times[scenario])
        tide = next_tide(scenarios.tides, rows[0], rows[1], minute)
        if minute < tide < FOREVER:
            times[scenario] = tide - scenarios.origin


@helper
def simulate_call(
    box: Record, planned: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Start the box no sooner than planned, once the vessel is there and `held` has passed."""
    index, held, rows = box.call, trace.blocked_until, scenarios.tide_rows[box.call]
    starts, ends = trace.start[index], trace.end[index]
    arrival, overrun = scenarios.arrival[index], scenarios.overrun[index]
    promise = float32(planned - scenarios.origin)
    for scenario in range(len(held)):
        ready = arrival[scenario] if arrival[scenario] > held[scenario] else held[scenario]
        starts[scenario] = ready if ready > promise else promise
    if rows[0] != rows[1]:
        _wait_for_tides(scenarios, rows[:2], starts)
    work = box.work_until - box.until + box.end - box.work_start
    stay = box.end - box.start
    trace.planned_end[index] = planned + stay
    if rows[2] != rows[3]:
        stay = min(stay, work + 2 * (box.work_start - box.start))
    for scenario in range(len(held)):
        ends[scenario] = starts[scenario] + float32(stay) + float32(work) * overrun[scenario]
    if rows[2] != rows[3]:
        _wait_for_tides(scenarios, rows[2:], ends)


@kernel
def simulate(
    fixed: Records, boxes: Records, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Fill the trace. `boxes` are in order of start; the `fixed` ones have started already."""
    for box in fixed:
        index, end = box.call, float32(box.end - scenarios.origin)
        work = float32(max(box.work_until - max(box.work_start, scenarios.origin), 0))
        trace.planned_end[index], trace.slack[index] = box.end, FOREVER
        for scenario in range(len(trace.blocked_until)):
            trace.start[index, scenario] = box.start - scenarios.origin
            trace.end[index, scenario] = end + work * scenarios.overrun[index, scenario]
        rows = scenarios.tide_rows[index]
        if rows[2] != rows[3]:
            _wait_for_tides(scenarios, rows[2:], trace.end[index])
    for row in range(len(boxes)):
        box = boxes[row]
        trace.slack[box.call] = FOREVER
        if box.left != NONE:
            count = find_predecessors(fixed, boxes[:row], box, trace)
            propagate_delays(box, count, trace)
            simulate_call(box, box.start, scenarios, trace)
            free = trace.free_at[box.call]
            for scenario in range(len(free)):
                free[scenario] = trace.blocked_until[scenario]
            for ahead in trace.predecessors[:count]:
                gap = box.start - ahead.end - time_lag(ahead, box)
                trace.slack[ahead.call] = min(trace.slack[ahead.call], gap)


@kernel
def total_lateness(times: Floats32, limits: Floats32, totals: Floats32) -> None:
    """By scenario, the sum over rows of the time past the row's limit."""
    for scenario in range(len(totals)):
        totals[scenario] = 0
    for row in range(len(limits)):
        own, limit = times[row], limits[row]
        for scenario in range(len(totals)):
            past = own[scenario] - limit
            totals[scenario] += past if past > 0 else float32(0)
