"""Telling carriers their berth and completion times, when these have moved enough."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from adapters.standards import OutboundTimestamp, Standards, write_timestamps
from daemon.engine.explain import phrases
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import Message
from planners.model import Assignment, Plan, Terminal


def carrier_updates(
    terminal: Terminal, state: TerminalState, plan: Plan, standards: Standards
) -> list[Message]:
    """The messages for this plan. `port.sent` notes them, so that both are committed together."""
    state.sent_times = {
        call_id: sent for call_id, sent in state.sent_times.items() if call_id in state.calls
    }
    messages = []
    for output in standards.outputs:
        for stay in plan.assignments:
            sent = state.sent_times.get(stay.call, {})
            due = [
                _answer(terminal, state, plan, stay, kind, time)
                for kind, time in _times(terminal, stay)
                if (last := sent.get(f"{kind} {output.address}")) is None
                or abs(time.timestamp() - last) > output.min_change_minutes * 60
            ]
            if due and (payloads := write_timestamps(due, output, standards.port)):
                messages += [Message(output.address, payload) for payload in payloads]
                times = {f"{one.kind} {output.address}": one.time.timestamp() for one in due}
                state.sent_times[stay.call] = sent | times
    return messages


def _times(
    terminal: Terminal, stay: Assignment
) -> Iterator[tuple[Literal["berth", "cargo"], datetime]]:
    if stay.state != "berthed":
        yield "berth", stay.start
    yield "cargo", stay.end - timedelta(minutes=terminal.rules.mooring_minutes)


def _answer(
    terminal: Terminal,
    state: TerminalState,
    plan: Plan,
    stay: Assignment,
    kind: Literal["berth", "cargo"],
    time: datetime,
) -> OutboundTimestamp:
    place, known = (
        phrases.place(terminal, state.bookings[stay.call]),
        state.calls[stay.call].identity,
    )
    return OutboundTimestamp(
        kind, time, plan.made_at, terminal.id, plan.revision, stay.call, stay.vessel, place, known
    )
