"""What the plan asks of the simulated terminal for one call, in whole minutes."""

from collections.abc import Iterator
from typing import NamedTuple

from daemon.experiments.simulator.vessel import BerthingPlace
from planners.kernels.jit import Integers
from planners.model import Assignment
from planners.problem.terminal_index import TerminalIndex
from planners.problem.work_shifts import WorkShift, list_work_shifts


class PlannedStay(NamedTuple):
    """An assignment. `shifts` leave out the time in which a crane stands by or changes holds."""

    source: Assignment
    place: BerthingPlace
    period: range
    shifts: tuple[WorkShift, ...]

    @classmethod
    def of(
        cls, terminal_index: TerminalIndex, assignment: Assignment, stops: Integers
    ) -> "PlannedStay":
        """Read an assignment, whose cargo has these stops."""
        minute = terminal_index.terminal.minute_down
        return cls(
            assignment,
            BerthingPlace(assignment.quay, assignment.position_m, assignment.berths),
            range(minute(assignment.start), minute(assignment.end)),
            tuple(list_work_shifts(terminal_index.terminal, assignment, stops)),
        )

    @property
    def work_end(self) -> int:
        """The end of its last shift; 0 if it has none."""
        return max((shift.end for shift in self.shifts), default=0)

    def cranes_at(self, now: int) -> tuple[str, ...]:
        """The cranes that are to work in this minute."""
        return tuple(crane for crane, start, end in self.shifts if start <= now < end)

    def changes_after(self, now: int) -> Iterator[int]:
        """The later minutes at which a shift starts or ends, or the vessel is to move."""
        edges = (edge for _, *edges in self.shifts for edge in edges)
        return (edge for edge in (*edges, self.period.start, self.period.stop) if edge > now)
