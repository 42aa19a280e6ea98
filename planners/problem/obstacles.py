"""What stands in the way of the calls still to be planned: outages, closures, berthed vessels."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, NONE, OUTAGE
from planners.kernels.jit import Records
from planners.model import Call, Situation
from planners.model.situation import FOREVER, Booking, Closure, Outage, Stint, by_cranes
from planners.problem.terminal_index import TerminalIndex, millimetres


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


def fixed_boxes(terminal_index: TerminalIndex, situation: Situation) -> Records:
    """The boxes that never move: closures, and the quay and cranes of berthed vessels."""
    rows = list(_list_fixed_boxes(terminal_index, situation))
    boxes = np.zeros(len(rows), BOX)
    for field, column in zip(_FixedBox._fields, zip(*rows, strict=True), strict=False):
        boxes[field] = column
    return boxes


def _list_fixed_boxes(terminal_index: TerminalIndex, situation: Situation) -> Iterator[_FixedBox]:
    now, travel = situation.now, terminal_index.terminal.rules.crane_travel_minutes
    for quay_id, from_m, to_m, start, end in closed_stretches(situation):
        if end > now:
            left, right = (terminal_index.position(quay_id, metres) for metres in (from_m, to_m))
            yield _quay_box(left, right, start, end)
    for call_id, booking in situation.berthed.items():
        left, right = extent(terminal_index, situation.visits[call_id].call, booking)
        yield _quay_box(left, right, min(booking.start, now), booking.end)
        for stint in by_cranes(booking.stints):
            if stint.end + travel > now:
                yield _crane_box(terminal_index, left, right, stint)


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
