"""An audit of berthed vessels' shifts, from the events and the published plans alone.

It takes the cranes to do what the plan in force says, and keeps its own count of the moves made.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from tests.builders import minute

BAY_M = 12
MIN_SHIFT_MINUTES = 30
REPORT_HOLDS_MINUTES = 30
MIN_IDLE_MINUTES, MIN_SAVING = 180, 2
"""An idle crane is a fault if it could work this long, and would save this much in handling."""


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def holds_at(period, time):
    """Whether a daily period that does not pass midnight holds at this minute."""
    return period.from_time <= clock(time) < period.to_time


class Shift(NamedTuple):
    crane: int
    start: int
    end: int
    hold: int | None


class Outage(NamedTuple):
    start: int
    end: float
    """Infinite if none was given. The plan may then assume one."""
    stuck_at_m: float | None


@dataclass
class Vessel:
    start: int
    position_m: float
    done: float | None = 0
    """None after a reported end, which leaves the work unknown."""
    delay: int = 0
    pin: frozenset = frozenset()


class CraneAudit:
    def __init__(self, terminal, calls, plan):
        self.rules, self.cranes = terminal.rules, terminal.quays[0].cranes
        self.terminal, self.movements = terminal, []
        self.places = {crane.id: place for place, crane in enumerate(self.cranes)}
        self.calls = {call.id: call for call in calls}
        self.vessels, self.outages, self.reported_at, self.now = {}, {}, {}, 0
        self._read(plan)

    def advance(self, now):
        """Count the moves that the plan in force has made until `now`."""
        for name, vessel in self.vessels.items():
            if vessel.done is not None:
                vessel.done += self._moves(name, self.now, now)
        self.now = now

    def faults(self, now, event, plan):
        """Take in an accepted event and the plan after it. Give (kind, description) pairs."""
        self.advance(now)
        self._allow_for_travel(event)
        before = self.shifts
        self._read(plan)
        known = list(self.vessels)
        self._note(event)
        found = [*self._check_report(event), *self._check_rail(), *self._check_calendar()]
        for name in self.vessels:
            found += [*self._check_stay(name), *self._check_work(name), *self._check_sense(name)]
            if name in known:
                found += self._check_change(name, before[name], event)
        return found

    def working(self, name, time):
        return {shift.crane for shift in self.shifts[name] if shift.start <= time < shift.end}

    def gangs(self, time):
        """The gangs that can work at this minute."""
        if any(holds_at(stop, time) for stop in self.terminal.stops):
            return 0
        shifts = self.terminal.shifts
        return sum(s.gangs for s in shifts if holds_at(s, time)) if shifts else math.inf

    def _edges(self, start, end):
        """The minutes in a period at which a stop or a shift begins or ends."""
        periods = (*self.terminal.stops, *self.terminal.shifts)
        times = {time for period in periods for time in (period.from_time, period.to_time)}
        offsets = [60 * int(hour) + int(rest) for hour, rest in (t.split(":") for t in times)]
        days = range(start // 1440, end // 1440 + 1)
        return {1440 * d + o for d in days for o in offsets if start <= 1440 * d + o <= end}

    def _before_working(self, end, minutes):
        while minutes:
            end -= 1
            minutes -= self.gangs(end) > 0
        return end

    def _at_work(self, time):
        return sum(len(self.working(name, time)) for name in self.stays)

    def _check_calendar(self):
        ends = {name: minute(self.stays[name].end) for name in self.vessels}
        times = {s.start for name in self.vessels for s in self.shifts[name]}
        times |= {self.now, *self._edges(self.now, max(ends.values(), default=0))}
        pinned = {crane for vessel in self.vessels.values() for crane in vessel.pin}
        for time in (time for time in times if time >= self.now):
            busy = {crane for name in self.stays for crane in self.working(name, time)}
            held = REPORT_HOLDS_MINUTES + self.rules.mooring_minutes
            facts = pinned | {crane for crane, at in self.reported_at.items() if time < at + held}
            if len(busy) > self.gangs(time) and (busy - facts or not self.gangs(time)):
                yield "gangs", f"{busy} work at {time}, with {self.gangs(time)} gangs"
        if limit := self.terminal.movements:
            for name, end in ends.items():
                others = [*self.movements, *(t for other, t in ends.items() if other != name)]
                if sum(abs(end - time) < limit.minutes for time in others) >= limit.at_once:
                    yield "movements", f"{name} leaves at {end}, and others move at {others}"
                if any(holds_at(ban, end) for ban in limit.bans):
                    yield "ban", f"{name} leaves at {end}"

    def is_out(self, crane, start, end):
        outage = self.outages.get(crane)
        return outage is not None and outage.start < end and outage.end > start

    def can_work(self, crane, name, start, end):
        """Whether it is in service, and reaches the hull without passing a crane that is stuck."""
        near, own = self.stays[name].position_m, self.cranes[crane]
        low, high = own.from_m, own.to_m or math.inf
        for other, outage in self.outages.items():
            if outage.stuck_at_m is not None and self.is_out(other, start, end):
                low = max(low, outage.stuck_at_m) if other < crane else low
                high = min(high, outage.stuck_at_m) if other > crane else high
        reaches = low <= near + self.calls[name].length_m - BAY_M and high >= near + BAY_M
        return reaches and not self.is_out(crane, start, end)

    def room(self, name):
        return int(self.calls[name].length_m // self.rules.crane_spacing_m)

    def most(self, name):
        return min(self.room(name), self.rules.max_cranes_per_vessel)

    def _allow_for_travel(self, event):
        """A crane that is seen on another vessel had left the planned one in time to get there."""
        if event["type"] not in ("crane.assigned", "call.berthed") or not event["call"]:
            return
        there = self.now + self.rules.mooring_minutes * (event["type"] == "call.berthed")
        left, moved = there - self.rules.crane_travel_minutes, self._listed(event)
        for name, vessel in self.vessels.items():
            if name != event["call"]:
                made = self._moves(name, left, self.now)
                self.shifts[name] = [
                    shift._replace(end=min(shift.end, left)) if shift.crane in moved else shift
                    for shift in self.shifts[name]
                    if shift.crane not in moved or shift.start < left
                ]
                if vessel.done is not None:
                    vessel.done -= made - self._moves(name, left, self.now)

    def _read(self, plan):
        self.stays = {stay.call: stay for stay in plan.assignments}
        self.shifts = {
            name: [
                Shift(self.places[one.crane], minute(one.start), minute(one.end), one.hold)
                for one in stay.cranes
            ]
            for name, stay in self.stays.items()
        }

    def _note(self, event):
        name, crane = event.get("call"), self.places.get(event.get("crane"))
        vessel, listed = self.vessels.get(name), frozenset(self._listed(event))
        match event["type"]:
            case "call.berthed":
                self.vessels[name] = Vessel(self.now, self.stays[name].position_m)
            case "call.departed":
                self.vessels.pop(name, None)
            case "call.progress" if vessel:
                vessel.done, vessel.delay = event["moves_done"], 0
            case "call.delayed" if vessel and "end" in event:
                vessel.done, vessel.delay = None, 0
            case "call.delayed" if vessel:
                vessel.delay += event["minutes"]
            case "call.pinned" | "call.unpinned" if vessel:
                vessel.pin = listed
            case "crane.down":
                self.outages[crane] = Outage(
                    self.now, event.get("until", math.inf), event.get("position_m")
                )
            case "crane.up":
                self.outages.pop(crane, None)
        if event["type"] in ("call.berthed", "call.departed"):
            self.movements.append(self.now)
        if event["type"] in ("call.berthed", "crane.assigned"):
            self.reported_at |= dict.fromkeys(listed, self.now)

    def _listed(self, event):
        names = [event["crane"]] if event["type"] == "crane.assigned" else event.get("cranes", ())
        return {self.places[name] for name in names}

    def _has_fresh_report(self):
        return any(self.now < time + REPORT_HOLDS_MINUTES for time in self.reported_at.values())

    def _moves(self, name, start, end):
        """The moves that its shifts have time for. Going on to another hold takes time."""
        moves, by_hold, last_hold = 0, bool(self.calls[name].moves_by_hold), {}
        for crane, begins, ends, hold in self.shifts[name]:
            if by_hold and hold is None:
                continue
            travel = self.rules.hold_travel_minutes * (last_hold.get(crane, hold) != hold)
            last_hold[crane] = hold
            minutes = min(ends, end) - max(begins + travel, start)
            moves += max(minutes, 0) * self.cranes[crane].moves_per_hour / 60
        return moves

    def _check_report(self, event):
        name, listed, kind = event.get("call"), self._listed(event), event["type"]
        if kind == "crane.assigned" and self.gangs(self.now):
            on = [other for other in self.vessels if listed <= self.working(other, self.now)]
            if on != ([name] if name else []):
                yield "assigned", f"{event['crane']} is reported on {name}, and works {on}"
        if kind == "call.berthed":
            begins = self.now + self.rules.mooring_minutes
            if listed and self.gangs(begins) and self.working(name, begins) != listed:
                yield "berthed cranes", f"{name} begins with {self.working(name, begins)}"
            if event.get("position_m") not in (None, self.stays[name].position_m):
                yield "place", f"{name} is not where it berthed"
        if "end" in event:
            waits = minute(self.stays[name].end) - event["end"]
            if waits < 0 or (waits and not self.terminal.movements):
                yield "reported end", f"{name} ends at {minute(self.stays[name].end)}"

    def _check_rail(self):
        ahead = [(n, s) for n, shifts in self.shifts.items() for s in shifts if s.end > self.now]
        ahead.sort(key=lambda pair: self.stays[pair[0]].position_m)
        for (left, one), (right, other) in combinations(ahead, 2):
            overlap = min(one.end, other.end) > max(one.start, other.start, self.now)
            if left != right and overlap and one.crane >= other.crane:
                yield "order", f"{one} on {left} is not before {other} on {right}"
        for crane in range(len(self.cranes)):
            own = [(s, name) for name in self.shifts for s in self.shifts[name] if s.crane == crane]
            own.sort(key=lambda pair: pair[0].start)
            for (one, left), (other, joined) in pairwise(own):
                is_hasty = other.start - one.end < self.rules.crane_travel_minutes
                is_reported = (
                    other.start
                    <= self.reported_at.get(crane, -math.inf) + self.rules.mooring_minutes
                )
                if left != joined and other.start >= self.now and is_hasty and not is_reported:
                    yield "travel", f"{one} on {left} is followed by {other} on {joined}"

    def _check_stay(self, name):
        vessel, stay = self.vessels[name], self.stays[name]
        if (minute(stay.start), stay.position_m) != (vessel.start, vessel.position_m):
            yield "place", f"{name} has moved"
        for shift in self.shifts[name]:
            start = max(shift.start, self.now)
            if shift.end <= self.now:
                continue
            if self.is_out(shift.crane, start, shift.end):
                if start == self.now or self.outages[shift.crane].end < math.inf:
                    yield "outage", f"{name} has {shift}"
                continue
            if start < self.reported_at.get(shift.crane, -math.inf) + REPORT_HOLDS_MINUTES:
                continue
            if not self.can_work(shift.crane, name, start, shift.end):
                yield "reach", f"{name} has {shift}"
            can_keep_pin = any(self.can_work(c, name, start, start + 1) for c in vessel.pin)
            if can_keep_pin and shift.crane not in vessel.pin:
                yield "pin", f"{name} has {shift}, and is pinned to {set(vessel.pin)}"
            cranes = self.working(name, start)
            too_many = len(cranes) > self.most(name) or max(cranes) - min(cranes) >= self.room(name)
            if too_many and not vessel.pin and not self._has_fresh_report():
                yield "room", f"{name} has {cranes} at {start}"

    def _check_work(self, name):
        vessel, call, end = self.vessels[name], self.calls[name], minute(self.stays[name].end)
        if vessel.done is None or vessel.done >= call.total_moves:
            return
        finish = end - self.rules.mooring_minutes
        if self.terminal.movements:  # It may wait to leave.
            finish = min(finish, max(shift.end for shift in self.shifts[name]))
        work_ends = self._before_working(finish, vessel.delay)
        surplus = vessel.done + self._moves(name, self.now, work_ends) - call.total_moves
        # Each shift ends on a whole minute.
        rounding = 1 + len(self.shifts[name]) * max(c.moves_per_hour for c in self.cranes) / 60
        if surplus < -rounding * bool(call.moves_by_hold) - 1e-6:
            yield "too little work", f"{name} leaves {-surplus:.1f} moves undone"
        if surplus > rounding:
            yield "too much work", f"{name} has cranes for {surplus:.1f} moves more than are left"

    def _check_change(self, name, before, event):
        def until_now(shifts):
            return {s._replace(end=min(s.end, self.now)) for s in shifts if s.start < self.now}

        after = self.shifts[name]
        if until_now(before) != until_now(after):
            yield "history", f"{name}: {until_now(before) ^ until_now(after)}"
        if self.rules.cranes_move == "never" and event["type"] in ("call.progress", "call.eta"):
            had = {shift.crane for shift in before if shift.start < self.now < shift.end}
            if lost := had - self.working(name, self.now):
                yield "never", f"{name} loses {lost}, although cranes never move"
        if event.get("note") == "unrelated" and before != after:
            yield "unrelated", f"{name}: {sorted(set(before) ^ set(after))}"

    def _check_sense(self, name):
        vessel, call, shifts = self.vessels[name], self.calls[name], self.shifts[name]
        if vessel.pin or call.moves_by_hold or not shifts:
            return
        finish = max(shift.end for shift in shifts)
        for shift in shifts:
            is_planned = shift.start > self.now + self.rules.mooring_minutes
            is_cut = self._edges(shift.start, shift.end)
            if (
                is_planned
                and not is_cut
                and shift.end - shift.start < MIN_SHIFT_MINUTES
                and shift.end < finish
            ):
                yield "short shift", f"{name} has {shift}"
        for one, other in combinations(shifts, 2):
            is_brief = 0 < other.start - one.end < MIN_SHIFT_MINUTES and one.end > self.now
            is_needless = not self.is_out(one.crane, one.end, other.start)
            is_needless = is_needless and not self._edges(one.end, other.start)
            if one.crane == other.crane and is_brief and is_needless:
                yield "hop", f"{name} has {one} and {other}"
        if self.rules.cranes_move != "never" and vessel.done is not None:
            yield from self._check_idle(name, self._before_working(finish, vessel.delay))

    def _check_idle(self, name, finish):
        """Look for a crane that could simply join for an unbroken time, harming nobody."""
        travel, position = self.rules.crane_travel_minutes, self.stays[name].position_m
        first = self.now + REPORT_HOLDS_MINUTES + travel
        edges = {
            edge for shifts in self.shifts.values() for s in shifts for edge in (s.start, s.end)
        }
        edges |= {outage.end for outage in self.outages.values()} | self._edges(first, finish)
        times = sorted({first, finish, *(edge for edge in edges if first < edge < finish)})

        def could_join(crane, start, end):
            own = self.working(name, start)
            both = own | {crane}
            if (
                crane in own
                or self._at_work(start) >= self.gangs(start)
                or len(both) > self.most(name)
                or max(both) - min(both) >= self.room(name)
            ):
                return False
            return self.can_work(crane, name, start, end) and not any(
                shift.start - travel < end
                and shift.end + travel > start
                and (shift.crane >= crane if stay.position_m < position else shift.crane <= crane)
                for other, stay in self.stays.items()
                if other != name
                for shift in self.shifts[other]
            )

        pinned = {crane for vessel in self.vessels.values() for crane in vessel.pin}
        last_rate = sum(self.cranes[c].moves_per_hour for c in self.working(name, finish - 1))
        for crane in set(range(len(self.cranes))) - pinned if finish > first else ():
            idle, rate = 0, self.cranes[crane].moves_per_hour
            for start, end in pairwise(times):
                idle = idle + end - start if could_join(crane, start, end) else 0
                saving = self.calls[name].priority * idle / 60 * rate / (last_rate + rate)
                if idle >= MIN_IDLE_MINUTES and saving >= MIN_SAVING:
                    yield "idle", f"crane {crane} could work {name} from {end - idle} to {end}"
                    break
