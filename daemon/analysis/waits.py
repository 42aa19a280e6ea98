"""What each waiting vessel waits for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from adapters.http import schemas
from daemon.engine.explain import phrases
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, Booking, Closure, Visit
from planners.problem.precedence import Footprints, Precedence
from planners.problem.terminal_index import TerminalIndex


class _Blocker(NamedTuple):
    """Something that keeps a call from starting before `until`. `what` follows "waits for"."""

    until: int
    kind: str
    what: str
    details: dict[str, Any]


def closure_view(terminal: Terminal, closure: Closure) -> schemas.Closure:
    """As the API gives it."""
    quay, from_m, to_m, start, end = closure
    ends = terminal.moment(end) if end < FOREVER else None
    return schemas.Closure(
        quay=quay, from_m=from_m, to_m=to_m, start=terminal.moment(start), end=ends
    )


class WaitExplainer:
    """Of a situation's published bookings. Of all that holds a call back, the last is named."""

    def __init__(
        self,
        terminal_index: TerminalIndex,
        situation: Situation,
        footprints: Footprints | None = None,
    ) -> None:
        self._terminal_index, self._situation = terminal_index, situation
        self._graph = Precedence(terminal_index, situation, situation.published, footprints)
        self._travel = terminal_index.terminal.rules.crane_travel_minutes

    def __iter__(self) -> Iterator[schemas.Wait]:
        for call_id in self._graph.call_ids:
            visit, booking = self._situation.visits[call_id], self._situation.published[call_id]
            if not visit.alongside and booking.start > visit.ready:
                kind, predicate, details = self.reason(visit, booking)
                sentence = f"{self._label(call_id)} {predicate}"
                fields = {"call": call_id, "minutes": booking.start - visit.ready, "kind": kind}
                yield schemas.Wait.model_validate({**fields, "sentence": sentence, **details})

    def reason(self, visit: Visit, booking: Booking) -> tuple[str, str, dict[str, Any]]:
        """The kind of wait, what to say after the vessel's name, and the details."""
        start, earliest = booking.start, max(visit.ready, self._situation.now)
        if visit.pin and visit.pin.start == start:
            return "pin", f"waits for its pinned start, {self._at(start)}", {}
        if start <= earliest:
            return "news", "is due to berth now", {}
        blocker = self._last_hold(visit, booking, earliest)
        rest = start - (blocker.until if blocker else earliest)
        if booking.lead:
            kind, then = "buffer", f"keeps a buffer of {phrases.duration(rest)}"
        else:
            kind, then = "promise", f"keeps its published start, {self._at(start)}"
        if blocker is None:
            why = " so that its start holds" if booking.lead else ": a change would cost more"
            return kind, then + why, {}
        kind = blocker.kind if rest <= blocker.until - earliest else kind
        return (
            kind,
            f"waits for {blocker.what}" + (f", then {then}" if rest else ""),
            blocker.details,
        )

    def _last_hold(self, visit: Visit, booking: Booking, earliest: int) -> _Blocker | None:
        blockers = [*self._calls(visit, booking), *self._works(visit, booking)]
        if visit.not_before:
            step = "arrived" if visit.state == "expected" else "berthed"
            blockers.append(
                _Blocker(visit.not_before, "news", f"overdue news that it has {step}", {})
            )
        blockers = [blocker for blocker in blockers if earliest < blocker.until <= booking.start]
        last = max(blockers, key=lambda blocker: blocker.until, default=None)
        free = last.until if last else earliest
        tide = self._terminal_index.first_tide(visit.call, "berthing", free) or free
        if tide > free:
            after = f"{last.what}, then for " if last else ""
            details = last.details if last else {}
            return _Blocker(tide, "tide", f"{after}the tide at {self._at(tide)}", details)
        return last

    def _calls(self, visit: Visit, booking: Booking) -> Iterator[_Blocker]:
        if ahead := self._graph.ahead_of(visit.call.id):
            call_id, gap, by_quay = ahead
            until, theirs = booking.start - gap, self._situation.published[call_id]
            if by_quay:
                what = f"the quay that {self._label(call_id)} holds until {self._at(until)}"
                yield _Blocker(until, "quay", what, {"behind": call_id})
            else:
                yield self._cranes_of(call_id, theirs.cranes, booking, until)
        if handover := max(self._handovers(booking), default=None):
            until, call_id, cranes = handover
            yield self._cranes_of(call_id, cranes, booking, until)

    def _handovers(self, booking: Booking) -> Iterator[tuple[int, str, tuple[str, ...]]]:
        """A vessel may hand cranes over before its end, and they may take time to come."""
        graph, travel, start = self._graph, self._travel, booking.start
        lead = self._terminal_index.terminal.rules.mooring_minutes - travel
        first = set(booking.stints[0].cranes) if booking.stints else set()
        for row in np.flatnonzero((graph.start < start) & (graph.end + travel >= start)).tolist():
            stints = self._situation.published[graph.call_ids[row]].stints
            for _, end, cranes, _ in stints if travel else stints[:-1]:
                if end - lead <= start and not first.isdisjoint(cranes):
                    yield end - lead, graph.call_ids[row], cranes

    def _cranes_of(
        self, call_id: str, theirs: tuple[str, ...], booking: Booking, until: int
    ) -> _Blocker:
        shared = tuple(crane for crane in booking.cranes if crane in theirs)
        when = self._at(until + self._terminal_index.terminal.rules.mooring_minutes)
        what = f"{' '.join(shared)}, which {self._label(call_id)} has until {when}"
        if not shared:
            what = f"cranes that cannot pass those on {self._label(call_id)} until {when}"
        return _Blocker(until, "cranes", what, {"behind": call_id, "cranes": shared or theirs})

    def _works(self, visit: Visit, booking: Booking) -> Iterator[_Blocker]:
        terminal, mooring = (
            self._terminal_index.terminal,
            self._terminal_index.terminal.rules.mooring_minutes,
        )
        clearance = self._terminal_index.clearance(visit.call) / 1000
        near = booking.position_m - clearance
        far = booking.position_m + visit.call.length_m + clearance
        quay = terminal.quays[self._terminal_index.quay_index[booking.quay]]
        held = [berth for berth in quay.berths if berth.id in booking.berths]
        near, far = (held[0].from_m, held[-1].to_m) if held else (near, far)
        for closure in self._situation.closures:
            there = closure.quay == quay.id and closure.from_m < far and closure.to_m > near
            if there and closure.end <= booking.start:
                what = f"quay {quay.id} to reopen at {self._at(closure.end)}"
                yield _Blocker(
                    closure.end, "closure", what, {"closure": closure_view(terminal, closure)}
                )
        for berth in quay.berths:
            if berth.opens and berth.from_m < far and berth.to_m > near:
                opens = terminal.minute_up(berth.opens)
                yield _Blocker(
                    opens, "closure", f"berth {berth.id} to open at {self._at(opens)}", {}
                )
        for crane, _, end, stuck_at_m in self._situation.outages:
            if visit.ready < end - mooring <= booking.start and booking.cranes:
                blocks = (
                    stuck_at_m is not None
                    and quay.id == terminal.quays[self._terminal_index.crane_quay[crane]].id
                )
                if crane in booking.cranes or blocks:
                    what = f"{crane} to return at {self._at(end)}"
                    yield _Blocker(end - mooring, "outage", what, {"cranes": (crane,)})

    def _label(self, call_id: str) -> str:
        return self._situation.visits[call_id].call.vessel or call_id

    def _at(self, minute: int) -> str:
        return phrases.clock_time(self._terminal_index.terminal, minute, self._situation.now)
