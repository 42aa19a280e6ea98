"""From the shifts of single cranes to the stints of a booking."""

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise

from planners.kernels.working_time import working_minutes
from planners.model import Quay, Shift, Situation, Terminal
from planners.model.situation import NO_HOLD, Booking, Stint
from planners.problem.terminal_index import TerminalIndex


def stints_from_shifts(terminal: Terminal, quay: Quay, shifts: Sequence[Shift]) -> Iterator[Stint]:
    """Cut the shifts wherever one starts or ends. A crane that the quay lacks is left out."""
    spans = [
        (terminal.minute_up(shift.start), terminal.minute_up(shift.end), shift)
        for crane in quay.cranes
        for shift in shifts
        if shift.crane == crane.id
    ]
    has_holds = any(shift.hold for shift in shifts)
    edges = {minute for first, last, _ in spans for minute in (first, last)}
    for start, end in pairwise(sorted(edges)):
        if working := [shift for first, last, shift in spans if first <= start < last]:
            holds = tuple(shift.hold or NO_HOLD for shift in working) if has_holds else ()
            yield Stint(start, end, tuple(shift.crane for shift in working), holds)


def rejoin_stints(
    terminal_index: TerminalIndex, situation: Situation, call_id: str, booking: Booking
) -> Booking:
    """Let a booking's stints run on through the stops at which its published shifts were cut."""
    calendar, visit = terminal_index.work_calendar(situation), situation.visits.get(call_id)
    if not calendar.has_stops or visit is None:
        return booking
    stops, stints = calendar.stops(booking.quay, visit.call.cargo), list[Stint]()
    minute = booking.start + situation.terminal.rules.mooring_minutes
    for stint in booking.stints:
        if minute < stint.start and not working_minutes(stops, minute, stint.start):
            before = stints[-1] if stints else stint
            stay = [crane in stint.cranes for crane in before.cranes]
            cranes, holds = compress(before.cranes, stay), compress(before.holds, stay)
            _append(stints, Stint(minute, stint.start, tuple(cranes), tuple(holds)))
        _append(stints, stint)
        minute = stint.end
    return booking._replace(stints=tuple(stints))


def _append(stints: list[Stint], stint: Stint) -> None:
    """Add a stint that has cranes, or lengthen the last one if nothing changes."""
    last = stints[-1] if stints else None
    if last and (last.end, last.cranes, last.holds) == (stint.start, stint.cranes, stint.holds):
        stints[-1] = last._replace(end=stint.end)
    elif stint.cranes:
        stints.append(stint)
