"""One berthed vessel's work, and its end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planners.berthed.mooring import Moored
from planners.model._base import LONGEST_STAY_MINUTES
from planners.model.situation import FOREVER, Booking, Outage, Stint
from planners.problem.terminal_index import TerminalIndex

UNKNOWN_MINUTES = 24 * 60
"""Assumed where nothing tells how long a vessel stays: it has no crane, or no rate."""


class Worked(NamedTuple):
    """`promised` is the share of the work that fits between a report of the end and that end."""

    booking: Booking
    promised: float | None = None
    stranded: bool = False


def next_step(terminal_index: TerminalIndex, now: int) -> int:
    """Where something overdue slides to, so that it does not move again each minute."""
    step = terminal_index.terminal.rules.overdue_step_minutes
    return (now // step + 1) * step


def ending(
    terminal_index: TerminalIndex, vessel: Moored, end: int, now: int, stints: Sequence[Stint] = ()
) -> Booking:
    place = vessel.place
    end = max(min(end, now + 10 * LONGEST_STAY_MINUTES), place.start + 1)
    if vessel.ends_at is None:
        end = terminal_index.first_tide(vessel.call, "leaving", end) or end
    if end < now:
        end = next_step(terminal_index, now)
        end = terminal_index.first_tide(vessel.call, "leaving", end) or end
    return Booking(place.quay, place.position_m, place.start, end, tuple(stints), place.berths)


class Job:
    """One vessel's work as the rail is played forward."""

    def __init__(self, terminal_index: TerminalIndex, vessel: Moored, now: int) -> None:
        self.vessel, self._terminal_index, self._now = vessel, terminal_index, now
        self._mooring = terminal_index.terminal.rules.mooring_minutes
        self.begins = vessel.place.start + self._mooring
        self.counted_from, self.left = vessel.remaining or (self.begins, 1.0)
        self.finish = FOREVER
        self.stints: list[Stint] = []
        self.promised = 0.0
        self.moving = terminal_index.cranes_move(vessel.call)
        self.counts = terminal_index.crane_counts(vessel.call) or [1]
        self.most = min(terminal_index.max_cranes(vessel.call), self.counts[-1])
        follows_plan = self.moving or vessel.call.moves_by_hold
        self.script = vessel.published or (vessel.planned if follows_plan else ())
        """The stints that it keeps to if it can."""
        self.cranes: tuple[str, ...] = ()
        """Those that are on it."""
        self._pace = 0.0
        self._reported_finish: int | None = None
        if vessel.ends_at:
            self.counted_from = vessel.ends_at[0]
            self._reported_finish = vessel.ends_at[1] - self._mooring
            self._finish_at(self._reported_finish)
        elif self.left <= 0:
            self._finish_at(self.counted_from)

    @property
    def overrun(self) -> int:
        """By how many minutes its work outlasts what was planned."""
        stints = self.script or self.vessel.planned
        return max(self.finish - stints[-1].end, 0) if stints else 0

    def is_past(self, minute: int) -> bool:
        """Whether the published stints are history at this minute, and so stay as they are."""
        published = self.vessel.published
        return bool(published and published[0].start <= minute < self._now)

    def ends_within(self, minute: int, minutes: int) -> bool:
        """Whether the cranes that it has just had would be done so soon."""
        if self.finish < FOREVER:
            return self.finish < minute + minutes and bool(self.cranes)
        return minute >= self.counted_from and self.left < self._pace * minutes

    def take(self, minute: int, cranes: tuple[str, ...], out: Sequence[Outage]) -> None:
        """Put these cranes to work."""
        self.cranes = cranes
        self._pace = self._terminal_index.pace(
            self.vessel.call, [self._terminal_index.cranes[c] for c in cranes]
        )

    def next_change(self, minute: int) -> int:
        """When its work or its counting begins or ends, or a part of the work is done."""
        if minute < self.begins:
            return self.begins
        if minute >= self.finish:
            return FOREVER
        return min(self.finish, self._next_change_in_work(minute))

    def advance(self, start: int, end: int) -> None:
        """Spend a time with the cranes that it has taken."""
        if self.cranes:
            self._work(start, end)

    def result(self) -> Worked:
        """The booking that comes of it."""
        vessel, stranded = self.vessel, self.finish == FOREVER
        finish = self.finish
        if stranded:
            idle_from = max([self._now, self.begins, *(stint.end for stint in self.stints)])
            finish = next_step(self._terminal_index, idle_from) + UNKNOWN_MINUTES
        booking = ending(
            self._terminal_index, vessel, finish + self._mooring, self._now, self.stints
        )
        return Worked(booking, self.promised if vessel.ends_at else None, stranded)

    def _next_change_in_work(self, minute: int) -> int:
        if self.finish == FOREVER and minute < self.counted_from:
            return self.counted_from
        if self.finish == FOREVER and self._pace > 0:
            return minute + max(1, min(math.ceil(self.left / self._pace - 1e-7), FOREVER))
        return FOREVER

    def _work(self, start: int, end: int) -> None:
        self._record(Stint(start, end, self.cranes))
        if self._reported_finish is not None:
            until = min(end, self._reported_finish)
            self.promised += self._pace * max(until - max(start, self.counted_from), 0)
        elif self.finish == FOREVER and start >= self.counted_from:
            self.left -= self._pace * (end - start)
            if self.left <= self._pace * 1e-6:
                self._finish_at(end)

    def _record(self, stint: Stint) -> None:
        last = self.stints[-1] if self.stints else None
        if last and (last.end, last.cranes, last.holds) == (stint.start, stint.cranes, stint.holds):
            self.stints[-1] = last._replace(end=stint.end)
        else:
            self.stints.append(stint)

    def _finish_at(self, minute: int) -> None:
        self.finish = minute + self.vessel.delay
        end = self.finish + self._mooring
        end = self._terminal_index.first_tide(self.vessel.call, "leaving", end) or end
        if end < self._now and not self.vessel.reported_done:
            # Still alongside after its end: for all we know, the cranes are still at it.
            self.finish = max(
                self.finish, next_step(self._terminal_index, self._now) - self._mooring
            )
