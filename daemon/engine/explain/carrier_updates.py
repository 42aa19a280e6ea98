"""Telling carriers their berthing and completion times, when these have moved enough."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from adapters.standards import OutboundTimestamp, Standards, write_timestamps
from daemon.engine.explain import phrases
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import Message
from planners.model import Assignment, Plan, Terminal

_TimeKind = Literal["berth", "cargo"]


def carrier_updates(
    terminal: Terminal, state: TerminalState, plan: Plan, standards: Standards
) -> list[Message]:
    """Build the messages that are due for this plan.

    Their times are noted in `state.sent_times`, so that both are committed together.
    """

    def timestamp(assignment: Assignment, kind: _TimeKind, time: datetime) -> OutboundTimestamp:
        return OutboundTimestamp(
            kind=kind,
            time=time,
            made_at=plan.made_at,
            terminal=terminal.id,
            revision=plan.revision,
            call_id=assignment.call,
            vessel=assignment.vessel,
            place=phrases.place(terminal, state.bookings[assignment.call]),
            identifiers=state.calls[assignment.call].identity,
        )

    state.sent_times = {
        call_id: sent for call_id, sent in state.sent_times.items() if call_id in state.calls
    }
    messages = []
    for output in standards.outputs:
        for assignment in plan.assignments:
            sent = state.sent_times.get(assignment.call, {})
            due = [
                timestamp(assignment, kind, time)
                for kind, time in _planned_times(terminal, assignment)
                if (last := sent.get(f"{kind} {output.address}")) is None
                or abs(time.timestamp() - last) > output.min_change_minutes * 60
            ]
            if due and (payloads := write_timestamps(due, output, standards.port)):
                messages += [Message(output.address, payload) for payload in payloads]
                times = {f"{one.kind} {output.address}": one.time.timestamp() for one in due}
                state.sent_times[assignment.call] = sent | times
    return messages


def _planned_times(
    terminal: Terminal, assignment: Assignment
) -> Iterator[tuple[_TimeKind, datetime]]:
    if assignment.state != "berthed":
        yield "berth", assignment.start
    yield "cargo", assignment.end - timedelta(minutes=terminal.rules.mooring_minutes)
