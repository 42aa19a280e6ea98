"""An assignment in the numbers that the checker works with: metres, and minutes since 1970."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from planners.checker.calendar import Calendar, Span, join
from planners.model import Assignment, Berth, Quay
from planners.model.situation import Visit

TOLERANCE_M = 0.001
"""Plans are made to the millimetre, so rounding may move an edge by up to this much."""


class Violation(NamedTuple):
    """A broken rule: its name, the ids of the calls that break it, and what is wrong in words."""

    rule: str
    calls: tuple[str, ...]
    message: str


class WorkPeriod(NamedTuple):
    """A time in which the same cranes work a vessel, as their numbers along the rail."""

    start: float
    end: float
    cranes: list[int]


class CraneShift(NamedTuple):
    """A shift, with its crane's number along the rail."""

    crane: int
    start: float
    end: float
    hold: int | None


@dataclass(slots=True)
class Stay:
    """A vessel's time at the quay. `near` and `far` are the ends of its hull.

    `pauses` are the times in it without work: its `stops`, and the times with no gang on duty.
    """

    call_id: str
    visit: Visit
    quay: Quay
    assignment: Assignment
    berthed: bool
    start: float
    end: float
    near: float
    far: float
    clearance: float
    work: list[WorkPeriod]
    shifts: list[CraneShift]
    stops: list[Span]
    pauses: list[Span]

    @property
    def berths_touched(self) -> list[Berth]:
        """The berths that it takes, or on a continuous quay those beside its hull."""
        if self.quay.layout != "continuous":
            return [berth for berth in self.quay.berths if berth.id in self.assignment.berths]
        return [berth for berth in self.quay.berths if self.is_beside(berth.from_m, berth.to_m)]

    def is_beside(self, from_m: float, to_m: float) -> bool:
        """Whether the hull and this stretch of quay overlap."""
        return from_m < self.far - TOLERANCE_M and to_m > self.near + TOLERANCE_M

    def working_times(self, start: float, end: float) -> list[Span]:
        """The parts of this time that lie in no pause."""
        edges = [start, *(edge for pause in self.pauses for edge in pause), end]
        spans = ((max(a, start), min(b, end)) for a, b in zip(edges[::2], edges[1::2], strict=True))
        return [(begins, ends) for begins, ends in spans if begins < ends]

    def after_working(self, start: float, minutes: float) -> float:
        """The time at which so many working minutes have passed since `start`."""
        for begins, ends in self.pauses:
            if ends > start and begins < start + minutes:
                start, minutes = ends, minutes - max(begins - start, 0)
        return start + minutes

    def work_ends(self, mooring_minutes: int) -> float:
        """The last time at which work counts. A reported delay and unmooring come after it."""
        end, minutes = self.end - mooring_minutes, float(self.visit.extra_minutes)
        for begins, ends in reversed(self.pauses):
            if begins < end and ends > end - minutes:
                end, minutes = begins, minutes - max(end - ends, 0)
        return end - minutes


def read_stay(calendar: Calendar, visit: Visit, quay: Quay, assignment: Assignment) -> Stay:
    """Read an assignment, without any cranes that the quay lacks: a rule reports those."""
    terminal = calendar.terminal

    def minute(moment: datetime) -> float:
        return terminal.aware(moment).timestamp() / 60

    rail = {crane.id: number for number, crane in enumerate(quay.cranes)}
    shifts = [
        CraneShift(rail[shift.crane], minute(shift.start), minute(shift.end), shift.hold)
        for shift in assignment.cranes
        if shift.crane in rail
    ]
    work = []
    for start, end in pairwise(sorted({edge for s in shifts for edge in (s.start, s.end)})):
        if cranes := sorted([crane for crane, begins, ends, _ in shifts if begins <= start < ends]):
            work.append(WorkPeriod(start, end, cranes))
    start, end = minute(assignment.start), minute(assignment.end)
    stops = calendar.stops(quay.id, visit.call.cargo, start, end)
    return Stay(
        call_id=assignment.call,
        visit=visit,
        quay=quay,
        assignment=assignment,
        berthed=assignment.state == "berthed",
        start=start,
        end=end,
        near=assignment.position_m,
        far=assignment.position_m + visit.call.length_m,
        clearance=visit.call.length_m * terminal.rules.clearance,
        work=work,
        shifts=shifts,
        stops=stops,
        pauses=join(stops + calendar.times_without_gangs(quay.id, start, end)),
    )
