"""The simulated port: it carries out the published plan as far as the truth allows."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count
from typing import NamedTuple

from daemon.experiments.simulator.conditions import NOTICE_MINUTES, Conditions
from daemon.experiments.simulator.crane import SimulatedCrane
from daemon.experiments.simulator.scenario import Scenario
from daemon.experiments.simulator.vessel import BerthingPlace, SimulatedVessel
from planners.model import Assignment, Call, Event, Plan, Terminal, events
from planners.model.situation import FOREVER, maintenance
from planners.problem.shifts import shifts_at_work
from planners.problem.terminal_index import TerminalIndex

EVENT_ID_PREFIX = "simulated-"
_TOLERANCE_M = 0.01


class _Order(NamedTuple):
    """An assignment, in whole minutes."""

    source: Assignment
    place: BerthingPlace
    stay: range
    shifts: tuple[tuple[str, range], ...]


class SimulatedTerminal:
    """Give it each plan with `follow`, and let time pass with `advance`.

    `calls` come in order of `eta`, and may be endless. That is their true arrival, unless an
    `[uncertainty]` says how far they stray from it. `schedule` is what the terminal knows of them
    at `start`; the others are announced a week ahead.
    """

    def __init__(
        self,
        terminal: Terminal,
        calls: Iterable[Call],
        start: datetime,
        seed: int = 0,
        conditions: Conditions | None = None,
    ) -> None:
        self._terminal, self._terminal_index = terminal, TerminalIndex(terminal)
        self._now = terminal.minute_down(start)
        self._fate = Scenario(self._terminal_index, self._now, seed, conditions or Conditions())
        self._calls = iter(calls)
        self._next_call = next(self._calls, None)
        self._numbers = count(1)
        self._orders: dict[str, _Order] = {}
        self._vessels: dict[str, SimulatedVessel] = {}
        self._cancelled: dict[str, SimulatedVessel] = {}
        self._cranes = {
            crane.id: SimulatedCrane(
                crane.id, crane.moves_per_hour, self._fate.breakdowns(crane.id)
            )
            for quay in terminal.quays
            for crane in quay.cranes
        }
        for outage in maintenance(terminal):
            self._cranes[outage.crane].order_out(outage.start, outage.end)
        self._admit_calls()
        for vessel in self._vessels.values():
            list(vessel.due_eta_events(self._now))
        self.schedule = [vessel.announced for vessel in self._vessels.values() if vessel.announced]

    @property
    def now(self) -> datetime:
        """The simulated time."""
        return self._terminal.moment(self._now)

    @property
    def is_finished(self) -> bool:
        """Whether every call has come and gone."""
        return self._next_call is None and not self._vessels

    def follow(self, plan: Plan) -> None:
        """Work to this plan from now on."""
        self._orders = {entry.call: self._order(entry) for entry in plan.assignments}

    def advance(self, until: datetime) -> list[Event]:
        """Go on to the next minute in which something happens, and return its events.

        Stopping there lets the planner answer first. No events means that `until` is reached.
        """
        last = self._terminal.minute_down(until)
        while not (news := list(self._news())) and self._now < last:
            alongside = self._man_cranes()
            minutes = max(min(last, *self._next_changes()) - self._now, 1)
            for vessel in alongside:
                vessel.work(minutes)
            self._now += minutes
        stamps = ({"id": f"{EVENT_ID_PREFIX}{n}", "time": self.now} for n in self._numbers)
        return [event.model_copy(update=stamp) for event, stamp in zip(news, stamps, strict=False)]

    def apply(self, event: Event) -> None:
        """Make true an event that someone else sent and the daemon accepted.

        Pins and closures need nothing here: they reach the port through the plan.
        """
        if isinstance(event, events.CraneEvent) and (crane := self._cranes.get(event.crane)):
            at = self._minute(event.at or event.time, self._now)
            if event.type == "crane.down":
                crane.order_out(at, self._minute(event.until, FOREVER))
            else:
                crane.order_back(at)
        elif isinstance(event, events.CallAnnounced):
            self._hear_announcement(event)
        elif isinstance(event, events.CallEvent) and (vessel := self._vessels.get(event.call)):
            self._hear_of(vessel, event)

    def _order(self, entry: Assignment) -> _Order:
        known, minute = self._orders.get(entry.call), self._terminal.minute_down
        if known and known.source is entry:
            return known
        return _Order(
            entry,
            BerthingPlace(entry.quay, entry.position_m, entry.berths),
            range(minute(entry.start), minute(entry.end)),
            tuple(
                (shift.crane, range(minute(shift.start), minute(shift.end)))
                for shift in shifts_at_work(self._terminal_index, entry)
            ),
        )

    def _next_changes(self) -> Iterator[int]:
        """Minutes before the first of which nothing happens but steady work."""
        now, call = self._now, self._next_call
        yield self._terminal.minute_up(call.eta) - NOTICE_MINUTES if call else FOREVER
        for crane in self._cranes.values():
            yield crane.next_change(now)
        for call_id, vessel in self._vessels.items():
            yield vessel.next_change(now)
            order = self._orders.get(call_id)
            if order and vessel.place:
                edges = (edge for _, shift in order.shifts for edge in (shift.start, shift.stop))
                yield from (edge for edge in edges if edge > now)
            elif order and vessel.has_arrived:
                # One that is due already waits for a departure, which is news.
                due = vessel.next_tide("berthing", max(order.stay.start, now))
                yield due if due > now else FOREVER

    def _news(self) -> Iterator[Event]:
        self._admit_calls()
        for crane in self._cranes.values():
            yield from crane.due_events(self._now)
        for call_id, vessel in list(self._vessels.items()):
            yield from vessel.due_events(self._now)
            if vessel.has_left:
                del self._vessels[call_id]
        for call_id, vessel in self._vessels.items():
            order = self._orders.get(call_id)
            if order and self._may_berth(vessel, order):
                vessel.berth(order.place, self._now, len(order.stay))
                quay, position_m, _ = order.place
                yield events.CallBerthed(call=call_id, quay=quay, position_m=position_m)

    def _admit_calls(self) -> None:
        while (call := self._next_call) and (
            self._terminal.minute_up(call.eta) - NOTICE_MINUTES <= self._now
        ):
            self._vessels.setdefault(call.id, self._vessel(call))
            self._next_call = next(self._calls, None)

    def _vessel(self, call: Call) -> SimulatedVessel:
        return SimulatedVessel(call, self._fate.for_call(call), self._terminal_index)

    def _may_berth(self, vessel: SimulatedVessel, order: _Order) -> bool:
        if vessel.place or not vessel.has_arrived or order.stay.start > self._now:
            return False
        if vessel.next_tide("berthing", self._now) > self._now:
            return False
        low, high = self._span(vessel, order.place)
        for other in self._vessels.values():
            if other.place and other.place.quay == order.place.quay:
                other_low, other_high = self._span(other, other.place)
                overlap = min(high, other_high) - max(low, other_low)
                if overlap > _TOLERANCE_M or set(other.place.berths) & set(order.place.berths):
                    return False
        return True

    def _span(self, vessel: SimulatedVessel, place: BerthingPlace) -> tuple[float, float]:
        margin = vessel.call.length_m * self._terminal.rules.clearance
        return place.position_m - margin, place.position_m + vessel.call.length_m + margin

    def _man_cranes(self) -> list[SimulatedVessel]:
        """The vessels alongside. One past its planned end keeps the cranes that no other needs."""
        alongside = [vessel for vessel in self._vessels.values() if vessel.place]
        planned = [self._planned_cranes(vessel) for vessel in alongside]
        taken = {crane for cranes in planned for crane in cranes or ()}
        for vessel, cranes in zip(alongside, planned, strict=True):
            if cranes is None:
                cranes = tuple(crane for crane in vessel.cranes if crane not in taken)
            vessel.cranes = cranes
            manned = (self._cranes[crane] for crane in cranes)
            vessel.assign_cranes(
                [crane.moves_per_hour for crane in manned if crane.is_up(self._now)]
            )
        return alongside

    def _planned_cranes(self, vessel: SimulatedVessel) -> tuple[str, ...] | None:
        """None once the plan has no more shifts for it."""
        order = self._orders.get(vessel.call.id)
        if order is None or all(shift.stop <= self._now for _, shift in order.shifts):
            return None
        return tuple(crane for crane, shift in order.shifts if self._now in shift)

    def _hear_announcement(self, event: events.CallAnnounced) -> None:
        given = {name: getattr(event, name) for name in event.model_fields_set}
        given = {name: given[name] for name in given.keys() & Call.model_fields.keys() - {"id"}}
        vessel = self._vessels.get(event.call) or self._cancelled.pop(event.call, None)
        known = vessel.call.model_dump(exclude_defaults=True) if vessel else {"id": event.call}
        if vessel and event.work_fields:
            known.pop(vessel.call.work_fields[0])
        try:
            call = Call.model_validate({k: v for k, v in (known | given).items() if v is not None})
        except ValueError:
            return  # News of a call that has left this port: there is no vessel to change.
        vessel = self._vessels[call.id] = vessel or self._vessel(call)
        vessel.call = call
        if event.eta:
            vessel.arrive_at(self._terminal.minute_up(event.eta))

    def _hear_of(self, vessel: SimulatedVessel, event: events.CallEvent) -> None:
        match event:
            case events.CallEta():
                vessel.arrive_at(self._terminal.minute_up(event.eta))
            case events.CallArrived():
                vessel.has_arrived = True
            case events.CallBerthed() if order := self._orders.get(event.call):
                position_m = (
                    order.place.position_m if event.position_m is None else event.position_m
                )
                place = BerthingPlace(
                    event.quay or order.place.quay, position_m, order.place.berths
                )
                vessel.berth(place, self._now, len(order.stay))
            case events.CallProgress() if vessel.call.total_moves:
                vessel.share_done = min(1, event.moves_done / vessel.call.total_moves)
            case events.CallDelayed() if event.minutes is not None:
                vessel.halt(round(event.minutes))
            case events.CallDelayed() if end := vessel.likely_end(self._now):
                vessel.halt(max(0, self._minute(event.end, end) - end))
            case events.CallDeparted():
                del self._vessels[event.call]
            case events.CallCancelled():
                self._cancelled[event.call] = self._vessels.pop(event.call)

    def _minute(self, moment: datetime | None, default: int) -> int:
        return default if moment is None else self._terminal.minute_down(moment)
