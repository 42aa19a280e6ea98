"""What a revision changed, call by call, and why."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from daemon.engine.explain import phrases
from daemon.engine.explain.summary import summarise
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Change, Changes, Plan, Situation
from planners.model.plan import Slot
from planners.model.situation import Booking, Outage
from planners.problem.obstacles import extent
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex

MAX_CAUSES = 50


def has_moved(before: Booking, after: Booking) -> bool:
    """Whether its start, place or cranes changed. A new end alone is not a move."""
    if before[:3] != after[:3] or set(before.cranes) != set(after.cranes):
        return True
    if any(stint.holds for stint in after.stints):
        return False  # Its cranes always come and go, and any news shifts the minutes.
    # A crane that leaves or joins in mid-stay is a change of cranes, though the list is the same.
    return [stint.cranes for stint in before.stints] != [stint.cranes for stint in after.stints]


@dataclass
class Explainer:
    """Compares two states. `call_reasons` holds the incidents in words, by the call that they are about."""

    terminal_index: TerminalIndex
    before: TerminalState
    after: TerminalState
    situation: Situation
    graph: Precedence
    plan: Plan
    last_plan: Plan | None
    incidents: Sequence[str]
    call_reasons: Mapping[str, str]
    overdue: Collection[str]

    def changes(self) -> Changes:
        """The changes in the order in which they follow from each other."""
        found = [*self._removed(), *map(self._booked, self._changed), *self._unplaced()]
        found.sort(key=lambda change: change.call not in self.call_reasons)
        plan = self.plan
        return Changes(
            terminal=plan.terminal,
            revision=plan.revision,
            made_at=plan.made_at,
            cause=plan.cause,
            incidents=tuple(self.incidents),
            summary=summarise(self.incidents, plan.cause.method, found, self._in_brief),
            changes=tuple(found),
        )

    @cached_property
    def _changed(self) -> list[str]:
        old, new = self.before.bookings, self.after.bookings
        return [n for n in self.graph.call_ids if n not in old or old[n][:5] != new[n][:5]]

    @cached_property
    def _outages_before(self) -> tuple[Outage, ...]:
        return self.before.outages(self.terminal_index.terminal)

    def _in_brief(self, change: Change) -> str:
        old, new = self.before.bookings.get(change.call), self.after.bookings.get(change.call)
        terminal = self.terminal_index.terminal
        return phrases.difference(terminal, old, new, brief=True) if old and new else change.what

    def _label(self, call_id: str) -> str:
        return self.after.facts_of(call_id).value("call.vessel") or call_id

    def _change(self, call_id: str, kind: str, what: str, why: tuple[str, str | None]) -> Change:
        old, new = self.before.bookings.get(call_id), self.after.bookings.get(call_id)
        return Change.model_validate(
            {
                "call": call_id,
                "vessel": self.after.facts_of(call_id).value("call.vessel"),
                "kind": kind,
                "before": old and self._slot(old),
                "after": new and self._slot(new),
                "what": what,
                "reason": why[0],
                "because_of": why[1],
            }
        )

    def _slot(self, booking: Booking) -> Slot:
        moment = self.terminal_index.terminal.moment
        return Slot(
            quay=booking.quay,
            position_m=booking.position_m,
            start=moment(booking.start),
            end=moment(booking.end),
            cranes=booking.cranes,
        )

    def _removed(self) -> list[Change]:
        gone = [call_id for call_id in self.before.calls if call_id not in self.after.calls]
        return [
            self._change(
                call_id,
                "removed",
                "leaves the plan",
                (self.call_reasons.get(call_id, "gone"), None),
            )
            for call_id in gone
        ]

    def _unplaced(self) -> list[Change]:
        known = self.last_plan.unplaced if self.last_plan else ()
        return [
            self._change(entry.call, "unplaced", "has no place", (entry.reason, None))
            for entry in self.plan.unplaced
            if entry not in known
        ]

    def _booked(self, call_id: str) -> Change:
        terminal, old, new = (
            self.terminal_index.terminal,
            self.before.bookings.get(call_id),
            self.after.bookings[call_id],
        )
        if old is None:
            start = phrases.clock_time(terminal, new.start, self.situation.now)
            what = f"is planned for {start} at {phrases.place(terminal, new)}"
            why = (
                "there is a place for it now"
                if call_id in self.before.calls
                else "it is a new call"
            )
            return self._change(call_id, "added", what, (self.call_reasons.get(call_id, why), None))
        kind = "moved" if has_moved(old, new) else "updated"
        return self._change(
            call_id, kind, phrases.difference(terminal, old, new), self._why(call_id, old, new)
        )

    def _why(self, call_id: str, old: Booking, new: Booking) -> tuple[str, str | None]:
        """The most direct cause that fits, and the call behind it."""
        berthed = self.situation.visits[call_id].alongside is not None
        ahead = None if berthed else self.graph.ahead_of(call_id)
        waits_for = ahead if ahead and ahead[1] <= new.lead and new.start > old.start else None
        if call_id in self.call_reasons:
            then = f", and it waits for {self._label(waits_for[0])}" if waits_for else ""
            return self.call_reasons[call_id] + then, None
        if self.plan.cause.method == "buffers":
            if ahead and new.start > old.start:
                return f"to keep a buffer after {self._label(ahead[0])}", ahead[0]
            return "it needs less of a buffer now", None
        if waits_for and waits_for[0] in self._changed:
            shared = "quay" if waits_for[2] else "cranes"
            return f"it waits for the {shared} that {self._label(waits_for[0])} holds", waits_for[0]
        if call_id in self.overdue and new[2:4] > old[2:4]:
            if waits_for:
                return f"it waits for {self._label(waits_for[0])}", waits_for[0]
            step = {"expected": "arrive", "arrived": "berth", "berthed": "leave"}
            state = self.situation.visits[call_id].state
            return f"it was due to {step[state]}, and there is no news that it has", None
        if obstacle := self._obstacle(call_id, old):
            return obstacle, None
        gains = new.start < old.start or new.end < old.end
        returned = set(new.cranes) - set(old.cranes)
        for outage in self._outages_before if gains else ():
            if outage.crane in returned and outage not in self.situation.outages:
                return f"{outage.crane} is back in service", None
        giver = self._meeting(call_id, new, self.before.bookings)
        taker = self._meeting(call_id, old, self.after.bookings)
        if giver and (gains or not taker):
            return f"it uses room or cranes that {self._label(giver)} left", giver
        if taker:
            return f"it makes room for {self._label(taker)}", taker
        return "the plan as a whole costs less this way", None

    def _obstacle(self, call_id: str, old: Booking) -> str | None:
        for outage in self.situation.outages:
            if (
                outage not in self._outages_before
                and outage.start < old.end
                and outage.end > max(old.start, self.situation.now)
            ):
                if outage.crane in old.cranes:
                    return f"{outage.crane} is out of service"
                if outage.stuck_at_m is not None and old.cranes:
                    return f"no crane can pass {outage.crane}"
        far = old.position_m + self.situation.visits[call_id].call.length_m
        for quay, from_m, to_m, start, end in self.situation.closures:
            there = quay == old.quay and from_m < far and to_m > old.position_m
            if there and start < old.end and end > old.start:
                return f"quay {quay} is closed there"
        return None

    def _meeting(self, call_id: str, booking: Booking, others: Mapping[str, Booking]) -> str | None:
        """A call that changed and, as it is in `others`, would be in this booking's way."""
        if booking.quay not in self.terminal_index.quay_index:
            return None
        left, right = extent(self.terminal_index, self.situation.visits[call_id].call, booking)
        for other in self._possible_causes:
            theirs = others.get(other)
            if other == call_id or theirs is None or theirs.quay != booking.quay:
                continue
            if theirs.start < booking.end and theirs.end > booking.start:
                near, far = extent(self.terminal_index, self.after.facts_of(other).call, theirs)
                if (near < right and far > left) or set(theirs.cranes) & set(booking.cranes):
                    return other
        return None

    @cached_property
    def _possible_causes(self) -> list[str]:
        return list(dict.fromkeys([*self.call_reasons, *self._changed]))[:MAX_CAUSES]
