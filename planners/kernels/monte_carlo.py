"""Simulating a schedule in many scenarios at once, each call waiting for those ahead of it.

A box's `call` is its row in the scenarios. Simulated times are minutes after `origin`, in single
precision, so that the loops over scenarios become vector instructions.
"""

from typing import NamedTuple

from numpy import float32

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats32, Integers, Record, Records, helper, inline, kernel
from planners.kernels.placement import cranes_clash
from planners.kernels.scenario_times import (
    insert_stops,
    remove_stops,
    wait_for_one_claim,
    wait_for_windows,
)
from planners.kernels.simulated_rules import (
    CALENDAR,
    GANGS_FROM,
    GANGS_TO,
    RuleArrays,
    berthing_windows,
    earliest_departure,
    end_if_started,
    first_working_minute,
    gangs_of,
    gangs_on_duty,
    leaving_windows,
    quay_of,
    stops_of,
    work_end_of,
)
from planners.kernels.working_time import after_working, working_minutes
from planners.model.situation import FOREVER

GANG_LOOK_BACK_MINUTES = 24 * 60
"""A call is taken not to hold gangs for longer than this after its planned work."""
EXTRA_TURNS = 4
"""A movement gives way to so many of those planned just before it, beyond `at_once`."""
MAX_WAITS = 4
"""For how many others in a row a call waits, to get its gangs or its turn to move."""


class ScenarioArrays(NamedTuple):
    """Sampled scenarios, with a row for each call."""

    origin: int  # the minute from which simulated times count
    arrival: Floats32  # by call and scenario: when the vessel arrives
    overrun: Floats32  # by call and scenario: extra work, as a share of the planned working time
    rules: RuleArrays


class SimulationTrace(NamedTuple):
    """The result of a simulation, and its working space."""

    free_at: Floats32  # by call and scenario: when the calls ahead have made way
    start: Floats32  # by call and scenario
    end: Floats32  # by call and scenario
    planned_end: Integers  # by call, as a terminal minute
    slack: Integers  # by call: minutes to the nearest call that follows it
    blocked_until: Floats32  # by scenario: until when others block the call being simulated
    predecessors: Records  # the boxes that this call follows directly
    # The rest has rows only where rules apply.
    work_end: Floats32  # by call and scenario: when its cranes and gangs are free
    claims: Records  # CLAIM: those that the call being simulated must respect
    space: Floats32  # three rows of scenarios
    moved_at: Floats32  # by scenario: the latest movements, in a ring
    planned_moves: Integers  # their planned times, in the same ring
    leaving: Integers  # by call: its planned end until its departure is simulated; then FOREVER


@inline
def _share_quay(one: Record, other: Record) -> bool:
    return bool(one.left < other.right and other.left < one.right)


@inline
def time_lag(ahead: Record, box: Record) -> int:
    """The minutes from the end of `ahead` to the earliest start of `box`.

    It is 0 if they share quay, may be negative if they share only cranes, and is FOREVER if `box`
    need not wait for `ahead`.
    """
    minutes = 0
    if not _share_quay(ahead, box):
        if not cranes_clash(ahead, box.left, box.first, box.last):
            return FOREVER
        minutes = ahead.work_until - ahead.until + box.start - box.work_start
    return minutes if ahead.end + minutes <= box.start else FOREVER


@inline
def makes_way(ahead: Record, box: Record, rules: RuleArrays) -> tuple[bool, int]:
    """Whether `box` follows the end of a predecessor's work or else its stay, and by how long."""
    if rules.apply and not _share_quay(ahead, box):
        return True, box.start - box.work_start
    return False, time_lag(ahead, box)


@helper
def _add_predecessors(
    box: Record, earlier: Records, predecessors: Records, count: int, may_stay_on: bool
) -> int:
    """Append the earlier boxes that `box` must wait for, and return the new count.

    One that another predecessor follows is left out, since its delays come through that one. Where
    vessels `may_stay_on` after their work, that is not so of a wait at the quay and its cranes.
    """
    for row in range(len(earlier) - 1, -1, -1):
        ahead = earlier[row]
        if ahead.left == NONE or time_lag(ahead, box) == FOREVER:
            continue
        other, needs_quay = 0, may_stay_on and _share_quay(ahead, box)
        while other < count and (
            time_lag(ahead, predecessors[other]) == FOREVER
            or (needs_quay and not _share_quay(ahead, predecessors[other]))
        ):
            other += 1
        if other == count:
            predecessors[count] = ahead
            count += 1
    return count


