"""Taking in a burst of events, and summing up what it disturbs."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.engine.explain import phrases
from daemon.engine.ingest.apply import apply_event
from daemon.engine.ingest.clock_skew import effective_time
from daemon.engine.ingest.parser import EventRejected, parse_with_source
from daemon.engine.state.berthed import allow_returned_crane
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import MAX_EVENT_BYTES, Incoming
from planners.model import Event, Situation
from planners.model.events import CallArrived, CallEta, CallEvent, CraneEvent, PlanAdopted
from planners.model.situation import Booking, Closure, Outage
from planners.problem.terminal_index import TerminalIndex
from planners.solvers.repair import Disturbance


class Receipt(NamedTuple):
    """What became of one event before any planning.

    A foreign message has the events made from it as `parts`. One that `is_suppressed` leaves no trace.
    """

    key: str | None
    payload: bytes
    event_id: str | None
    kind: str | None
    verdict: str
    reason: str
    call: str | None = None
    parts: tuple["Receipt", ...] = ()
    is_suppressed: bool = False


@dataclass
class EventBatch:
    """`calls` holds the latest incidents, in words, of each call that the burst is about.

    `rehearsed` are the bookings that a what-if showed for this very burst.
    """

    receipts: list[Receipt] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)
    calls: dict[str, str] = field(default_factory=dict)
    keys: set[str] = field(default_factory=set)
    cranes_changed: bool = False
    adoption: PlanAdopted | None = None
    rehearsed: Mapping[str, Booking] | None = None

    def ingest(
        self,
        terminal_index: TerminalIndex,
        state: TerminalState,
        incoming: Incoming,
        seen: Container[str],
        sets_clock: bool,
    ) -> None:
        """Write one delivery into the port's state, and keep its receipt."""
        payload = incoming.payload[:MAX_EVENT_BYTES]
        try:
            event, source = parse_with_source(incoming.payload, terminal_index.terminal)
        except EventRejected as rejection:
            receipt = Receipt(
                None, payload, rejection.event_id, rejection.kind, "rejected", str(rejection)
            )
            self.receipts.append(receipt)
            return
        key = incoming.delivery and f"delivery:{incoming.delivery}"
        key = f"id:{event.id}" if event.id else key
        key = key if source is None else f"source:{source!r}:{event.id}"
        if key and (event.id or incoming.redelivered) and (key in seen or key in self.keys):
            key, verdict, reason = None, "duplicate", "this event has been taken in before"
        else:
            try:
                verdict, reason = self.apply(terminal_index, state, event, sets_clock)
            except EventRejected as rejection:
                key, verdict, reason = None, "rejected", str(rejection)
        if key:
            self.keys.add(key)
        call = event.call if isinstance(event, CallEvent) else None
        self.receipts.append(Receipt(key, payload, event.id, event.type, verdict, reason, call))

    def withdraw_adoption(self, verdict: str, reason: str) -> None:
        """Take back the adoption that was heard."""
        for row, receipt in enumerate(self.receipts):
            if (receipt.kind, receipt.verdict) == ("plan.adopted", "applied"):
                self.incidents.remove(next(filter(receipt.reason.startswith, self.incidents[::-1])))
                self.receipts[row] = receipt._replace(key=None, verdict=verdict, reason=reason)
        self.adoption = None

    def apply(
        self,
        terminal_index: TerminalIndex,
        state: TerminalState,
        event: Event,
        sets_clock: bool,
        rank: float | None = None,
    ) -> tuple[str, str]:
        """Write one event. Against other reports, a `rank` stands in place of its time."""
        terminal = terminal_index.terminal
        time = terminal.aware(event.time).timestamp() if event.time else state.now
        time, remark = effective_time(terminal, state, event, time, sets_clock)
        if not event.time and sets_clock and not state.clock_is_set:
            time = 0.0  # Before the first dated event, so that any dated one overrules it.
        call_id = event.call if isinstance(event, CallEvent) else ""
        is_new, stamp = (
            call_id not in state.calls,
            (time if rank is None else rank, state.delivered + 1),
        )
        verdict, reason = apply_event(terminal_index, state, event, stamp)
        state.delivered += 1
        if sets_clock and event.time:
            state.now = max(state.now, time) if state.clock_is_set else time
            state.clock_is_set = True
        self.cranes_changed |= isinstance(event, CraneEvent)
        if verdict != "applied":
            return verdict, reason + remark
        if isinstance(event, PlanAdopted):
            self.withdraw_adoption("stale", "another plan was adopted right after it")
            self.adoption = event
        vessel = state.facts_of(call_id).value("call.vessel") or call_id
        self.incidents.append(phrases.incident(terminal, event, vessel, state.minute, is_new))
        if call_id:
            told = self.calls.get(call_id, "").split("; ")[-2:]
            self.calls[call_id] = "; ".join(filter(None, [*told, self.incidents[-1]]))
        if isinstance(event, CallEta | CallArrived) and call_id in state.memos:
            state.memos[call_id] = state.memos[call_id]._replace(not_before=0)
        if isinstance(event, CraneEvent) and event.type == "crane.up":
            allow_returned_crane(terminal_index, state, event.crane)
        return verdict, self.incidents[-1] + remark


def disturbance(batch: EventBatch, before: Situation | None, after: Situation) -> Disturbance:
    """The calls to look at first, and the times in which others might now do better."""
    return Disturbance(batch.calls, list(_freed(batch.calls, before, after)) if before else [])


def _freed(
    calls: Mapping[str, str], before: Situation, after: Situation
) -> Iterator[tuple[int, int]]:
    now = after.now
    lifted: list[Outage | Closure] = [
        *(outage for outage in before.outages if outage not in after.outages),
        *(closure for closure in before.closures if closure not in after.closures),
    ]
    yield from ((max(spell.start, now), spell.end) for spell in lifted if spell.end > now)
    for call_id, booking in after.published.items():
        old, new = before.visits.get(call_id), after.visits.get(call_id)
        if new is None:
            yield max(booking.start, now), max(booking.end, now)
        elif new.alongside:
            yield from _left_by(booking, new.alongside, now)
        elif old and call_id in calls:
            same_terms = old.call.model_copy(update={"eta": new.call.eta}) == new.call
            earlier = max(new.ready, new.not_before, now) < max(old.ready, old.not_before, now)
            if earlier or not same_terms or old.pin != new.pin or new.ready >= booking.end:
                yield max(min(new.ready, booking.start), now), booking.end


def _left_by(planned: Booking, actual: Booking, now: int) -> Iterator[tuple[int, int]]:
    if planned[:2] != actual[:2] or not set(planned.cranes) <= set(actual.cranes):
        yield now, planned.end
    elif actual.end < planned.end:
        yield actual.end, planned.end
