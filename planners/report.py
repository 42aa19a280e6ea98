"""From bookings to the plan that is published."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.jit import Integers
from planners.model import Assignment, Plan, Shift, Situation, Terminal, Unplaced
from planners.model.plan import Cause
from planners.model.situation import NO_HOLD, Booking, Visit
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.problem.unplaced import explain_unplaced

MAX_BUFFER_SHARE, MIN_BUFFER_CAP_MINUTES = 0.5, 60
"""Open quay after a call counts as its buffer up to half its stay, or an hour if that is more."""


def max_buffers(stays: Integers) -> Integers:
    """For each stay, how much open quay after it counts as its buffer."""
    return np.maximum((stays * MAX_BUFFER_SHARE).astype(np.int64), MIN_BUFFER_CAP_MINUTES)


class _Terms(NamedTuple):
    """One call's part in the key figures."""

    cost: float
    waiting_hours: float
    handling_hours: float
    lateness_hours: float


class _Written(NamedTuple):
    visit: Visit
    booking: Booking
    room: int
    assignment: Assignment
    terms: _Terms


class PlanBuilder(CacheOwner):
    """Writes one terminal's plans, reusing the assignments that have not changed."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._written: dict[str, _Written] = {}

    def build(
        self,
        situation: Situation,
        bookings: Mapping[str, Booking],
        graph: Precedence,
        made_at: datetime,
        cause: Cause,
        revision: int = 1,
        warnings: tuple[str, ...] = (),
    ) -> Plan:
        """The plan for these bookings. A call without one is explained."""
        terminal, known = situation.terminal, self._written
        self._written = {}
        longest = max_buffers(graph.end - graph.start).tolist()
        for call_id, room in zip(graph.call_ids, map(min, graph.slack(), longest), strict=True):
            visit, booking = situation.visits[call_id], bookings[call_id]
            entry = known.get(call_id)
            if entry is None or entry.visit is not visit or entry[1:3] != (booking, room):
                buffer = min([room, *_minutes_to_limits(terminal, visit, booking)])
                assignment = _assignment(terminal, visit, booking, buffer)
                entry = _Written(visit, booking, room, assignment, _terms(terminal, visit, booking))
            self._written[call_id] = entry
        unplaced = tuple(
            Unplaced(call=call_id, reason=explain_unplaced(self._terminal_index, situation, visit))
            for call_id, visit in situation.visits.items()
            if call_id not in bookings
        )
        return Plan(
            terminal=terminal.id,
            revision=revision,
            made_at=made_at,
            cause=cause,
            assignments=tuple(entry.assignment for entry in self._written.values()),
            unplaced=unplaced,
            warnings=(*warnings, *_broken_pins(situation, bookings)),
            kpis=_totals(situation, [self._written[call_id].terms for call_id in bookings]),
        )


def kpis(situation: Situation, bookings: Mapping[str, Booking]) -> dict[str, float]:
    """The plan's key figures. `cost` is by the terminal's costs, without the price of changes."""
    terminal, visits = situation.terminal, situation.visits
    return _totals(situation, [_terms(terminal, visits[n], own) for n, own in bookings.items()])


def _terms(terminal: Terminal, visit: Visit, booking: Booking) -> _Terms:
    call, costs = visit.call, terminal.costs
    waits, stays = max(booking.start - visit.ready, 0) / 60, (booking.end - booking.start) / 60
    late = max(booking.end - terminal.minute_down(call.etd), 0) / 60 if call.etd else 0.0
    own = costs.waiting * waits**costs.waiting_exponent
    own += costs.handling * stays + costs.lateness * late
    if call.preferred_position_m is not None:
        own += costs.off_position * abs(booking.position_m - call.preferred_position_m)
    return _Terms(call.priority * own, waits, stays, late)


def _totals(situation: Situation, terms: list[_Terms]) -> dict[str, float]:
    cost, waiting, handling, lateness = map(sum, zip((0.0,) * 4, *terms, strict=True))
    return {
        "cost": round(cost, 3),
        "waiting_hours": round(waiting, 3),
        "time_in_port_hours": round(waiting + handling, 3),
        "lateness_hours": round(lateness, 3),
        "calls": len(situation.visits),
        "unplaced": len(situation.visits) - len(terms),
    }


def _minutes_to_limits(terminal: Terminal, visit: Visit, booking: Booking) -> list[int]:
    """From its end to its deadline, and to the closing of its berths."""
    limits = [visit.call.latest_departure]
    if booking.berths and (quay := terminal.quay(booking.quay)):
        limits += [berth.closes for berth in quay.berths if berth.id in booking.berths]
    return [max(terminal.minute_down(limit) - booking.end, 0) for limit in limits if limit]


def _assignment(terminal: Terminal, visit: Visit, booking: Booking, buffer: int) -> Assignment:
    call = visit.call
    return Assignment(
        call=call.id,
        vessel=call.vessel,
        state=visit.state,
        quay=booking.quay,
        berths=booking.berths,
        position_m=booking.position_m,
        length_m=call.length_m,
        holds=len(call.moves_by_hold) if call.moves_by_hold else None,
        eta=terminal.moment(visit.ready),
        etd=terminal.moment(terminal.minute_down(call.etd)) if call.etd else None,
        start=terminal.moment(booking.start),
        end=terminal.moment(booking.end),
        buffer_minutes=buffer,
        pinned=visit.pin is not None,
        cranes=_shifts(terminal, booking),
    )


def _shifts(terminal: Terminal, booking: Booking) -> tuple[Shift, ...]:
    spans: list[tuple[int, int, str, int]] = []
    open_spans: dict[tuple[str, int], int] = {}
    for start, end, cranes, holds in booking.stints:
        for task in zip(cranes, holds or [NO_HOLD] * len(cranes), strict=True):
            row = open_spans.get(task)
            if row is not None and spans[row][1] == start:
                spans[row] = (spans[row][0], end, *task)
            else:
                open_spans[task] = len(spans)
                spans.append((start, end, *task))
    times = {minute: terminal.moment(minute) for minute in {t for span in spans for t in span[:2]}}
    return tuple(
        Shift(crane=crane, start=times[start], end=times[end], hold=hold or None)
        for start, end, crane, hold in spans
    )


def _broken_pins(situation: Situation, bookings: Mapping[str, Booking]) -> Iterator[str]:
    terminal = situation.terminal
    for call_id, booking in bookings.items():
        visit = situation.visits[call_id]
        pin = visit.pin
        if pin is None:
            continue
        if pin.start not in (None, booking.start):
            why = "its place, its cranes or the tide are not free then"
            if pin.start < visit.ready:
                why = "the vessel is not in port by then"
            elif pin.start < situation.now:
                why = "that time has passed"
            start = terminal.moment(pin.start).isoformat()
            yield f"{call_id} cannot keep its pinned start {start}: {why}"
        elsewhere = not booking.berths and pin.position_m is not None
        elsewhere = elsewhere and abs((pin.position_m or 0) - booking.position_m) > 0.001
        if elsewhere or pin.quay not in (None, booking.quay):
            yield f"{call_id} cannot keep its pinned place: it cannot lie or be worked there"
