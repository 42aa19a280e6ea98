"""Who follows whom in a plan, through shared quay or shared cranes, and by how much."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner, CallCache
from planners.kernels.arrays import NONE
from planners.kernels.gaps import measure_gaps
from planners.kernels.jit import Integers
from planners.model import Situation
from planners.model.situation import FOREVER, Booking, Visit
from planners.problem.obstacles import closed_stretches, extent, work_end_without_cranes
from planners.problem.terminal_index import TerminalIndex
from planners.problem.work_calendar import WorkCalendar


def has_timing_rules(terminal_index: TerminalIndex, situation: Situation) -> bool:
    """Whether stops, gangs or limits on movements can make a stay longer than its work."""
    return bool(
        terminal_index.terminal.movements
        or terminal_index.work_calendar(situation).has_stops
        or terminal_index.movement_windows(situation).has_limits
    )


class Footprint(NamedTuple):
    """The quay, cranes and times that a booking occupies, in the column order of `measure_gaps`."""

    left: int
    right: int
    first: int
    last: int
    start: int
    end: int
    work_start: int
    work_end: int
    berthed: int


class Footprints(CacheOwner):
    """Works out one terminal's footprints, reusing those that have not changed."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._footprints = CallCache[Footprint]()

    def of(
        self, situation: Situation, call_ids: list[str], bookings: Mapping[str, Booking]
    ) -> list[tuple[int, ...]]:
        """The footprint of each of these calls."""
        terminal_index, visits, calendar = self._terminal_index, situation.visits, None
        if has_timing_rules(terminal_index, situation):
            calendar = terminal_index.work_calendar(situation)
        inputs = [(call_id, (visits[call_id], bookings[call_id], calendar)) for call_id in call_ids]
        return [*self._footprints.map(partial(self._measure, situation), inputs)]

    def _measure(
        self, situation: Situation, visit: Visit, booking: Booking, calendar: WorkCalendar | None
    ) -> Footprint:
        """Of the situation, only the `calendar` matters. It is None if no rule does."""
        left, right = extent(self._terminal_index, visit.call, booking)
        stints = booking.stints
        # An overrun keeps the cranes that are on the vessel at its end.
        crane_ids = stints[-1].cranes if visit.alongside and stints else booking.cranes
        cranes = self._terminal_index.crane_numbers(crane_ids)
        work_start, work_end = booking.start, booking.end
        if stints:
            work_start, work_end = stints[0].start, stints[-1].end
        elif calendar:
            work_end = work_end_without_cranes(
                self._terminal_index, self._terminal_index.work_calendar(situation), visit, booking
            )
            work_start = min(booking.start + situation.terminal.rules.mooring_minutes, work_end)
        return Footprint(
            left,
            right,
            first=min(cranes, default=NONE),
            last=max(cranes, default=NONE),
            start=booking.start,
            end=booking.end,
            work_start=work_start,
            work_end=work_end,
            berthed=visit.alongside is not None,
        )


def _gang_slack(footprints: Integers, periods: Integers) -> Integers:
    """For the stays of one pool of gangs, the minutes until another's work needs their gangs."""
    column = dict(zip(Footprint._fields, footprints.T, strict=True))
    begins, ends = column["work_start"], column["work_end"]
    gangs = column["last"] - column["first"] + 1
    starts, on_duty = periods.T
    idle = begins - ends[:, None]  # from the work of each row to that of each column
    in_use = gangs @ ((idle < 0) & (begins[:, None] <= begins))
    period = starts.searchsorted(begins, "right") - 1
    # Work that begins between two shifts has the gangs of the next.
    period = np.minimum(period + (on_duty[period] == 0), len(periods) - 1)
    spare = on_duty[period] - in_use
    is_needed = (idle >= 0) & (gangs[:, None] > spare) & (column["berthed"] == 0)
    np.fill_diagonal(is_needed, False)
    return np.asarray(idle.min(axis=1, where=is_needed, initial=FOREVER))


class Precedence:
    """The precedence graph of a plan, with a row for each call in order of start.

    `gap[i, j]` is how many minutes call i may overrun before it delays call j, and FOREVER where
    it never would. `closes_in[i]` is how long before it meets a closure.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        situation: Situation,
        bookings: Mapping[str, Booking],
        footprints: Footprints | None = None,
    ) -> None:
        visits = situation.visits
        self.bookings = bookings
        self.call_ids = sorted(bookings, key=lambda n: (not visits[n].alongside, bookings[n].start))
        self.rows = {call_id: row for row, call_id in enumerate(self.call_ids)}
        table = (footprints or Footprints(terminal_index)).of(situation, self.call_ids, bookings)
        # Flattening first is several times faster than an array made from named tuples.
        rows = np.fromiter(chain.from_iterable(table), np.int64).reshape(-1, len(Footprint._fields))
        column = dict(zip(Footprint._fields, rows.T, strict=True))
        self.footprints, self.start, self.end = rows, column["start"], column["end"]
        self.berthed = column["berthed"].astype(bool)
        self._left, self._right = column["left"], column["right"]
        self._gang_slack = np.full(len(table), FOREVER)
        if (calendar := terminal_index.work_calendar(situation)).pools:
            pools = [calendar.pool_of.get(bookings[n].quay, NONE) for n in self.call_ids]
            for number, pool in enumerate(calendar.pools):
                own = np.equal(pools, number)
                self._gang_slack[own] = _gang_slack(rows[own], pool.periods)
        self.gap = np.empty((len(table), len(table)), np.int32)
        measure_gaps(rows, self.gap)
        self.closes_in = np.full(len(table), FOREVER)
        for quay, from_m, to_m, start, _ in closed_stretches(situation):
            near, far = (terminal_index.position(quay, metres) for metres in (from_m, to_m))
            hit = (self._left < far) & (self._right > near) & (self.end <= start)
            self.closes_in[hit] = np.minimum(self.closes_in, start - self.end)[hit]

    def slack(self) -> list[int]:
        """How long each call may overrun before it meets another call or a closure.

        It also meets one that needs its gangs.
        """
        limits = np.minimum(self.closes_in, self._gang_slack)
        least: list[int] = np.minimum(self.gap.min(1, initial=FOREVER), limits).tolist()
        return least

    def ahead_of(self, call_id: str) -> tuple[str, int, bool] | None:
        """The call that this one follows most closely, the gap, and whether they share quay."""
        column = self.rows[call_id]
        row = int(self.gap[:, column].argmin())
        gap = int(self.gap[row, column])
        by_quay = self._left[row] < self._right[column] and self._left[column] < self._right[row]
        return None if gap == FOREVER else (self.call_ids[row], gap, bool(by_quay))
