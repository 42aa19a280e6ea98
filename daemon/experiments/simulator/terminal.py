"""The simulated terminal, which carries out the published plan as far as its scenario allows."""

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
"""Vessels whose clearances overlap by no more than this are not in each other's way."""


class _PlannedStay(NamedTuple):
    """An assignment, in whole minutes."""

    source: Assignment
    place: BerthingPlace
    period: range
    shifts: tuple[tuple[str, range], ...]


class SimulatedTerminal:
    """A terminal whose vessels and cranes follow a plan and report events.

    Give it each plan with `follow`, and let time pass with `advance`.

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
        self._scenario = Scenario(self._terminal_index, self._now, seed, conditions or Conditions())
        self._calls = iter(calls)
        self._next_call = next(self._calls, None)
        self._event_numbers = count(1)
        self._stays: dict[str, _PlannedStay] = {}
        self._vessels: dict[str, SimulatedVessel] = {}
        self._cancelled: dict[str, SimulatedVessel] = {}
        self._cranes = {
            crane.id: SimulatedCrane(crane, self._scenario.breakdowns(crane.id))
            for quay in terminal.quays
            for crane in quay.cranes
        }
        for outage in maintenance(terminal):
            self._cranes[outage.crane].take_out(outage.start, outage.end)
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
        self._stays = {
            assignment.call: self._planned_stay(assignment) for assignment in plan.assignments
        }

    def advance(self, until: datetime) -> list[Event]:
        """Advance to the next minute in which something happens, and return its events.

        Stopping there lets the engine answer first. An empty list means that `until` is reached.
        """
        last = self._terminal.minute_down(until)
        while not (due := list(self._due_events())) and self._now < last:
            alongside = self._assign_cranes()
            minutes = max(min(last, *self._next_changes()) - self._now, 1)
            for vessel in alongside:
                vessel.work(minutes)
            self._now += minutes
        stamps = ({"id": f"{EVENT_ID_PREFIX}{n}", "time": self.now} for n in self._event_numbers)
        return [event.model_copy(update=stamp) for event, stamp in zip(due, stamps, strict=False)]

    def apply(self, event: Event) -> None:
        """Apply an event that a user sent and the daemon accepted, so that it comes true.

        Pins and closures need nothing here: they reach the simulation through the plan.
        """
        if isinstance(event, events.CraneEvent) and (crane := self._cranes.get(event.crane)):
            at = self._minute(event.at or event.time, self._now)
            if event.type == "crane.down":
                crane.take_out(at, self._minute(event.until, FOREVER))
            else:
                crane.bring_back(at)
        elif isinstance(event, events.CallAnnounced):
            self._apply_announcement(event)
        elif isinstance(event, events.CallEvent) and (vessel := self._vessels.get(event.call)):
            self._apply_call_event(vessel, event)

    def _planned_stay(self, assignment: Assignment) -> _PlannedStay:
        known, minute = self._stays.get(assignment.call), self._terminal.minute_down
        if known and known.source is assignment:
            return known
        return _PlannedStay(
            assignment,
            BerthingPlace(assignment.quay, assignment.position_m, assignment.berths),
            range(minute(assignment.start), minute(assignment.end)),
            tuple(
                (shift.crane, range(minute(shift.start), minute(shift.end)))
                for shift in shifts_at_work(self._terminal_index, assignment)
            ),
        )

    def _next_changes(self) -> Iterator[int]:
        """Yield the minutes at which something may change. Until the first, work is steady."""
        now, call = self._now, self._next_call
        yield self._terminal.minute_up(call.eta) - NOTICE_MINUTES if call else FOREVER
        for crane in self._cranes.values():
            yield crane.next_change(now)
        for call_id, vessel in self._vessels.items():
            yield vessel.next_change(now)
            stay = self._stays.get(call_id)
            if stay and vessel.place:
                edges = (edge for _, shift in stay.shifts for edge in (shift.start, shift.stop))
                yield from (edge for edge in edges if edge > now)
            elif stay and vessel.has_arrived:
                # One that is due already waits for a departure, which is an event.
                due = vessel.next_tide("berthing", max(stay.period.start, now))
                yield due if due > now else FOREVER

    def _due_events(self) -> Iterator[Event]:
        self._admit_calls()
        for crane in self._cranes.values():
            yield from crane.due_events(self._now)
        for call_id, vessel in list(self._vessels.items()):
            yield from vessel.due_events(self._now)
            if vessel.has_left:
                del self._vessels[call_id]
        for call_id, vessel in self._vessels.items():
            stay = self._stays.get(call_id)
            if stay and self._may_berth(vessel, stay):
                vessel.berth(stay.place, self._now, len(stay.period))
                quay, position_m = stay.place.quay, stay.place.position_m
                yield events.CallBerthed(call=call_id, quay=quay, position_m=position_m)

    def _admit_calls(self) -> None:
        """Create the vessels of the calls that are now near enough to be announced."""
        while (call := self._next_call) and (
            self._terminal.minute_up(call.eta) - NOTICE_MINUTES <= self._now
        ):
            self._vessels.setdefault(call.id, self._new_vessel(call))
            self._next_call = next(self._calls, None)

    def _new_vessel(self, call: Call) -> SimulatedVessel:
        return SimulatedVessel(call, self._scenario.for_call(call), self._terminal_index)

    def _may_berth(self, vessel: SimulatedVessel, stay: _PlannedStay) -> bool:
        if vessel.place or not vessel.has_arrived or stay.period.start > self._now:
            return False
        if vessel.next_tide("berthing", self._now) > self._now:
            return False
        low, high = self._span(vessel, stay.place)
        for other in self._vessels.values():
            if other.place and other.place.quay == stay.place.quay:
                other_low, other_high = self._span(other, other.place)
                overlap = min(high, other_high) - max(low, other_low)
                if overlap > _TOLERANCE_M or set(other.place.berths) & set(stay.place.berths):
                    return False
        return True

    def _span(self, vessel: SimulatedVessel, place: BerthingPlace) -> tuple[float, float]:
        """The metres of quay that the vessel occupies there, with its clearance."""
        margin = self._terminal_index.clearance(vessel.call) / 1000
        return place.position_m - margin, place.position_m + vessel.call.length_m + margin

    def _assign_cranes(self) -> list[SimulatedVessel]:
        """Give each vessel alongside its cranes for this minute, and return those vessels.

        One that is past its planned end keeps the cranes that no other needs.
        """
        alongside = [vessel for vessel in self._vessels.values() if vessel.place]
        planned = [self._planned_cranes(vessel) for vessel in alongside]
        taken = {crane_id for crane_ids in planned for crane_id in crane_ids or ()}
        for vessel, crane_ids in zip(alongside, planned, strict=True):
            if crane_ids is None:
                crane_ids = tuple(one for one in vessel.crane_ids if one not in taken)
            vessel.crane_ids = crane_ids
            assigned = (self._cranes[crane_id] for crane_id in crane_ids)
            vessel.assign_cranes([one.crane for one in assigned if one.is_up(self._now)])
        return alongside

    def _planned_cranes(self, vessel: SimulatedVessel) -> tuple[str, ...] | None:
        """The ids of the cranes planned for it now; None once its last shift has ended."""
        stay = self._stays.get(vessel.call.id)
        if stay is None or all(shift.stop <= self._now for _, shift in stay.shifts):
            return None
        return tuple(crane for crane, shift in stay.shifts if self._now in shift)

    def _apply_announcement(self, event: events.CallAnnounced) -> None:
        given = {name: getattr(event, name) for name in event.model_fields_set}
        given = {name: given[name] for name in given.keys() & Call.model_fields.keys() - {"id"}}
        vessel = self._vessels.get(event.call) or self._cancelled.pop(event.call, None)
        known = vessel.call.model_dump(exclude_defaults=True) if vessel else {"id": event.call}
        if vessel and event.work_fields:
            known.pop(vessel.call.work_fields[0])
        try:
            call = Call.model_validate({k: v for k, v in (known | given).items() if v is not None})
        except ValueError:
            return  # An update to a call that has left: there is no vessel to change.
        vessel = self._vessels[call.id] = vessel or self._new_vessel(call)
        vessel.call = call
        if event.eta:
            vessel.arrive_at(self._terminal.minute_up(event.eta))

    def _apply_call_event(self, vessel: SimulatedVessel, event: events.CallEvent) -> None:
        match event:
            case events.CallEta():
                vessel.arrive_at(self._terminal.minute_up(event.eta))
            case events.CallArrived():
                vessel.has_arrived = True
            case events.CallBerthed() if stay := self._stays.get(event.call):
                position_m = stay.place.position_m if event.position_m is None else event.position_m
                place = BerthingPlace(event.quay or stay.place.quay, position_m, stay.place.berths)
                vessel.berth(place, self._now, len(stay.period))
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
