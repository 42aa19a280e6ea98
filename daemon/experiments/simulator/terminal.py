"""The simulated terminal, which carries out the published plan as far as its scenario allows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count

from daemon.engine.state.restriction_log import RestrictionEvent
from daemon.experiments.simulator.conditions import NOTICE_MINUTES, Conditions
from daemon.experiments.simulator.crane import SimulatedCrane
from daemon.experiments.simulator.rules import BrokenRule, Rule, SimulatedRules
from daemon.experiments.simulator.scenario import Scenario
from daemon.experiments.simulator.stay import PlannedStay
from daemon.experiments.simulator.vessel import BerthingPlace, SimulatedVessel
from planners.kernels.jit import Integers
from planners.kernels.working_time import working_minutes
from planners.model import Assignment, Call, Event, Plan, Terminal, events
from planners.model.situation import FOREVER, maintenance
from planners.problem.movement_windows import Movement
from planners.problem.terminal_index import TerminalIndex

EVENT_ID_PREFIX = "simulated-"
_TOLERANCE_M = 0.01
"""Vessels whose clearances overlap by no more than this are not in each other's way."""
_ROUNDING_MINUTES_A_HOLD = 2
"""A plan gives each crane whole minutes at each hold, so it may take this much longer for each."""


class SimulatedTerminal:
    """A terminal whose vessels and cranes follow a plan and report events.

    Give it each plan with `follow`, and let time pass with `advance`.

    `calls` come in order of `eta`, and may be endless. That is their true arrival, unless an
    `[uncertainty]` says how far they stray from it. `schedule` is what the terminal knows of them
    at `start`; the others are announced a week ahead.

    It keeps the terminal's rules whatever the plan says. `broken_rules` lists what it refused.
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
        self._rules = SimulatedRules(self._terminal_index)
        self._broken: dict[tuple[Rule, str], BrokenRule] = {}
        self._calls = iter(calls)
        self._next_call = next(self._calls, None)
        self._event_numbers = count(1)
        self._stays: dict[str, PlannedStay] = {}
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

    @property
    def broken_rules(self) -> list[BrokenRule]:
        """What plans have asked for against a rule, once for each rule and call.

        A clash that an overrun or a late vessel caused is not the plan's, and is left out.
        """
        return list(self._broken.values())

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
                vessel.work(self._now, minutes)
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
        elif isinstance(event, RestrictionEvent):
            self._rules.apply(event, self._now)
        elif isinstance(event, events.CraneAssigned):
            for other in self._vessels.values():
                other.crane_ids = tuple(one for one in other.crane_ids if one != event.crane)
        elif isinstance(event, events.CallAnnounced):
            self._apply_announcement(event)
        elif isinstance(event, events.CallEvent) and (vessel := self._vessels.get(event.call)):
            self._apply_call_event(vessel, event)

    def _planned_stay(self, assignment: Assignment) -> PlannedStay:
        known, vessel = self._stays.get(assignment.call), self._vessels.get(assignment.call)
        if known and known.source is assignment:
            return known
        stops = self._rules.stops(assignment.quay, vessel.call.cargo if vessel else None, self._now)
        return PlannedStay.of(self._terminal_index, assignment, stops)

    def _stops(self, vessel: SimulatedVessel) -> Integers | None:
        """The stops of a vessel's cargo, if it is alongside."""
        place = vessel.place
        return self._rules.stops(place.quay, vessel.call.cargo, self._now) if place else None

    def _next_changes(self) -> Iterator[int]:
        """Yield the minutes at which something may change. Until the first, work is steady."""
        now, call, rules = self._now, self._next_call, self._rules
        yield self._terminal.minute_up(call.eta) - NOTICE_MINUTES if call else FOREVER
        for crane in self._cranes.values():
            yield crane.next_change(now)
        for pool in range(len(rules.calendar(now).pools)):
            _, shift_ends = rules.gangs(pool, now)
            yield shift_ends
        for call_id, vessel in self._vessels.items():
            yield vessel.next_change(now)
            stay = self._stays.get(call_id)
            if stay and vessel.has_arrived:
                yield from stay.changes_after(now)
            if vessel.place:
                _, changes_at = rules.is_stopped(vessel.place.quay, vessel.call.cargo, now)
                yield changes_at
                if vessel.is_ready_to_leave:
                    yield rules.next_move(vessel.call, "leaving", now + 1)
            elif stay and vessel.has_arrived:
                # One that is due already waits for a departure, which is an event.
                due = max(stay.period.start, self._cargo_ready(vessel), now)
                due = rules.next_move(vessel.call, "berthing", due)
                yield due if due > now else FOREVER

    def _due_events(self) -> Iterator[Event]:
        self._admit_calls()
        for crane in self._cranes.values():
            yield from crane.due_events(self._now)
        for call_id, vessel in list(self._vessels.items()):
            if vessel.place:
                quay = vessel.place.quay
                vessel.is_stopped, _ = self._rules.is_stopped(quay, vessel.call.cargo, self._now)
            yield from vessel.due_events(self._now, self._stops(vessel))
            if vessel.place and vessel.is_ready_to_leave and self._leave(vessel):
                del self._vessels[call_id]
                yield events.CallDeparted(call=call_id)
        for call_id, vessel in self._vessels.items():
            stay = self._stays.get(call_id)
            if stay and self._berth(vessel, stay):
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

    def _berth(self, vessel: SimulatedVessel, stay: PlannedStay) -> bool:
        """Berth a vessel if it is due and may, and return whether it did."""
        if vessel.place or not vessel.has_arrived or stay.period.start > self._now:
            return False
        if self._cargo_ready(vessel) > self._now:
            self._refuse("not_before", vessel)
            return False
        if not (self._is_free(vessel, stay) and self._move(vessel, "berthing", stay.period.start)):
            return False
        vessel.berth(stay.place, self._now, len(stay.period))
        return True

    def _leave(self, vessel: SimulatedVessel) -> bool:
        """Let a vessel that is ready leave if it may, and return whether it did."""
        stay = self._stays.get(vessel.call.id)
        if stay and self._now < stay.period.stop and self._keeps_its_time(vessel, stay):
            return False
        return self._move(vessel, "leaving", stay.period.stop if stay else None)

    def _keeps_its_time(self, vessel: SimulatedVessel, stay: PlannedStay) -> bool:
        """Whether it is early only by the plan's rounding, or would take another's turn to move."""
        stops = self._rules.stops(stay.place.quay, vessel.call.cargo, self._now)
        if holds := len(vessel.call.holds):
            early = working_minutes(stops, min(vessel.done_at, stay.work_end), stay.work_end)
            if 0 < early <= _ROUNDING_MINUTES_A_HOLD * holds:
                return True
        planned = [
            minute
            for call_id, other in self._vessels.items()
            if other is not vessel and (own := self._stays.get(call_id))
            for minute in (
                [own.period.stop] if other.place else [own.period.start, own.period.stop]
            )
        ]
        return not self._rules.leaves_room_for(planned, self._now)

    def _move(self, vessel: SimulatedVessel, movement: Movement, planned: int | None) -> bool:
        """Count a movement if the rules allow it now, and return whether they do."""
        rules, now = self._rules, self._now
        if rules.next_move(vessel.call, movement, now) == now:
            rules.record_move(now, is_as_planned=now == planned)
            return True
        if now == planned and rules.next_window(vessel.call, movement, now) > now:
            self._refuse("window", vessel)
        elif now == planned and rules.is_full_as_planned(now):
            self._refuse("movements", vessel)
        return False

    def _refuse(self, rule: Rule, vessel: SimulatedVessel) -> None:
        if not self._rules.has_open_stop(self._now):
            broken = BrokenRule(rule, vessel.call.id, self.now)
            self._broken.setdefault((rule, broken.call), broken)

    def _cargo_ready(self, vessel: SimulatedVessel) -> int:
        not_before = vessel.call.not_before
        return self._terminal.minute_up(not_before) if not_before else 0

    def _is_free(self, vessel: SimulatedVessel, stay: PlannedStay) -> bool:
        """Whether no other vessel lies at its planned place."""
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
        """Give each vessel alongside its cranes and gangs for this minute, and return the vessels.

        One that overruns keeps the cranes that it has, whoever else they were planned for.
        """
        alongside, now = [one for one in self._vessels.values() if one.place], self._now
        planned = {}
        for vessel in alongside:
            if (stay := self._stays.get(vessel.call.id)) and stay.work_end > now:
                planned[vessel] = stay.cranes_at(now)
            elif not vessel.has_work_left:
                vessel.crane_ids = ()
        kept = {crane for one in alongside if one not in planned for crane in one.crane_ids}
        for vessel, crane_ids in planned.items():
            if vessel.is_stopped and crane_ids:
                self._refuse("stop", vessel)
            elif not vessel.is_stopped:
                vessel.crane_ids = tuple(crane for crane in crane_ids if crane not in kept)
        self._assign_gangs(alongside, planned)
        return alongside

    def _assign_gangs(
        self, alongside: list[SimulatedVessel], planned: dict[SimulatedVessel, tuple[str, ...]]
    ) -> None:
        """Hand out each pool's gangs: to loaders and overruns first, then in order of berthing."""
        pool_of, now = self._rules.calendar(self._now).pool_of, self._now
        taken, asked = Counter[int](), Counter[int]()
        for vessel in sorted(alongside, key=lambda one: (one in planned, one.berthed_at)):
            assigned = (self._cranes[crane_id] for crane_id in vessel.crane_ids)
            cranes = [one.crane for one in assigned if one.is_up(now)]
            pool = pool_of.get(vessel.place.quay) if vessel.place else None
            if pool is None or not vessel.needs_gangs:
                vessel.assign_cranes(cranes)
                continue
            on_duty, _ = self._rules.gangs(pool, now)
            gangs = min(len(cranes) if vessel.call.needs_cranes else 1, on_duty - taken[pool])
            vessel.assign_cranes(cranes[:gangs], has_gang=gangs > 0)
            taken[pool] += gangs
            asked[pool] += len(planned.get(vessel, ())) + self._has_planned_loader(vessel)
            if asked[pool] > on_duty:
                self._refuse("gangs", vessel)

    def _has_planned_loader(self, vessel: SimulatedVessel) -> bool:
        """Whether it needs no cranes, and is worked now as the plan foresaw."""
        stay = self._stays.get(vessel.call.id)
        if vessel.call.needs_cranes or stay is None or stay.period.start != vessel.berthed_at:
            return False
        mooring = self._terminal.rules.mooring_minutes
        return vessel.is_within_handling_time and self._now < stay.period.stop - mooring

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
                if vessel.place is None:
                    self._rules.record_move(self._now, is_as_planned=False)
                vessel.berth(place, self._now, len(stay.period))
            case events.CallShifted() if vessel.place:
                place = BerthingPlace(event.quay or vessel.place.quay, event.position_m)
                vessel.berth(place, self._now, planned_stay=0)
                vessel.crane_ids = ()
            case events.CallProgress() if total := vessel.call.total_moves or vessel.call.tonnes:
                vessel.share_done = min(1, event.done / total)
            case events.CallDelayed() if event.minutes is not None:
                vessel.halt(round(event.minutes))
            case events.CallDelayed() if (stops := self._stops(vessel)) is not None:
                if end := vessel.likely_end(self._now, stops):
                    mooring = self._terminal.rules.mooring_minutes
                    reported = max(self._minute(event.end, end), end)
                    vessel.halt(working_minutes(stops, end - mooring, reported - mooring))
            case events.CallDeparted():
                if self._vessels.pop(event.call).place:
                    self._rules.record_move(self._now, is_as_planned=False)
            case events.CallCancelled():
                self._cancelled[event.call] = self._vessels.pop(event.call)

    def _minute(self, moment: datetime | None, default: int) -> int:
        return default if moment is None else self._terminal.minute_down(moment)
