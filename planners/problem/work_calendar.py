"""When cargo can be worked, and by how many gangs."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from planners.kernels.jit import Integers
from planners.kernels.working_time import END, START, WORKED
from planners.model import Terminal
from planners.model.situation import FOREVER, GangOrder, Restrictions
from planners.problem.spans import Spans, invert, merge

UNLIMITED_GANGS = 255
"""The gangs of a pool that has no roster, outside the times for which they were set."""


class GangPool(NamedTuple):
    """Quays that share their gangs. Each row of `periods` has a start and the gangs from then.

    A period begins wherever a shift or an order begins or ends. The first begins at minute 0.
    """

    quays: tuple[str, ...]
    periods: Integers


class WorkCalendar:
    """A terminal's stops and gangs, with the weekly ones laid out from `start` to `end`.

    Outside that time there are no weekly stops, and a roster has no gangs after it.
    """

    def __init__(
        self, terminal: Terminal, restrictions: Restrictions, start: int, end: int
    ) -> None:
        self._terminal, self._restrictions = terminal, restrictions
        self.start, self.end = start, end
        self.pools = self._list_pools()
        self.pool_of = {quay: row for row, pool in enumerate(self.pools) for quay in pool.quays}
        """By quay id: its row in `pools`. A quay with no limit on gangs has none."""
        self.has_stops = bool(terminal.stops or restrictions.stops or self.pools)
        self._cargoes = {stop.cargo for stop in terminal.stops}
        self._cargoes |= {stop.cargo for stop in restrictions.stops}
        self._tables: dict[tuple[str, str | None], Integers] = {}

    def stops(self, quay_id: str, cargo: str | None) -> Integers:
        """The table of `kernels.working_time` for this cargo here. No gangs make a stop too.

        Cargoes that no stop names get the same array.
        """
        key = quay_id, cargo if cargo in self._cargoes else None
        if key not in self._tables:
            starts, ends = np.array(self._stop_spans(*key), np.int64).reshape(-1, 2).T
            stopped_before = np.cumsum(ends - starts) - (ends - starts)
            self._tables.setdefault(key, np.column_stack((starts, ends, starts - stopped_before)))
        return self._tables[key]

    def working_spans(self, quay_id: str, cargo: str | None, start: int, end: int) -> Spans:
        """The parts of this time in which the cargo is worked here."""
        stops = self.stops(quay_id, cargo)
        first, last = stops[:, END].searchsorted(start), stops[:, START].searchsorted(end)
        return invert([(row[START], row[END]) for row in stops[first:last].tolist()], start, end)

    def _stop_spans(self, quay_id: str, cargo: str | None) -> Spans:
        spans = [(s.start, s.end) for s in self._restrictions.stops if s.applies(quay_id, cargo)]
        for stop in self._terminal.stops:
            if stop.quay in (None, quay_id) and stop.cargo in (None, cargo):
                spans += stop.periods(self._terminal.timezone, self.start, self.end)
        if quay_id in self.pool_of:
            starts, gangs = self.pools[self.pool_of[quay_id]].periods.T
            ends = np.append(starts[1:], FOREVER)
            spans += zip(starts[gangs == 0].tolist(), ends[gangs == 0].tolist(), strict=True)
        return merge(spans)

    def _list_pools(self) -> list[GangPool]:
        pools, terminal, orders = [], self._terminal, self._restrictions.gang_orders
        for owner, quays in terminal.gang_pools(order.quay for order in orders).items():
            names = {owner, *quays} if len(quays) == 1 else {owner}
            if len(terminal.quays) == 1:
                names.add(None)
            own = [order for order in orders if order.quay in names]
            pools.append(GangPool(quays, self._gang_periods(owner, own)))
        return pools

    def _gang_periods(self, owner: str | None, orders: list[GangOrder]) -> Integers:
        shifts = [shift for shift in self._terminal.shifts if shift.quay == owner]
        changes = Counter({0: 0})
        for shift in shifts:
            for start, end in shift.periods(self._terminal.timezone, self.start, self.end):
                changes[max(start, 0)] += shift.gangs
                changes[end] -= shift.gangs
        changes.update({edge: 0 for order in orders for edge in (order.start, order.end)})
        starts, steps = np.array(sorted(changes.items()), np.int64).T
        gangs = np.cumsum(steps) if shifts else np.full(len(starts), UNLIMITED_GANGS)
        for order in orders:
            gangs[(order.start <= starts) & (starts < order.end)] = order.gangs
        return np.column_stack((starts, np.minimum(gangs, UNLIMITED_GANGS)))


class StopRows:
    """The kernels' table of stops, in which vessels with the same stops share rows."""

    def __init__(self, calendar: WorkCalendar) -> None:
        self._calendar, self._size = calendar, 0
        self._parts = [np.zeros((0, WORKED + 1), np.int64)]
        self._rows: dict[int, tuple[int, int]] = {}

    def table(self) -> Integers:
        """The stops of all the rows given out."""
        return np.concatenate(self._parts)

    def rows(self, quay_id: str, cargo: str | None) -> tuple[int, int]:
        """The first row, and the row after the last, of this cargo's stops on this quay."""
        stops = self._calendar.stops(quay_id, cargo)
        if id(stops) not in self._rows:
            self._parts.append(stops)
            self._rows[id(stops)] = (self._size, self._size + len(stops))
            self._size += len(stops)
        return self._rows[id(stops)]
