"""One call's rows in the kernels' arrays, as far as they do not depend on the time or on others."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import CALL, NONE
from planners.model.situation import FOREVER, Booking, Visit
from planners.problem.options import CallOptions
from planners.problem.shifts import goes_backwards, hold_rows, published_joins
from planners.problem.terminal_index import TerminalIndex, millimetres


class CompiledCall(NamedTuple):
    """A call in the kernels' form. Its rows are bytes, which join faster than structured arrays."""

    visit: Visit
    call_options: CallOptions
    row: bytes
    holds: bytes
    published_option: int
    """The row in `call_options` of its published place and cranes, or NONE."""
    published_joins: bytes
    """Empty unless it is published with cranes that move."""
    published_backwards: bool


def compile_call(
    terminal_index: TerminalIndex, visit: Visit, old: Booking | None, call_options: CallOptions
) -> CompiledCall:
    """Compile a call whose published booking is `old`."""
    call = visit.call
    moving, holds = terminal_index.cranes_move(call), hold_rows(call, call.holds)
    fields = {
        **_time_fields(terminal_index, visit),
        **_work_fields(terminal_index, visit),
        **_cost_fields(terminal_index, visit),
        **dict.fromkeys(("old_start", "old_hull", "old_first", "old_last"), NONE),
        "modes_to": len(call_options.modes),
        "uneven": call_options.uneven,
        "holds_to": len(holds),
        "moving": moving,
    }
    option = NONE
    if old is not None and old.quay in terminal_index.quay_index:
        hull = terminal_index.position(old.quay, old.position_m)
        cranes = terminal_index.crane_numbers(old.cranes)
        first, last = min(cranes, default=NONE), max(cranes, default=NONE)
        fields |= {"old_start": old.start, "buffer_before": old.lead}
        fields |= {"old_hull": hull, "old_first": first, "old_last": last}
        find = call_options.find_around if moving or len(holds) else call_options.find
        option = find(hull, first, last)
    row = np.array([tuple(fields.get(field, 0) for field in CALL.names or ())], CALL)
    return CompiledCall(
        visit=visit,
        call_options=call_options,
        row=row.tobytes(),
        holds=holds.tobytes(),
        published_option=option,
        published_joins=published_joins(terminal_index, old).tobytes() if moving and old else b"",
        published_backwards=bool(moving and old and goes_backwards(terminal_index, call, old)),
    )


def _time_fields(terminal_index: TerminalIndex, visit: Visit) -> dict[str, float]:
    terminal, etd, deadline = terminal_index.terminal, visit.call.etd, visit.call.latest_departure
    return {
        "release": max(visit.ready, visit.not_before),
        "ready": visit.ready,
        "due": terminal.minute_down(etd) if etd else FOREVER,
        "deadline": terminal.minute_down(deadline) if deadline else FOREVER - 1,
        "ends_no_sooner": visit.ends_no_sooner,
        "pin": NONE if visit.pin is None or visit.pin.start is None else visit.pin.start,
        "may_move_up": visit.may_move_up,
    }


def _work_fields(terminal_index: TerminalIndex, visit: Visit) -> dict[str, float]:
    call, rules = visit.call, terminal_index.terminal.rules
    return {
        "moves": call.moves or 0.0,
        "returns": rules.crane_returns_exponent,
        "mooring": rules.mooring_minutes,
        "extra": visit.extra_minutes,
        "rigid": call.handling_minutes_by_cranes is not None or (call.min_cranes or 1) > 1,
        "handovers": call.needs_cranes,
        "travel": rules.crane_travel_minutes,
        "hold_travel": rules.hold_travel_minutes,
    }


def _cost_fields(terminal_index: TerminalIndex, visit: Visit) -> dict[str, float]:
    call, costs = visit.call, terminal_index.terminal.costs
    preferred_m = call.preferred_position_m if costs.off_position else None
    return {
        "preferred": NONE if preferred_m is None else millimetres(preferred_m),
        "priority": call.priority,
        "waiting": call.priority * costs.waiting / 60,
        "exponent": costs.waiting_exponent,
        "handling": call.priority * costs.handling / 60,
        "lateness": call.priority * costs.lateness / 60,
        "off_position": call.priority * costs.off_position / 1000,
    }
