"""A simulated vessel, from its announcement to its departure."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from daemon.experiments.simulator.conditions import CallScenario
from planners.model import Call, Event
from planners.model.events import (
    CallAnnounced,
    CallArrived,
    CallDelayed,
    CallDeparted,
    CallEta,
    CallProgress,
)
from planners.model.situation import FOREVER
from planners.problem.stretches import minutes_at, ruled_out_by
from planners.problem.terminal_index import TerminalIndex

_PROGRESS_EVERY_MINUTES = 240
_ETD_TOLERANCE = timedelta(hours=6)
_ALL_DONE = 1 - 1e-9


class BerthingPlace(NamedTuple):
    """Where a vessel lies."""

    quay: str
    position_m: float
    berths: tuple[str, ...] = ()


class SimulatedVessel:
    """`call` is the truth, and `announced` is what the terminal has been told of it."""

    def __init__(
        self, call: Call, call_scenario: CallScenario, terminal_index: TerminalIndex
    ) -> None:
        self.call = call
        self.announced: Call | None = None
        self.has_arrived = False
        self.place: BerthingPlace | None = None
        self.has_left = False
        self.cranes: tuple[str, ...] = ()
        self.share_done = 0.0
        self._terminal_index, self._terminal = terminal_index, terminal_index.terminal
        self._arrival = call_scenario.arrival
        self._reports = list(call_scenario.reports)
        self._overrun = call_scenario.overrun
        self._stoppage = call_scenario.stoppage
        self._idle_minutes = 0
        self._unmooring_minutes = terminal_index.terminal.rules.mooring_minutes
        self._next_progress = 0
        self._minutes_there = 1
        self._share_a_minute = 0.0

    def arrive_at(self, minute: int) -> None:
        """Make an ETA that someone else has reported come true."""
        self._arrival = minute
        self._reports.clear()

    def berth(self, place: BerthingPlace, now: int, planned_stay: int) -> None:
        """Come alongside. A second time, it only corrects the place."""
        if self.place is None:
            mooring = self._terminal.rules.mooring_minutes
            self._idle_minutes += mooring
            self._minutes_there = self._minutes_at(place) or max(1, planned_stay - 2 * mooring)
            self._next_progress = now + _PROGRESS_EVERY_MINUTES
        self.has_arrived, self.place = True, place

    def halt(self, minutes: int) -> None:
        """Stop work for so much longer."""
        self._idle_minutes += minutes

    def likely_end(self, now: int) -> int | None:
        """When it would leave at its present pace; None if it has no pace."""
        if not self._share_a_minute:
            return None
        working = round((1 - self.share_done) / self._share_a_minute)
        return now + self._idle_minutes + working + self._unmooring_minutes

    def assign_cranes(self, crane_rates: Sequence[float]) -> None:
        """Go on with cranes of these moves an hour."""
        self._share_a_minute = self._pace(crane_rates) / self._overrun

    def next_tide(self, movement: str, now: int) -> int:
        """When it may next be "berthing" or "leaving". Beyond the tide tables, at once."""
        return self._terminal_index.first_tide(self.call, movement, now) or now

    def next_change(self, now: int) -> int:
        """A minute before which it will have nothing to report, if its cranes stay as they are."""
        if self.place is None:
            reports = (report.time for report in self._reports[:1])
            return FOREVER if self.has_arrived else min([self._arrival, *reports])
        if self._idle_minutes:
            return now + self._idle_minutes
        if self.share_done >= _ALL_DONE:
            return self.next_tide("leaving", now + max(self._unmooring_minutes, 1))
        if not self._share_a_minute:
            return self._next_progress
        goal = self._stoppage.share_done if self._stoppage else _ALL_DONE
        # Rounded down, so the minute in which the goal is reached is never passed.
        return min(self._next_progress, now + int((goal - self.share_done) / self._share_a_minute))

    def work(self, minutes: int) -> None:
        """Spend time alongside, up to its `next_change`."""
        if self._idle_minutes:
            self._idle_minutes -= minutes
        elif self.share_done < _ALL_DONE:
            # Added up by the minute, so that rounding does not depend on the length of the steps.
            done, pace = self.share_done, self._share_a_minute
            for _ in range(minutes):
                done += pace
            self.share_done = min(1, done)
        else:
            self._unmooring_minutes -= minutes

    def due_events(self, now: int) -> Iterator[Event]:
        """What it has to report in this minute."""
        if self.place is not None:
            yield from self._news_alongside(now)
        elif not self.has_arrived:
            yield from self.due_eta_events(now)
            if self._arrival <= now:
                self.has_arrived = True
                yield CallArrived(call=self.call.id)

    def due_eta_events(self, now: int) -> Iterator[Event]:
        """Its announcement or new ETA, if one is due. The departure asked for moves with it."""
        eta = None
        while self._reports and self._reports[0].time <= now:
            eta = self._terminal.moment(max(self._reports.pop(0).eta, now))
        if eta is None:
            return
        call, aware = self.call, self._terminal.aware
        etd = call.etd and eta + (aware(call.etd) - aware(call.eta))
        if self.announced is None:
            self.announced = call.model_copy(update={"eta": eta, "etd": etd})
            fields = self.announced.model_dump(exclude={"id"}, exclude_defaults=True)
            yield CallAnnounced(call=call.id, **fields)
            return
        if eta != self.announced.eta:
            self.announced = self.announced.model_copy(update={"eta": eta})
            yield CallEta(call=call.id, eta=eta)
        if etd and self.announced.etd and abs(etd - self.announced.etd) > _ETD_TOLERANCE:
            self.announced = self.announced.model_copy(update={"etd": etd})
            yield CallAnnounced(call=call.id, etd=etd, note="its departure follows its ETA")

    def _news_alongside(self, now: int) -> Iterator[Event]:
        if self._stoppage and self._stoppage.share_done <= self.share_done < _ALL_DONE:
            stoppage, self._stoppage = self._stoppage, None
            self.halt(stoppage.minutes)
            yield CallDelayed(call=self.call.id, minutes=stoppage.minutes, note=stoppage.cause)
        elif self.share_done >= _ALL_DONE:
            is_ready = self._unmooring_minutes <= 0 and not self._idle_minutes
            if is_ready and self.next_tide("leaving", now) == now:
                self.has_left = True
                yield CallDeparted(call=self.call.id)
        elif now >= self._next_progress and not self._idle_minutes:
            self._next_progress = now + _PROGRESS_EVERY_MINUTES
            if self.call.total_moves is not None:
                moves_done = int(self.share_done * self.call.total_moves)
                yield CallProgress(call=self.call.id, moves_done=moves_done)
            elif end := self.likely_end(now):
                yield CallDelayed(call=self.call.id, end=self._terminal.moment(end))

    def _minutes_at(self, place: BerthingPlace) -> int:
        """Its handling time there, if the berths decide it: that of the slowest."""
        quay, call = self._terminal.quay(place.quay), self.call
        near, far = place.position_m + 0.001, place.position_m + call.length_m - 0.001
        beside = (
            berth
            for berth in (quay.berths if quay else ())
            if berth.id in place.berths or (berth.from_m < far and berth.to_m > near)
        )
        return max((minutes_at(b, call) for b in beside if not ruled_out_by(b, call)), default=0)

    def _pace(self, crane_rates: Sequence[float]) -> float:
        """The share of its work that a minute should get done."""
        call, count = self.call, len(crane_rates)
        if not call.needs_cranes:
            return 1 / (call.handling_minutes or self._minutes_there)
        if call.moves == 0:
            return 1
        if not count:
            return 0
        if table := call.handling_minutes_by_cranes:
            nearest = min(table, key=lambda listed: abs(listed - count))
            return min(1, count / nearest) / table[nearest]
        exponent = 1 if call.moves_by_hold else self._terminal.rules.crane_returns_exponent
        crowding: float = count ** (exponent - 1)
        return sum(crane_rates) * crowding / 60 / (call.total_moves or 1)
