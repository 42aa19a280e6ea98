"""An assignment in the numbers that the checker works with: metres, and minutes since 1970."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from planners.model import Assignment, Berth, Quay, Terminal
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
    """A vessel's time at the quay. `near` and `far` are the ends of its hull."""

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

    @property
    def berths_touched(self) -> list[Berth]:
        """The berths that it takes, or on a continuous quay those beside its hull."""
        if self.quay.layout != "continuous":
            return [berth for berth in self.quay.berths if berth.id in self.assignment.berths]
        return [berth for berth in self.quay.berths if self.is_beside(berth.from_m, berth.to_m)]

    def is_beside(self, from_m: float, to_m: float) -> bool:
        """Whether the hull and this stretch of quay overlap."""
        return from_m < self.far - TOLERANCE_M and to_m > self.near + TOLERANCE_M


def read_stay(terminal: Terminal, visit: Visit, quay: Quay, assignment: Assignment) -> Stay:
    """Read an assignment, without any cranes that the quay lacks: a rule reports those."""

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
    return Stay(
        call_id=assignment.call,
        visit=visit,
        quay=quay,
        assignment=assignment,
        berthed=assignment.state == "berthed",
        start=minute(assignment.start),
        end=minute(assignment.end),
        near=assignment.position_m,
        far=assignment.position_m + visit.call.length_m,
        clearance=visit.call.length_m * terminal.rules.clearance,
        work=work,
        shifts=shifts,
    )
