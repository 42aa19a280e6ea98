"""The times in which a published plan's cranes move cargo."""

from collections.abc import Iterator
from typing import NamedTuple

from planners.kernels.jit import Integers
from planners.kernels.working_time import after_working
from planners.model import Assignment, Terminal


class WorkShift(NamedTuple):
    """A crane at work, from one minute since 1970 to another."""

    crane: str
    start: int
    end: int


def list_work_shifts(
    terminal: Terminal, assignment: Assignment, stops: Integers
) -> Iterator[WorkShift]:
    """The shifts, less the time in which a crane travels to a hold, or has none while others do.

    Travel between holds pauses in the `stops`, so it may go on in the crane's next shift.
    """
    travel, minute = terminal.rules.hold_travel_minutes, terminal.minute_down
    last_holds: dict[str, int] = {}
    arrivals: dict[str, int] = {}
    holds_done = max((minute(s.end) for s in assignment.cranes if s.hold), default=0)
    for shift in assignment.cranes:
        start, end = minute(shift.start), minute(shift.end)
        if shift.hold and last_holds.setdefault(shift.crane, shift.hold) != shift.hold:
            last_holds[shift.crane] = shift.hold
            arrivals[shift.crane] = after_working(stops, start, travel)
        start = max(start, arrivals.get(shift.crane, 0) if shift.hold else holds_done)
        if start < end:
            yield WorkShift(shift.crane, start, end)
