"""What stands in the way of the calls still to be planned: outages, closures, berthed vessels."""

from collections.abc import Iterable, Iterator

import numpy as np

from planners.kernels.arrays import BOX, NONE, OUTAGE
from planners.kernels.jit import Records
from planners.model import Call, Situation
from planners.model.situation import FOREVER, Booking, Outage, Stint, by_cranes
from planners.problem.terminal_index import TerminalIndex, millimetres


def outage_rows(terminal_index: TerminalIndex, outages: Iterable[Outage]) -> Records:
    """In order of start."""
    rows = []
    for crane, start, end, stuck_at_m in outages:
        origin = terminal_index.origins[terminal_index.crane_quay[crane]]
        stuck = NONE if stuck_at_m is None else origin + millimetres(stuck_at_m)
        rows.append((terminal_index.cranes[crane].index, start, end, stuck))
    return np.array(sorted(rows, key=lambda row: row[1]), OUTAGE)


def _block(left: int, right: int, start: int, end: int) -> tuple[int, ...]:
    return (left, right, NONE, NONE, start, end, start, end, end, NONE, NONE)


def _crane_block(
    terminal_index: TerminalIndex, left: int, right: int, stint: Stint
) -> tuple[int, ...]:
    """It spans the cranes' travel to and from the stint, as the box of a planned call does."""
    rules, (start, end) = terminal_index.terminal.rules, stint[:2]
    travel, mooring = rules.crane_travel_minutes, rules.mooring_minutes
    cranes = (
        terminal_index.cranes[stint.cranes[0]].index,
        terminal_index.cranes[stint.cranes[-1]].index,
    )
    held = start - travel, end + max(travel - mooring, 0)
    worked = start, end + max(travel - 2 * mooring, 0)
    return (left, right, *cranes, *held, *worked, end, NONE, NONE)


def fixed_boxes(terminal_index: TerminalIndex, situation: Situation) -> Records:
    """The boxes that never move."""
    rows = list(_block_rows(terminal_index, situation))
    blocks = np.zeros(len(rows), BOX)
    for field, column in zip(BOX.names or (), zip(*rows, strict=True), strict=False):
        blocks[field] = column
    return blocks


def _block_rows(terminal_index: TerminalIndex, situation: Situation) -> Iterator[tuple[int, ...]]:
    now, travel = situation.now, terminal_index.terminal.rules.crane_travel_minutes
    for quay_id, from_m, to_m, start, end in closed_stretches(situation):
        if end > now:
            origin = terminal_index.origins[terminal_index.quay_index[quay_id]]
            yield _block(origin + millimetres(from_m), origin + millimetres(to_m), start, end)
    for visit in situation.visits.values():
        if (booking := visit.alongside) is not None:
            left, right = extent(terminal_index, visit.call, booking)
            yield _block(left, right, min(booking.start, now), booking.end)
            for stint in by_cranes(booking.stints):
                if stint.end + travel > now:
                    yield _crane_block(terminal_index, left, right, stint)


def closed_stretches(situation: Situation) -> Iterator[tuple[str, float, float, int, int]]:
    """Closures, and the hours in which a berth on a continuous quay is not open."""
    terminal = situation.terminal
    yield from situation.closures
    for quay in terminal.quays:
        # Whole berths carry their hours in their options.
        for berth in quay.berths if quay.layout == "continuous" else ():
            if berth.opens:
                yield quay.id, berth.from_m, berth.to_m, 0, terminal.minute_up(berth.opens)
            if berth.closes:
                yield quay.id, berth.from_m, berth.to_m, terminal.minute_down(berth.closes), FOREVER


def extent(terminal_index: TerminalIndex, call: Call, booking: Booking) -> tuple[int, int]:
    """The quay that a booking keeps to itself: hull, clearance and any whole berths."""
    index = terminal_index.quay_index[booking.quay]
    hull, clearance = millimetres(booking.position_m), terminal_index.clearance(call)
    left, right = hull - clearance, hull + millimetres(call.length_m) + clearance
    held = [
        berth for berth in terminal_index.terminal.quays[index].berths if berth.id in booking.berths
    ]
    if held:
        left = min(millimetres(held[0].from_m), hull)
        right = max(millimetres(held[-1].to_m), right - clearance)
    return terminal_index.origins[index] + left, terminal_index.origins[index] + right