@helper
def find_predecessors(
    fixed: Records, earlier: Records, box: Record, rules: RuleArrays, trace: SimulationTrace
) -> int:
    """Fill the trace's `predecessors` for a box, and return their number."""
    count = _add_predecessors(box, earlier, trace.predecessors, 0, rules.apply)
    return _add_predecessors(box, fixed, trace.predecessors, count, rules.apply)


@helper
def propagate_delays(box: Record, count: int, rules: RuleArrays, trace: SimulationTrace) -> int:
    """Fill `blocked_until` from `count` predecessors. Return the earliest start as planned."""
    blocked, earliest = trace.blocked_until, 0
    for scenario in range(len(blocked)):
        blocked[scenario] = -FOREVER
    for ahead in trace.predecessors[:count]:
        earliest = max(earliest, trace.planned_end[ahead.call] + time_lag(ahead, box))
        follows_work, minutes = makes_way(ahead, box, rules)
        ends = trace.work_end[ahead.call] if follows_work else trace.end[ahead.call]
        offset = float32(minutes)
        for scenario in range(len(blocked)):
            free = ends[scenario] + offset
            blocked[scenario] = free if free > blocked[scenario] else blocked[scenario]
    return earliest


@helper
def _add_gang_claims(
    box: Record, earlier: Records, rules: RuleArrays, claims: Records, count: int
) -> tuple[int, int]:
    """Append the claims of the earlier boxes on the gangs of `box`, against its start.

    Returns the new count, and the gangs that the plan has these boxes take when its work begins.
    """
    quay, in_use = quay_of(rules, box), 0
    for ahead in earlier:
        ends = work_end_of(ahead)
        if ends < box.start - GANG_LOOK_BACK_MINUTES or ahead.left == NONE:
            continue
        pool = rules.quays[quay_of(rules, ahead), GANGS_TO]
        if pool != rules.quays[quay, GANGS_TO] or rules.calls[ahead.call, CALENDAR] == NONE:
            continue
        claim = claims[count]
        claim.row, claim.units = ahead.call, gangs_of(ahead)
        claim.before = ends - ahead.work_start + work_end_of(box) - box.start
        claim.after = box.start - box.work_start
        in_use += claim.units * (ends > box.work_start)
        count += 1
    return count, in_use


