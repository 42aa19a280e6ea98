"""Writing bookings as the `plan.adopted` event that publishes them."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_json

from daemon.engine.state.bookings import same_stay
from daemon.engine.step import MAX_EVENT_BYTES
from planners.model import Situation, Terminal
from planners.model.situation import Booking
from planners.problem.terminal_index import TerminalIndex
from planners.report import crane_shifts

MAX_BOOKINGS_BYTES = MAX_EVENT_BYTES * 3 // 4
"""Bookings that stay as they are fill an event up to this. Its sender may add spaces and a note."""


def adoption_event(
    terminal_index: TerminalIndex,
    situation: Situation,
    bookings: Mapping[str, Booking],
    based_on: int,
    also: Iterable[str] = (),
) -> dict[str, Any] | None:
    """The event that makes these the published bookings, or None if it would list none.

    It lists the bookings that differ from the situation's, and then the calls in `also`, in their
    order, as long as there is room in the event.
    """
    published, berthed = situation.published, situation.berthed
    berthed_until = max((bookings[call_id].end for call_id in berthed), default=0)

    def write(call_id: str) -> dict[str, Any]:
        # Shifts matter where cranes move, share gangs, or may come from a berthed vessel.
        booking, call = bookings[call_id], situation.visits[call_id].call
        needs_shifts = booking.start < berthed_until or terminal_index.cranes_move(call)
        needs_shifts |= booking.quay in terminal_index.work_calendar(situation).pool_of
        return _wish(situation.terminal, call_id, booking, needs_shifts)

    listed = {
        call_id: write(call_id)
        for call_id, booking in bookings.items()
        if call_id not in published or not same_stay(published[call_id], booking)
        if booking.stints or call_id not in berthed
    }
    size = len(to_json(list(listed.values())))
    for call_id in also:
        if call_id not in listed and (bookings[call_id].stints or call_id not in berthed):
            chosen = write(call_id)
            size += len(to_json(chosen))
            if size > MAX_BOOKINGS_BYTES:
                break
            listed[call_id] = chosen
    event = {"type": "plan.adopted", "based_on": based_on, "bookings": list(listed.values())}
    return event if listed else None


def _wish(terminal: Terminal, call_id: str, booking: Booking, has_shifts: bool) -> dict[str, Any]:
    """The fields of a `Wish` for this booking."""
    fields = {
        "call": call_id,
        "start": terminal.moment(booking.start).isoformat(),
        "quay": booking.quay,
        "position_m": booking.position_m,
        "cranes": list(booking.cranes),
    }
    if terminal.movements and terminal.movements.at_once:
        fields["end"] = terminal.moment(booking.end).isoformat()
    if has_shifts and booking.stints:
        shifts = crane_shifts(terminal, booking)
        fields["shifts"] = [shift.model_dump(mode="json") for shift in shifts]
    return fields
