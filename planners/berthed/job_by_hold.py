"""The work of a berthed vessel that lists its moves by hold."""

from collections.abc import Sequence

from planners.berthed.holds import Holds
from planners.berthed.job import Job
from planners.berthed.mooring import Moored
from planners.berthed.script import Tasks
from planners.model.situation import FOREVER, NO_HOLD, Outage, Stint
from planners.problem.terminal_index import TerminalIndex


class JobByHold(Job):
    """It is done when its last hold is, and takes only the cranes that it has a hold for."""

    def __init__(self, terminal_index: TerminalIndex, vessel: Moored, now: int) -> None:
        super().__init__(terminal_index, vessel, now)
        self._holds = Holds(terminal_index, vessel.call, vessel.place, self.script)
        self._moves = vessel.call.total_moves or 1
        self._tasks: Tasks = {}
        self._awaits_report = bool(vessel.remaining or vessel.ends_at)

    def take(self, minute: int, cranes: tuple[str, ...], out: Sequence[Outage]) -> None:
        """Where cranes do not move, those whose holds are done stay on."""
        if self._awaits_report and minute >= self.counted_from:
            self._awaits_report = False
            self._take_in_report(minute)
        busy, staying = self._busy(minute, cranes, out), () if self.moving else self.cranes
        self._tasks = {c: busy.get(c, NO_HOLD) for c in cranes if c in busy or c in staying}
        self.cranes = tuple(self._tasks)
        hourly = sum(
            self._terminal_index.cranes[crane].crane.moves_per_hour for crane in self.cranes
        )
        self._pace = hourly / 60 / self._moves

    def _take_in_report(self, minute: int) -> None:
        if self._reported_finish is None:
            self._holds.report_progress(max(self.left, 0) * self._moves, minute, self._now)
        else:
            self._holds.report_end(self._reported_finish, minute)

    def _busy(self, minute: int, cranes: tuple[str, ...], out: Sequence[Outage]) -> Tasks:
        holds = self._holds
        if self.is_past(minute) and holds.script:
            return holds.replay(minute, cranes)
        if self._reported_finish is not None and minute >= self.counted_from:
            holds.go_on_until(self._reported_finish, minute)
        if not holds.are_done:
            return holds.tasks(minute, cranes, out)
        # The time on top of the work keeps the cranes that finished last.
        return dict.fromkeys([c for c in cranes if c in self.cranes] or cranes[:1], NO_HOLD)

    def _next_change_in_work(self, minute: int) -> int:
        is_counted = self.finish == FOREVER and minute >= self.counted_from
        if is_counted and self.cranes and self._holds.are_done:
            return minute + 1  # It had next to nothing to do.
        reported = [t for t in (self.counted_from, self._reported_finish) if t and t > minute]
        return min([*reported, self._holds.next_change(minute, self._tasks)])

    def _work(self, start: int, end: int) -> None:
        self._record(Stint(start, end, self.cranes, tuple(self._tasks.values())))
        moves = self._holds.advance(end - start, self._tasks)
        if start < self.counted_from:
            return
        if self._reported_finish is not None:
            self.promised += moves / self._moves if start < self._reported_finish else 0
        elif self.finish == FOREVER:
            self.left = self._holds.moves_left / self._moves
            if self._holds.are_done:
                self._finish_at(end)
