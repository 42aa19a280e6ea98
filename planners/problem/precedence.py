"""Who follows whom in a plan, through shared quay or shared cranes, and by how much."""

from collections.abc import Mapping

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.arrays import NONE
from planners.kernels.gaps import measure_gaps
from planners.model import Situation
from planners.model.situation import FOREVER, Booking, Visit
from planners.problem.obstacles import closed_stretches, extent
from planners.problem.terminal_index import TerminalIndex, millimetres


class Footprints(CacheOwner):
    """The quay, cranes and times that bookings hold, kept while they do not change."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._known: dict[str, tuple[Visit, Booking, tuple[int, ...]]] = {}

    def of(
        self, situation: Situation, call_ids: list[str], bookings: Mapping[str, Booking]
    ) -> list[tuple[int, ...]]:
        """A row for each name."""
        known, self._known = self._known, {}
        for call_id in call_ids:
            entry, visit, booking = known.get(call_id), situation.visits[call_id], bookings[call_id]
            if entry is None or entry[0] is not visit or entry[1] != booking:
                entry = (visit, booking, _footprint(self._terminal_index, visit, booking))
            self._known[call_id] = entry
        return [entry[2] for entry in self._known.values()]


class Precedence:
    """The calls in order of start.

    `gap[i, j]` is how many minutes call i may overrun before it delays call j, and FOREVER where
    it never would.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        situation: Situation,
        bookings: Mapping[str, Booking],
        footprints: Footprints | None = None,
    ) -> None:
        visits = situation.visits
        self.call_ids = sorted(bookings, key=lambda n: (not visits[n].alongside, bookings[n].start))
        self.rows = {call_id: row for row, call_id in enumerate(self.call_ids)}
        table = (footprints or Footprints(terminal_index)).of(situation, self.call_ids, bookings)
        self.footprints = rows = np.array(table, np.int64).reshape(-1, 9)
        left, right, _, _, self.start, self.end, _, _, berthed = rows.T
        self.berthed = berthed.astype(bool)
        self._left, self._right = left, right
        self.gap = np.empty((len(table), len(table)), np.int32)
        measure_gaps(rows, self.gap)
        self.closes_in = np.full(len(table), FOREVER)
        for quay, from_m, to_m, start, _ in closed_stretches(situation):
            origin = terminal_index.origins[terminal_index.quay_index[quay]]
            hit = (left < origin + millimetres(to_m)) & (right > origin + millimetres(from_m))
            hit &= self.end <= start
            self.closes_in[hit] = np.minimum(self.closes_in, start - self.end)[hit]

    def slack(self) -> list[int]:
        """How long each call may overrun before it meets another call or a closure."""
        least: list[int] = np.minimum(self.gap.min(1, initial=FOREVER), self.closes_in).tolist()
        return least

    def ahead_of(self, call_id: str) -> tuple[str, int, bool] | None:
        """The call that this one follows most closely, the gap, and whether they share quay."""
        column = self.rows[call_id]
        row = int(self.gap[:, column].argmin())
        gap = int(self.gap[row, column])
        by_quay = self._left[row] < self._right[column] and self._left[column] < self._right[row]
        return None if gap == FOREVER else (self.call_ids[row], gap, bool(by_quay))


def _footprint(terminal_index: TerminalIndex, visit: Visit, booking: Booking) -> tuple[int, ...]:
    cranes = (NONE, NONE, booking.start, booking.end)
    if booking.stints:
        # An overrun holds the cranes that are on the vessel at its end.
        call_ids = booking.stints[-1].cranes if visit.alongside else booking.cranes
        numbers = [terminal_index.cranes[crane].index for crane in call_ids]
        cranes = (min(numbers), max(numbers), booking.stints[0].start, booking.stints[-1].end)
    return (
        *extent(terminal_index, visit.call, booking),
        *cranes[:2],
        booking.start,
        booking.end,
        *cranes[2:],
        visit.alongside is not None,
    )
