"""Simulating a schedule in many scenarios at once, each call waiting for those ahead of it.

A box's `call` is its row in the scenarios. Simulated times are minutes after `origin`, in single
precision, so that the loops over scenarios become vector instructions.
"""

import math
from typing import NamedTuple

from numpy import float32

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats32, Integers, Record, Records, helper, inline, kernel
from planners.kernels.placement import cranes_clash
from planners.kernels.timing import next_tide
from planners.model.situation import FOREVER

BERTHING_FROM, BERTHING_TO, LEAVING_FROM, LEAVING_TO = range(4)
"""The columns of `tide_rows`. An empty range of rows means no limit."""
TIDE_COLUMNS = LEAVING_TO + 1


class ScenarioArrays(NamedTuple):
    """Sampled scenarios, with a row for each call."""

    origin: int  # the minute from which simulated times count
    arrival: Floats32  # by call and scenario: when the vessel arrives
    overrun: Floats32  # by call and scenario: extra work, as a share of the planned working time
    tides: Integers  # the start and end of each tide window
    tide_rows: Integers  # by call: its rows of `tides`


class SimulationTrace(NamedTuple):
    """The result of a simulation, and its working space."""

    free_at: Floats32  # by call and scenario: when the calls ahead have made way
    start: Floats32  # by call and scenario
    end: Floats32  # by call and scenario
    planned_end: Integers  # by call, as a terminal minute
    slack: Integers  # by call: minutes to the nearest call that follows it
    blocked_until: Floats32  # by scenario: until when others block the call being simulated
    predecessors: Records  # the boxes that this call follows directly


@inline
def time_lag(ahead: Record, box: Record) -> int:
    """The minutes from the end of `ahead` to the earliest start of `box`.

    It is 0 if they share quay, may be negative if they share only cranes, and is FOREVER if `box`
    need not wait for `ahead`.
    """
    minutes = 0
    if not (ahead.left < box.right and box.left < ahead.right):
        if not cranes_clash(ahead, box.left, box.first, box.last):
            return FOREVER
        minutes = ahead.work_until - ahead.until + box.start - box.work_start
    return minutes if ahead.end + minutes <= box.start else FOREVER


@helper
def _add_predecessors(box: Record, earlier: Records, predecessors: Records, count: int) -> int:
    """Append the earlier boxes that `box` must wait for, and return the new count.

    One that another predecessor follows is left out, since its delays come through that one.
    """
    for row in range(len(earlier) - 1, -1, -1):
        ahead = earlier[row]
        if ahead.left == NONE or time_lag(ahead, box) == FOREVER:
            continue
        other = 0
        while other < count and time_lag(ahead, predecessors[other]) == FOREVER:
            other += 1
        if other == count:
            predecessors[count] = ahead
            count += 1
    return count


@helper
def find_predecessors(fixed: Records, earlier: Records, box: Record, trace: SimulationTrace) -> int:
    """Fill the trace's `predecessors` for a box, and return their number."""
    count = _add_predecessors(box, earlier, trace.predecessors, 0)
    return _add_predecessors(box, fixed, trace.predecessors, count)


@helper
def propagate_delays(box: Record, count: int, trace: SimulationTrace) -> int:
    """Fill `blocked_until` from `count` predecessors. Return the earliest start as planned."""
    blocked, earliest = trace.blocked_until, 0
    for scenario in range(len(blocked)):
        blocked[scenario] = -FOREVER
    for ahead in trace.predecessors[:count]:
        minutes = time_lag(ahead, box)
        earliest = max(earliest, trace.planned_end[ahead.call] + minutes)
        ends, offset = trace.end[ahead.call], float32(minutes)
        for scenario in range(len(blocked)):
            free = ends[scenario] + offset
            blocked[scenario] = free if free > blocked[scenario] else blocked[scenario]
    return earliest


@helper
def _wait_for_tides(
    scenarios: ScenarioArrays, rows_from: int, rows_to: int, times: Floats32
) -> None:
    """Move each time that falls outside the tide windows to the next window, if there is one."""
    for scenario in range(len(times)):
        minute = scenarios.origin + math.floor(times[scenario])
        tide = next_tide(scenarios.tides, rows_from, rows_to, minute)
        if minute < tide < FOREVER:
            times[scenario] = tide - scenarios.origin


@helper
def simulate_call(
    box: Record, planned: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Fill in a call's start and end in each scenario.

    It starts no sooner than planned, once the vessel is there and `blocked_until` has passed.
    """
    index, blocked, rows = box.call, trace.blocked_until, scenarios.tide_rows[box.call]
    starts, ends = trace.start[index], trace.end[index]
    arrival, overrun = scenarios.arrival[index], scenarios.overrun[index]
    planned_start = float32(planned - scenarios.origin)
    for scenario in range(len(blocked)):
        ready = arrival[scenario] if arrival[scenario] > blocked[scenario] else blocked[scenario]
        starts[scenario] = ready if ready > planned_start else planned_start
    if rows[BERTHING_FROM] != rows[BERTHING_TO]:
        _wait_for_tides(scenarios, rows[BERTHING_FROM], rows[BERTHING_TO], starts)
    work = box.work_until - box.until + box.end - box.work_start
    stay = box.end - box.start
    trace.planned_end[index] = planned + stay
    if rows[LEAVING_FROM] != rows[LEAVING_TO]:
        # The planned stay may include a wait for the tide, which is simulated below.
        stay = min(stay, work + 2 * (box.work_start - box.start))
    for scenario in range(len(blocked)):
        ends[scenario] = starts[scenario] + float32(stay) + float32(work) * overrun[scenario]
    if rows[LEAVING_FROM] != rows[LEAVING_TO]:
        _wait_for_tides(scenarios, rows[LEAVING_FROM], rows[LEAVING_TO], ends)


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
        if rows[LEAVING_FROM] != rows[LEAVING_TO]:
            _wait_for_tides(scenarios, rows[LEAVING_FROM], rows[LEAVING_TO], trace.end[index])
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
def wait_for_berthing_tides(scenarios: ScenarioArrays, times: Floats32, first: int) -> None:
    """Move the times of each call from row `first` on to when the tide lets it berth."""
    for index in range(first, len(times)):
        rows = scenarios.tide_rows[index]
        _wait_for_tides(scenarios, rows[BERTHING_FROM], rows[BERTHING_TO], times[index])


@kernel
def total_lateness(times: Floats32, limits: Floats32, totals: Floats32) -> None:
    """Fill `totals` with each scenario's sum, over rows, of the time past the row's limit."""
    for scenario in range(len(totals)):
        totals[scenario] = 0
    for row in range(len(limits)):
        row_times, limit = times[row], limits[row]
        for scenario in range(len(totals)):
            past = row_times[scenario] - limit
            totals[scenario] += past if past > 0 else float32(0)
