"""When berthed vessels leave: after their work, in a window, and within the limit on movements."""

from collections.abc import Mapping, Sequence

from planners.berthed.vessel import BerthedVessel
from planners.model import Call, Situation
from planners.model._base import LONGEST_STAY_MINUTES
from planners.problem.terminal_index import TerminalIndex

MAX_STAY_MINUTES = 10 * LONGEST_STAY_MINUTES


def next_step(terminal_index: TerminalIndex, now: int) -> int:
    """The minute to which something overdue is postponed, so that it does not move each minute."""
    step = terminal_index.terminal.rules.overdue_step_minutes
    return (now // step + 1) * step


class Departures:
    """Gives berthed vessels their ends. The `situation`'s visits are not read."""

    def __init__(self, terminal_index: TerminalIndex, situation: Situation) -> None:
        self._terminal_index, self._situation = terminal_index, situation
        self._windows = terminal_index.movement_windows(situation)
        movements = terminal_index.terminal.movements
        self._at_once = (movements and movements.at_once) or 0
        self._span = movements.minutes if movements else 0

    def ends(self, vessels: Sequence[BerthedVessel], finishes: Mapping[str, int]) -> dict[str, int]:
        """The end of each vessel whose work has a finish here. The others keep theirs.

        One that is done in time for its planned end displaces no planned movement. One that is not
        goes after those, and before the calls that have not berthed.
        """
        leaving = [vessel for vessel in vessels if vessel.call.id in finishes]
        soonest = {v.call.id: self._soonest_end(v, finishes[v.call.id]) for v in leaving}
        if not self._at_once:
            return soonest
        fixed = [*self._situation.past_movements, *(vessel.booking.start for vessel in vessels)]
        fixed += [vessel.booking.end for vessel in vessels if vessel.call.id not in finishes]
        coming = self._planned_movements(vessels)
        planned = {v.call.id: v.booking.end for v in leaving if soonest[v.call.id] <= v.booking.end}
        ends: dict[str, int] = {}
        for vessel in sorted(leaving, key=lambda v: (v.booking.end, v.call.id)):
            if planned.pop(call_id := vessel.call.id, None) is not None:
                taken = [*fixed, *ends.values(), *planned.values(), *coming]
                end = self._first_free(vessel.call, soonest[call_id], taken)
                if end <= vessel.booking.end:
                    ends[call_id] = end
        for vessel in sorted(leaving, key=lambda v: (soonest[v.call.id], v.call.id)):
            if (call_id := vessel.call.id) not in ends:
                taken = [*fixed, *ends.values()]
                ends[call_id] = self._first_free(vessel.call, soonest[call_id], taken)
        return ends

    def _soonest_end(self, vessel: BerthedVessel, finish: int) -> int:
        now, booking = self._situation.now, vessel.booking
        end = finish + self._terminal_index.terminal.rules.mooring_minutes
        end = max(min(end, now + MAX_STAY_MINUTES), booking.start + 1)
        if (end := self._in_window(vessel.call, end)) >= now:
            return end
        end = next_step(self._terminal_index, now)
        is_waiting_its_turn = self._at_once and now <= booking.end < end
        return self._in_window(vessel.call, booking.end if is_waiting_its_turn else end)

    def _in_window(self, call: Call, minute: int) -> int:
        """Beyond the last window that is known, a vessel leaves when it is ready."""
        return self._windows.first_minute(call, "leaving", minute) or minute

    def _planned_movements(self, berthed: Sequence[BerthedVessel]) -> list[int]:
        call_ids = {vessel.call.id for vessel in berthed}
        return [
            minute
            for call_id, booking in self._situation.published.items()
            for minute in (booking.start, booking.end)
            if call_id not in call_ids and minute >= self._situation.now
        ]

    def _first_free(self, call: Call, minute: int, taken: Sequence[int]) -> int:
        """The first minute from this one that is in a window, and is not one movement too many."""
        times = sorted(time for time in taken if time > minute - self._span)
        for first, last in zip(times, times[self._at_once - 1 :], strict=False):
            if max(last, minute) - min(first, minute) < self._span:
                minute = self._in_window(call, first + self._span)
        return minute
