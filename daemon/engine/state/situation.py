"""From the port's state to the situation that the planners and the checker see."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from daemon.engine.state.berthed import replan_berthed
from daemon.engine.state.facts import CallFacts
from daemon.engine.state.terminal_state import TerminalState
from planners.berthed import next_step
from planners.model import Situation
from planners.model.situation import Booking, Pin, Visit
from planners.problem.terminal_index import TerminalIndex

GRACE_MINUTES = 5
"""A report of berthing or leaving gets this long to come in before the clock alone replans."""


def overdue_calls(state: TerminalState, grace: int = 0) -> list[str]:
    """The calls that by the plan should have berthed or left, and have not said so."""
    minute = state.minute - grace
    return [
        call_id
        for call_id, booking in state.bookings.items()
        if booking.start < minute
        and call_id in state.calls
        and (booking.end < minute or "berthed" not in state.calls[call_id].facts)
    ]


def overdue_arrival_warnings(situation: Situation) -> Iterator[str]:
    """A warning for each call whose ETA has passed without news."""
    for call_id, visit in situation.visits.items():
        if visit.state == "expected" and visit.ready < situation.now - GRACE_MINUTES:
            eta = situation.terminal.moment(visit.ready).isoformat()
            yield f"{call_id} was due at {eta} and has not arrived"


def is_outdated(
    bookings: Mapping[str, Booking], then: TerminalState, now: TerminalState, freeze: int
) -> bool:
    """Whether a call is overdue, or one that these bookings move has been frozen since `then`."""
    return bool(overdue_calls(now)) or any(
        then.minute + freeze < old.start <= now.minute + freeze and bookings.get(call_id) != old
        for call_id, old in now.bookings.items()
    )


class SituationBuilder:
    """Makes situations, reusing the visits of calls that have not changed."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._visits: dict[str, tuple[CallFacts, Visit]] = {}

    def advance(
        self, state: TerminalState, reported_calls: Collection[str], cranes_changed: bool
    ) -> dict[str, Booking]:
        """Let time pass, and give the berthed vessels' bookings."""
        late = overdue_calls(state)
        state.memos = {
            call_id: memo for call_id, memo in state.memos.items() if call_id in state.calls
        }
        for call_id, facts in state.calls.items():
            if facts.value("pin") == [None, None, None] and call_id in state.bookings:
                booking = state.bookings[call_id]
                pin = [booking.start, booking.quay, booking.position_m]
                state.put_facts(facts.with_values(facts.facts["pin"].stamp, {"pin": pin}))
        for call_id in late:
            if "berthed" not in state.calls[call_id].facts:
                state.memos[call_id] = state.memo(call_id)._replace(
                    not_before=self._slid(state, call_id)
                )
        berthed = [call_id for call_id, facts in state.calls.items() if "berthed" in facts.facts]
        left = any(call_id not in state.calls for call_id in state.bookings)
        for call_id, memo in state.memos.items():
            # One that slid may have been waiting for the vessel that has now left.
            if left and memo.not_before and "arrived" in state.calls[call_id].facts:
                state.memos[call_id] = memo._replace(not_before=0)
        if (
            cranes_changed
            or left
            or any(call_id in reported_calls or call_id in late for call_id in berthed)
        ):
            return replan_berthed(self._terminal_index, state, berthed)
        return {call_id: state.bookings[call_id] for call_id in berthed}

    def _slid(self, state: TerminalState, call_id: str) -> int:
        """An overdue call waits for the next step, unless there is news of when it is ready."""
        visit = self._visit(state.calls[call_id])
        just_in = visit.state == "arrived" and visit.ready > state.bookings[call_id].start
        return (
            0
            if just_in or visit.ready >= state.minute
            else next_step(self._terminal_index, state.minute)
        )

    def build(self, state: TerminalState, berthed: dict[str, Booking]) -> Situation:
        """The port now, with its published bookings as those to keep."""
        terminal, known = self._terminal_index.terminal, self._visits
        self._visits = {}
        for call_id in sorted(state.calls):
            facts, entry = state.calls[call_id], known.get(call_id)
            visit = entry[1] if entry and entry[0] is facts else self._visit(facts)
            alongside = berthed.get(call_id)
            not_before = 0 if alongside else self._not_before(state, call_id, visit)
            pushed = state.memo(call_id).pushed_back
            settled = not_before, pushed, alongside
            if (visit.not_before, visit.may_move_up, visit.alongside) != settled:
                visit = replace(
                    visit, not_before=not_before, may_move_up=pushed, alongside=alongside
                )
            self._visits[call_id] = (facts, visit)
        visits = {call_id: entry[1] for call_id, entry in self._visits.items()}
        outages, closures = state.outages(terminal), state.closures(terminal)
        return Situation(
            terminal, state.minute, visits, outages, closures, state.bookings, state.learnt
        )

    def _not_before(self, state: TerminalState, call_id: str, visit: Visit) -> int:
        slid = state.memo(call_id).not_before
        if visit.state == "expected" and visit.ready < state.minute:
            # Its ETA has passed with no news, so it is not brought forward to this very minute.
            step = next_step(self._terminal_index, state.minute)
            promised = state.bookings[call_id].start if call_id in state.bookings else step
            return max(slid, promised if state.minute <= promised < step else step)
        return slid

    def _visit(self, facts: CallFacts) -> Visit:
        call, arrived, berthed = facts.call, facts.value("arrived"), facts.value("berthed")
        ready = (
            self._terminal_index.terminal.minute_up(call.eta)
            if arrived is None
            else math.ceil(arrived / 60)
        )
        if berthed is not None:
            return Visit(call, min(ready, int(berthed // 60)), "berthed")
        end, pin = facts.facts.get("end"), facts.value("pin")
        delay = math.ceil(facts.delay_since(end.stamp if end else None))
        return Visit(
            call,
            ready,
            "expected" if arrived is None else "arrived",
            extra_minutes=delay,
            ends_no_sooner=math.ceil(end.value / 60) + delay if end else 0,
            pin=None if pin is None else Pin(*pin),
        )
