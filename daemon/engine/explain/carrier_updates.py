"""Telling carriers their promises and their times, when there is more to tell than drift."""

import zlib
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Literal

from adapters.standards import OutboundTimestamp, Standards, write_timestamps
from adapters.standards.settings import Output
from daemon.engine.explain import phrases
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import Message
from planners.model import Assignment, Plan, Terminal

_TimeKind = Literal["berth", "cargo"]


def carrier_updates(
    terminal: Terminal, state: TerminalState, plan: Plan, standards: Standards
) -> list[Message]:
    """Build the messages that are due for this plan.

    What they say is noted in `state.sent_times`, so that both are committed together.
    """
    state.sent_times = {
        call_id: sent for call_id, sent in state.sent_times.items() if call_id in state.calls
    }
    messages = []
    for output in standards.outputs:
        for assignment in plan.assignments:
            place = phrases.place(terminal, state.bookings[assignment.call])
            sent = state.sent_times.get(assignment.call, {})
            update = _Update(terminal, assignment, place, output, sent)
            due = [
                OutboundTimestamp(
                    kind=kind,
                    time=time,
                    made_at=plan.made_at,
                    terminal=terminal.id,
                    revision=plan.revision,
                    call_id=assignment.call,
                    vessel=assignment.vessel,
                    place=place,
                    identifiers=state.calls[assignment.call].identity,
                    promise=assignment.promise if kind == "berth" else None,
                    arrive_by=assignment.arrive_by if kind == "berth" else None,
                )
                for kind, time in update.due_times(plan.made_at).items()
            ]
            if due and (payloads := write_timestamps(due, output, standards.port)):
                messages += [Message(output.address, payload) for payload in payloads]
                state.sent_times[assignment.call] = sent | update.record(due)
    return messages


class _Update:
    """Compares a call's assignment with what one output last sent of it."""

    def __init__(
        self,
        terminal: Terminal,
        assignment: Assignment,
        place: str,
        output: Output,
        sent: Mapping[str, float],
    ) -> None:
        self._rules, self._assignment, self._sent = terminal.rules, assignment, sent
        self._address, self._tolerance = output.address, output.min_change_minutes * 60
        # What a berth time commits the terminal to, as numbers, since only those are stored.
        self._terms: dict[str, float] = {"place": zlib.crc32(place.encode(errors="replace"))}
        if promise := assignment.promise:
            self._terms["earliest"] = promise.earliest.timestamp()
            self._terms["latest"] = promise.latest.timestamp()

    def due_times(self, now: datetime) -> dict[_TimeKind, datetime]:
        """The times to send."""
        assignment, due = self._assignment, dict[_TimeKind, datetime]()
        drift = 0.0
        if assignment.state != "berthed" and self._is_berth_due(now):
            due["berth"] = assignment.start
        elif promise := assignment.promise:
            drift = (promise.latest - promise.earliest).total_seconds()
        completion = assignment.end - timedelta(minutes=self._rules.mooring_minutes)
        last = self._last("cargo")
        if last is None or abs(completion.timestamp() - last) > self._tolerance + drift:
            due["cargo"] = completion
        return due

    def record(self, timestamps: list[OutboundTimestamp]) -> dict[str, float]:
        """What to remember once these have been sent."""
        values: dict[str, float] = {one.kind: one.time.timestamp() for one in timestamps}
        values |= self._terms if "berth" in values else {}
        return {f"{name} {self._address}": value for name, value in values.items()}

    def _is_berth_due(self, now: datetime) -> bool:
        assignment, last = self._assignment, self._last("berth")
        if last is None or self._last("place") not in (None, self._terms["place"]):
            return True
        start = assignment.start.timestamp()
        has_moved = abs(start - last) > self._tolerance
        if assignment.promise is None:
            return has_moved
        if any(self._last(name) != value for name, value in self._terms.items()):
            return True
        # Within the promise, a start matters once the pilot is ordered for it, or if the vessel
        # cannot make the one that it was sent.
        is_near = min(start, last) - now.timestamp() <= self._rules.notice_minutes * 60
        is_missed = assignment.eta is not None and assignment.eta.timestamp() > last
        return has_moved and (is_near or is_missed)

    def _last(self, name: str) -> float | None:
        return self._sent.get(f"{name} {self._address}")