@helper
def wait_for_gangs(
    fixed: Records, earlier: Records, box: Record, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Raise `blocked_until` to when the calls ahead leave it enough gangs to begin."""
    rules = scenarios.rules
    if len(rules.gangs) == 0:
        return
    quay, begins = quay_of(rules, box), first_working_minute(rules, box)
    if rules.quays[quay, GANGS_FROM] == rules.quays[quay, GANGS_TO]:
        return
    count, by_fixed = _add_gang_claims(box, fixed, rules, trace.claims, 0)
    count, by_earlier = _add_gang_claims(box, earlier, rules, trace.claims, count)
    # The plan itself is feasible, though its calls may work with fewer cranes than their most.
    spare = max(gangs_on_duty(rules, quay, begins) - gangs_of(box), by_fixed + by_earlier)
    claimed = 0
    for claim in trace.claims[:count]:
        claimed += claim.units
    if claimed <= spare:
        return
    blocked, times, planned = trace.blocked_until, trace.space[2], box.start - scenarios.origin
    _no_sooner(blocked, planned, times)
    for _ in range(MAX_WAITS):
        if not wait_for_one_claim(trace.claims[:count], trace.work_end, spare, times, trace.space):
            break
    _keep_delays(times, planned, blocked)


@inline
def _no_sooner(times: Floats32, minute: int, result: Floats32) -> None:
    limit = float32(minute)
    for scenario in range(len(times)):
        result[scenario] = times[scenario] if times[scenario] > limit else limit


@inline
def _keep_delays(times: Floats32, minute: int, result: Floats32) -> None:
    """Copy those of the times that are later than `minute`."""
    limit = float32(minute)
    for scenario in range(len(times)):
        time, old = times[scenario], result[scenario]
        result[scenario] = time if time > limit else old


@helper
def _simulate_start(
    index: int, planned: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    blocked, starts, arrival = trace.blocked_until, trace.start[index], scenarios.arrival[index]
    planned_start = float32(planned - scenarios.origin)
    for scenario in range(len(blocked)):
        ready = arrival[scenario] if arrival[scenario] > blocked[scenario] else blocked[scenario]
        starts[scenario] = ready if ready > planned_start else planned_start
    if scenarios.rules.apply:
        wait_for_windows(
            scenarios.rules.windows[berthing_windows(scenarios.rules, index)],
            scenarios.origin,
            starts,
        )


@helper
def _simulate_work(
    box: Record, begins: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Where rules apply, fill in the ends of a call's work and stay.

    Its `work_end` comes in as the times at which the work begins that the plan has from `begins`.
    """
    rules, origin, index = scenarios.rules, scenarios.origin, box.call
    times, ends, overrun = trace.work_end[index], trace.end[index], scenarios.overrun[index]
    stops, planned = rules.stops[stops_of(rules, box)], work_end_of(box)
    minutes = max(working_minutes(stops, begins, planned), 0)
    work = float32(max(working_minutes(stops, max(begins, box.work_start), planned), 0))
    first = remove_stops(stops, origin, times) if minutes else len(stops)
    for scenario in range(len(times)):
        times[scenario] += float32(minutes) + work * overrun[scenario]
    insert_stops(stops[first:], origin, times)
    # A planned wait that the windows do not explain is for its turn, or for a reported end.
    done = after_working(stops, begins, minutes) if minutes else begins
    is_held = earliest_departure(rules, box, done) < box.end
    no_sooner = float32(box.end - origin if is_held else -FOREVER)
    mooring = float32(min(rules.mooring, box.end - done))
    for scenario in range(len(times)):
        ready = times[scenario] + mooring
        ends[scenario] = ready if ready > no_sooner else no_sooner
    wait_for_windows(rules.windows[leaving_windows(rules, index)], origin, ends)


@helper
def _simulate_end(box: Record, scenarios: ScenarioArrays, trace: SimulationTrace) -> None:
    index, rules = box.call, scenarios.rules
    starts, ends, overrun = trace.start[index], trace.end[index], scenarios.overrun[index]
    if rules.apply:
        begins, mooring = trace.work_end[index], float32(rules.mooring)
        for scenario in range(len(starts)):
            begins[scenario] = starts[scenario] + mooring
        _simulate_work(box, box.start + rules.mooring, scenarios, trace)
        return
    stay, work = float32(box.end - box.start), float32(work_end_of(box) - box.work_start)
    for scenario in range(len(starts)):
        ends[scenario] = starts[scenario] + stay + work * overrun[scenario]


@helper
def simulate_call(
    box: Record, planned: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Fill in a call's start and end in each scenario, apart from its turns to move.

    It starts no sooner than planned, once the vessel is there and `blocked_until` has passed.
    """
    _simulate_start(box.call, planned, scenarios, trace)
    _simulate_end(box, scenarios, trace)
    trace.planned_end[box.call] = end_if_started(scenarios.rules, box, planned)


@helper
def _simulate_fixed(box: Record, scenarios: ScenarioArrays, trace: SimulationTrace) -> None:
    index, origin, rules = box.call, scenarios.origin, scenarios.rules
    ends, overrun = trace.end[index], scenarios.overrun[index]
    end = float32(box.end - origin)
    work = float32(max(box.work_until - max(box.work_start, origin), 0))
    trace.planned_end[index], trace.slack[index] = box.end, FOREVER
    for scenario in range(len(ends)):
        trace.start[index, scenario] = box.start - origin
        ends[scenario] = end + work * overrun[scenario]
    if rules.apply:
        is_vessel, work_end = rules.calls[index, CALENDAR] != NONE, work_end_of(box)
        begins = min(max(box.work_start, origin), work_end) if is_vessel else work_end
        for scenario in range(len(ends)):
            trace.work_end[index, scenario] = begins - origin
        trace.leaving[index] = box.end if is_vessel else FOREVER
        if is_vessel:
            _simulate_work(box, begins, scenarios, trace)


@helper
def _wait_for_turn(
    times: Floats32,
    planned: int,
    windows: Integers,
    moves: int,
    scenarios: ScenarioArrays,
    trace: SimulationTrace,
) -> None:
    """Delay a movement until the latest of the `moves` before it, and the windows, leave it room.

    One that is far behind its time is not in the way: it loses its turn.
    """
    rules, count, in_plan = scenarios.rules, min(moves, len(trace.planned_moves)), 0
    for row in range(count):
        claim = trace.claims[row]
        claim.row, claim.units, claim.before, claim.after = row, 1, rules.span, rules.span
        in_plan += abs(trace.planned_moves[row] - planned) < rules.span
    room = max(rules.at_once - 1, in_plan)  # What has happened may exceed the limit.
    for _ in range(MAX_WAITS):
        if not wait_for_one_claim(trace.claims[:count], trace.moved_at, room, times, trace.space):
            break
        wait_for_windows(windows, scenarios.origin, times)


@helper
def _record_move(times: Floats32, planned: int, moves: int, trace: SimulationTrace) -> int:
    row = moves % len(trace.planned_moves)
    trace.planned_moves[row], copy = planned, trace.moved_at[row]
    for scenario in range(len(times)):
        copy[scenario] = times[scenario]
    return moves + 1


@helper
def _record_past_moves(scenarios: ScenarioArrays, trace: SimulationTrace) -> int:
    moves, times = 0, trace.space[2]
    for minute in scenarios.rules.past_movements:
        for scenario in range(len(times)):
            times[scenario] = minute - scenarios.origin
        moves = _record_move(times, minute, moves, trace)
    return moves


@helper
def _take_turns_to_leave(
    until: int, moves: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> int:
    """Simulate the departures that are planned up to `until`, and return the new count of moves."""
    while True:
        index, planned = NONE, until + 1
        for other in range(len(trace.leaving)):
            if trace.leaving[other] < planned:
                index, planned = other, trace.leaving[other]
        if index == NONE:
            return moves
        trace.leaving[index], windows = (
            FOREVER,
            scenarios.rules.windows[leaving_windows(scenarios.rules, index)],
        )
        _wait_for_turn(trace.end[index], planned, windows, moves, scenarios, trace)
        moves = _record_move(trace.end[index], planned, moves, trace)


@helper
def _take_turn_to_berth(
    box: Record, moves: int, scenarios: ScenarioArrays, trace: SimulationTrace
) -> int:
    """Delay a call's start to its turn, and `blocked_until` to the turn of a punctual vessel."""
    windows, planned = (
        scenarios.rules.windows[berthing_windows(scenarios.rules, box.call)],
        box.start - scenarios.origin,
    )
    starts, if_ready = trace.start[box.call], trace.space[2]
    _no_sooner(trace.blocked_until, planned, if_ready)
    wait_for_windows(windows, scenarios.origin, if_ready)
    _wait_for_turn(if_ready, box.start, windows, moves, scenarios, trace)
    _keep_delays(if_ready, planned, trace.blocked_until)
    _wait_for_turn(starts, box.start, windows, moves, scenarios, trace)
    trace.leaving[box.call] = box.end
    return _record_move(starts, box.start, moves, trace)


@kernel
def simulate(
    fixed: Records, boxes: Records, scenarios: ScenarioArrays, trace: SimulationTrace
) -> None:
    """Fill the trace. `boxes` are in order of start; the `fixed` ones have started already."""
    rules = scenarios.rules
    for index in range(len(trace.leaving)):
        trace.leaving[index] = FOREVER
    for box in fixed:
        _simulate_fixed(box, scenarios, trace)
    moves = _record_past_moves(scenarios, trace)
    for row in range(len(boxes)):
        box = boxes[row]
        trace.slack[box.call] = FOREVER
        if box.left == NONE:
            continue
        if rules.at_once:
            moves = _take_turns_to_leave(box.start, moves, scenarios, trace)
        count = find_predecessors(fixed, boxes[:row], box, rules, trace)
        propagate_delays(box, count, rules, trace)
        wait_for_gangs(fixed, boxes[:row], box, scenarios, trace)
        _simulate_start(box.call, box.start, scenarios, trace)
        if rules.at_once:
            moves = _take_turn_to_berth(box, moves, scenarios, trace)
        _simulate_end(box, scenarios, trace)
        trace.planned_end[box.call], free = box.end, trace.free_at[box.call]
        for scenario in range(len(free)):
            free[scenario] = trace.blocked_until[scenario]
        for ahead in trace.predecessors[:count]:
            gap = box.start - ahead.end - time_lag(ahead, box)
            trace.slack[ahead.call] = min(trace.slack[ahead.call], gap)
    if rules.at_once:
        _take_turns_to_leave(FOREVER - 1, moves, scenarios, trace)


@kernel
def wait_for_berthing_windows(scenarios: ScenarioArrays, times: Floats32, first: int) -> None:
    """Move the times of each call from row `first` on to when tides and bans let it berth."""
    for index in range(first, len(times)):
        wait_for_windows(
            scenarios.rules.windows[berthing_windows(scenarios.rules, index)],
            scenarios.origin,
            times[index],
        )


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
