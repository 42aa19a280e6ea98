"""From a schedule of boxes back to bookings."""

from collections.abc import Sequence

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers, Record, Records
from planners.model import Call, Situation
from planners.model.situation import Booking, Outage, Visit
from planners.problem.shifts import stints_of
from planners.problem.terminal_index import TerminalIndex


class BookingReader(CacheOwner):
    """Reads one terminal's schedules, reusing the bookings that have not changed.

    Threads may share it: what it keeps is replaced whole, and never changed.
    """

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._known: dict[str, tuple[object, Booking]] = {}

    def read(
        self,
        situation: Situation,
        visits: Sequence[Visit],
        options: Records,
        schedule: Records,
        buffers_before: Integers,
    ) -> dict[str, Booking]:
        """The bookings of all berthed and all placed calls. `visits` and `buffers_before` go by call."""
        bookings = {name: v.alongside for name, v in situation.visits.items() if v.alongside}
        outages = sorted((o for o in situation.outages if o.end > situation.now), key=_start)
        placed = schedule.take(np.flatnonzero(schedule["option"] != NONE))
        taken, calls = options.take(placed["option"]), placed["call"].tolist()
        columns = [taken[field] for field in ("quay", "berths_from", "berths_to")]
        columns += [
            placed["left"] + taken["inset"] - taken["origin"],
            buffers_before[placed["call"]],
        ]
        columns += [placed["start"], placed["end"]]
        # These differ from one problem to the next, where the booking does not.
        placed["call"] = placed["option"] = placed["cost"] = 0
        columns.append(placed.view(f"V{placed.itemsize}"))
        known, found = self._known, {}
        for number, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            call = visits[calls[number]].call
            during = outages and [o for o in outages if o.start < row[6] and o.end > row[5]]
            key, entry = (row, call.moves_by_hold, during), known.get(call.id)
            if entry is None or entry[0] != key:
                entry = (key, self._booking(call, placed[number], row[:7], during))
            found[call.id], bookings[call.id] = entry, entry[1]
        self._known = found
        return bookings

    def _booking(
        self, call: Call, box: Record, place: Sequence[int], outages: Sequence[Outage]
    ) -> Booking:
        quay_index, berths_from, berths_to, hull, lead, start, end = place
        quay = self._terminal_index.terminal.quays[quay_index]
        stints = () if box["first"] == NONE else stints_of(self._terminal_index, call, box, outages)
        berths = tuple(berth.id for berth in quay.berths[berths_from:berths_to])
        return Booking(quay.id, hull / 1000, start, end, stints, berths, lead)


def _start(outage: Outage) -> int:
    return outage.start
