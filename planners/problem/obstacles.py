"""What stands in the way of the calls still to be planned: outages, closures, berthed vessels."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import ALL_GANGS, BOX, NONE, OUTAGE
from planners.kernels.jit import Records
from planners.kernels.timing import ROUNDING_SLACK
from planners.kernels.working_time import after_working
from planners.model import Call, Situation
from planners.model.situation import FOREVER, Booking, Closure, Outage, Stint, Visit, by_cranes
from planners.problem.stretches import minutes_at, minutes_at_place
from planners.problem.terminal_index import TerminalIndex, millimetres
from planners.problem.work_calendar import WorkCalendar


def outage_rows(terminal_index: TerminalIndex, outages: Iterable[Outage]) -> Records:
    """The kernels' table of outages, in order of start."""
    rows = []
    for crane, start, end, stuck_at_m in sorted(outages, key=lambda outage: outage.start):
        origin = terminal_index.origins[terminal_index.crane_quay[crane]]
        stuck = NONE if stuck_at_m is None else origin + millimetres(stuck_at_m)
        rows.append((terminal_index.cranes[crane].index, start, end, stuck))
    return np.array(rows, OUTAGE)


class _FixedBox(NamedTuple):
    """The fields of a `BOX` that matter for one that belongs to no call."""

    left: int
    right: int
    start: int
    until: int
    work_start: int
    work_until: int
    end: int
    first: int = NONE
    last: int = NONE
    call: int = NONE
    option: int = NONE
    is_vessel: bool = False
    pool: int = NONE
    gangs: int = 0
    """Those of its one step."""


def fixed_boxes(terminal_index: TerminalIndex, situation: Situation) -> Records:
    """The boxes that never move: closures, and the quay, cranes and gangs of berthed vessels."""
    rows = list(_list_fixed_boxes(terminal_index, situation))
    boxes = np.zeros(len(rows), BOX)
    for field, column in zip(_FixedBox._fields, zip(*rows, strict=True), strict=False):
        (boxes[field][:, 0] if field == "gangs" else boxes[field])[:] = column
    return boxes


def _list_fixed_boxes(terminal_index: TerminalIndex, situation: Situation) -> Iterator[_FixedBox]:
    now, travel = situation.now, terminal_index.terminal.rules.crane_travel_minutes
    for quay_id, from_m, to_m, start, end in closed_stretches(situation):
        if end > now:
            left, right = (terminal_index.position(quay_id, metres) for metres in (from_m, to_m))
            yield _quay_box(left, right, start, end)
    pool_of = terminal_index.work_calendar(situation).pool_of
    for call_id, booking in situation.berthed.items():
        visit, pool = situation.visits[call_id], pool_of.get(booking.quay, NONE)
        left, right = extent(terminal_index, visit.call, booking)
        yield _quay_box(left, right, min(booking.start, now), booking.end)._replace(is_vessel=True)
        if pool != NONE and not visit.call.needs_cranes:
            start = booking.start + situation.terminal.rules.mooring_minutes
            end = work_end_without_cranes(
                terminal_index, terminal_index.work_calendar(situation), visit, booking
            )
            if end > max(start, now):
                yield _quay_box(left, right, start, end)._replace(pool=pool, gangs=1)
        for stint in by_cranes(booking.stints):
            if stint.end + travel > now:
                box, gangs = _crane_box(terminal_index, left, right, stint), len(stint.cranes)
                yield box if pool == NONE else box._replace(pool=pool, gangs=min(gangs, ALL_GANGS))


def work_end_without_cranes(
    terminal_index: TerminalIndex, calendar: WorkCalendar, visit: Visit, booking: Booking
) -> int:
    """When the work of a call without cranes is done, after which it may wait without its gang."""
    call, report, terminal = visit.call, visit.work, terminal_index.terminal
    mooring = terminal.rules.mooring_minutes
    quay = terminal.quays[terminal_index.quay_index[booking.quay]]
    hull_m = booking.position_m, booking.position_m + call.length_m
    minutes = minutes_at_place(quay, call, hull_m, booking.berths) or minutes_at(None, call)
    if not minutes:
        return booking.end - mooring
    since = booking.start + mooring
    if report.remaining:
        minute, share = report.remaining
        since, minutes = max(minute, since), math.ceil(minutes * max(share, 0) - ROUNDING_SLACK)
    elif report.ends_at:
        _, reported_end = report.ends_at
        since, minutes = max(reported_end - mooring, since), 0
    stops = calendar.stops(booking.quay, call.cargo)
    end = after_working(stops, since, max(minutes + visit.extra_minutes + report.delay, 0))
    return min(end, booking.end - mooring)


def _quay_box(left: int, right: int, start: int, end: int) -> _FixedBox:
    return _FixedBox(left, right, start=start, until=end, work_start=start, work_until=end, end=end)


def _crane_box(terminal_index: TerminalIndex, left: int, right: int, stint: Stint) -> _FixedBox:
    """A box that spans the cranes' travel to and from the stint, as a planned call's does."""
    rules = terminal_index.terminal.rules
    travel, mooring = rules.crane_travel_minutes, rules.mooring_minutes
    return _FixedBox(
        left,
        right,
        start=stint.start - travel,
        until=stint.end + max(travel - mooring, 0),
        work_start=stint.start,
        work_until=stint.end + max(travel - 2 * mooring, 0),
        end=stint.end,
        first=terminal_index.cranes[stint.cranes[0]].index,
        last=terminal_index.cranes[stint.cranes[-1]].index,
    )


def closed_stretches(situation: Situation) -> Iterator[Closure]:
    """Closures, and the hours in which a berth on a continuous quay is not open."""
    terminal = situation.terminal
    yield from situation.closures
    for quay in terminal.quays:
        # Whole berths carry their hours in their options.
        for berth in quay.berths if quay.layout == "continuous" else ():
            place = quay.id, berth.from_m, berth.to_m
            if berth.opens:
                yield Closure(*place, start=0, end=terminal.minute_up(berth.opens))
            if berth.closes:
                yield Closure(*place, start=terminal.minute_down(berth.closes), end=FOREVER)


def extent(terminal_index: TerminalIndex, call: Call, booking: Booking) -> tuple[int, int]:
    """The two ends of the quay that a booking occupies: hull, clearance and any whole berths."""
    index = terminal_index.quay_index[booking.quay]
    quay, origin = terminal_index.terminal.quays[index], terminal_index.origins[index]
    hull, clearance = millimetres(booking.position_m), terminal_index.clearance(call)
    left, right = hull - clearance, hull + millimetres(call.length_m) + clearance
    if berths := [berth for berth in quay.berths if berth.id in booking.berths]:
        left = min(millimetres(berths[0].from_m), hull)
        right = max(millimetres(berths[-1].to_m), right - clearance)
    return origin + left, origin + right
