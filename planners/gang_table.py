"""The gangs that a plan needs, by shift and vessel: the table to order labour from."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner, CallCache
from planners.kernels.working_time import working_minutes
from planners.model import Situation
from planners.model.plan import GangNeed
from planners.model.situation import Booking, Visit
from planners.problem.obstacles import work_end_without_cranes
from planners.problem.terminal_index import TerminalIndex
from planners.problem.work_calendar import UNLIMITED_GANGS, WorkCalendar


class _Period(NamedTuple):
    """A shift of one pool, or a part of one for which other gangs were set."""

    start: int
    end: int
    pool: int
    available: int


class _Use(NamedTuple):
    """A time in which a call has so many gangs."""

    call: str
    start: int
    end: int
    gangs: int


class GangTable(CacheOwner):
    """Builds one terminal's tables of gangs, reusing the rows that have not changed."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._uses = CallCache[list[tuple[_Period, _Use]]]()
        self._rows = CallCache[GangNeed]()

    def build(self, situation: Situation, bookings: Mapping[str, Booking]) -> tuple[GangNeed, ...]:
        """A row for each shift in which a call is worked, in order. None without a roster."""
        calendar = self._terminal_index.work_calendar(situation)
        if not calendar.pools:
            return ()
        inputs = [(n, (calendar, situation.visits[n], booking)) for n, booking in bookings.items()]
        by_period = defaultdict[_Period, list[_Use]](list)
        for own in self._uses.map(self._list_uses, inputs):
            for period, use in own:
                by_period[period].append(use)
        rows = (
            (f"{period.pool} {period.start}", (calendar.pools[period.pool].quays, period, uses))
            for period, uses in sorted(by_period.items())
        )
        return tuple(self._rows.map(self._build_row, rows))

    def _list_uses(
        self, calendar: WorkCalendar, visit: Visit, booking: Booking
    ) -> list[tuple[_Period, _Use]]:
        call, pool = visit.call, calendar.pool_of.get(booking.quay)
        if pool is None:
            return []
        spans = [(stint.start, stint.end, len(stint.cranes)) for stint in booking.stints]
        if not call.needs_cranes:
            mooring = self._terminal_index.terminal.rules.mooring_minutes
            done = work_end_without_cranes(self._terminal_index, calendar, visit, booking)
            spans = [(booking.start + mooring, done, 1)]
        periods, stops = calendar.pools[pool].periods, calendar.stops(booking.quay, call.cargo)
        uses = []
        for start, end, gangs in spans:
            first, last = np.searchsorted(periods[:, 0], (start + 1, end))
            for (begins, available), (ends, _) in pairwise(periods[first - 1 : last + 1].tolist()):
                use = _Use(call.id, max(start, begins), min(end, ends), gangs)
                if available < UNLIMITED_GANGS and working_minutes(stops, use.start, use.end) > 0:
                    uses.append((_Period(begins, ends, pool, available), use))
        return uses

    def _build_row(self, quays: tuple[str, ...], period: _Period, uses: list[_Use]) -> GangNeed:
        by_call: dict[str, int] = {}
        for use in sorted(uses, key=lambda use: (use.start, use.call)):
            by_call[use.call] = max(by_call.get(use.call, 0), use.gangs)
        steps = [step for use in uses for step in ((use.start, use.gangs), (use.end, -use.gangs))]
        moment = self._terminal_index.terminal.moment
        return GangNeed(
            start=moment(period.start),
            end=moment(period.end),
            quays=quays,
            available=period.available,
            needed=max(accumulate(change for _, change in sorted(steps))),
            calls=by_call,
        )
