"""The record of a run: what the simulated terminal reported, and what the engine published."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from statistics import fmean

from daemon.experiments.policies.measures import Measures, measure_stays
from daemon.experiments.policies.promises import (
    GRACE_MINUTES,
    PromiseOutcome,
    PublishedPromise,
    judge_promises,
)
from daemon.experiments.policies.stability import (
    NEAR_MINUTES,
    PublishedStart,
    is_within_tolerance,
    start_at_notice,
    start_changes,
)
from planners.model import Assignment, Call, Event, Plan, Situation, Terminal, events
from planners.model.situation import Booking, Visit


class RunLog:
    """Collects a run's events and published plans, and computes its measures.

    Lateness is measured against the departure that a vessel last asked for.
    """

    def __init__(self, terminal: Terminal, calls: Iterable[Call], schedule: Iterable[Call]) -> None:
        self._terminal = terminal
        self._calls = {call.id: call for call in (*calls, *schedule)}
        self._starts: dict[str, list[PublishedStart]] = {}
        self._promises: dict[str, list[PublishedPromise]] = defaultdict(list)
        self._bookings: dict[str, Booking] = {}
        self._crane_changes = Counter[str]()
        self._arrived: dict[str, Visit] = {}
        self._berthed: dict[str, Booking] = {}
        self._departed: dict[str, Booking] = {}

    @property
    def movements(self) -> int:
        """How many arrivals, berthings and departures there have been."""
        return len(self._arrived) + len(self._berthed) + len(self._departed)

    @property
    def expects_vessels(self) -> bool:
        """Whether any has yet to arrive."""
        return len(self._arrived) < len(self._calls)

    @property
    def share_departed(self) -> float:
        """The share of all calls that have departed."""
        return len(self._departed) / max(len(self._calls), 1)

    def record_event(self, event: Event, now: int) -> None:
        """Record an event that the simulated terminal has reported."""
        match event:
            case events.CallAnnounced(call=call_id, etd=etd) if etd:
                self._calls[call_id] = self._calls[call_id].model_copy(update={"etd": etd})
            case events.CallArrived(call=call_id):
                self._arrived[call_id] = Visit(self._calls[call_id], now)
            case events.CallBerthed(call=call_id):
                self._berthed[call_id] = Booking(event.quay or "", event.position_m or 0, now, now)
            case events.CallDeparted(call=call_id):
                self._departed[call_id] = self._berthed[call_id]._replace(end=now)

    def record_plan(
        self, plan: Plan, situation: Situation, now: int, reported: Collection[str] = ()
    ) -> None:
        """Record a revision. `reported` are the calls named by the events that it answers."""
        self._record_starts(situation, now)
        for assignment in plan.assignments:
            visit, booking = situation.visits[assignment.call], situation.published[assignment.call]
            self._record_cranes(assignment.call, booking, now)
            if visit.alongside is None:
                self._record_promise(assignment, booking, visit, now, assignment.call in reported)

    def _record_promise(
        self, assignment: Assignment, booking: Booking, visit: Visit, now: int, is_reported: bool
    ) -> None:
        earliest, latest = booking.start, booking.start + GRACE_MINUTES
        if promise := assignment.promise:
            earliest, latest = map(self._terminal.minute_down, (promise.earliest, promise.latest))
        is_overdue = visit.state == "expected" and visit.ready <= now
        self._promises[assignment.call].append(
            PublishedPromise(
                time=now,
                start=booking.start,
                earliest=earliest,
                latest=latest,
                quay=booking.quay,
                position_m=booking.position_m,
                ready=now if is_overdue else visit.ready,
                follows_own_event=is_reported or is_overdue,
            )
        )

    def _record_cranes(self, call_id: str, new: Booking, now: int) -> None:
        """Count a change to the cranes that have yet to work a call that is near or berthed."""
        old = self._bookings.get(call_id, new)
        self._bookings[call_id] = new
        if old.stints != new.stints and min(old.start, new.start) - now <= NEAR_MINUTES:
            before, after = _cranes_after(old, now), _cranes_after(new, now)
            self._crane_changes[call_id] += bool(before and after and before != after)

    def _record_starts(self, situation: Situation, now: int) -> None:
        """Record the published start of each call that has not berthed, if anything changed."""
        for call_id, visit in situation.visits.items():
            if visit.alongside is None:
                booking, starts = (
                    situation.published.get(call_id),
                    self._starts.setdefault(call_id, []),
                )
                start = booking.start if booking else None
                published = PublishedStart(now, start, visit.ready, visit.state == "arrived")
                if not starts or starts[-1]._replace(time=now) != published:
                    starts.append(published)

    def measures(self) -> Measures:
        """Compute the measures over the calls that have departed."""
        stays = self._departed
        measures = measure_stays(self._terminal, self._arrived, stays, len(self._calls))
        if not stays:
            return measures
        return measures.model_copy(update=self._measure_starts() | self._measure_promises())

    def _measure_starts(self) -> dict[str, float | None]:
        stays, on_time = self._departed, []
        for call_id, stay in stays.items():
            at_notice = start_at_notice(self._starts[call_id])
            if is_within_tolerance(at_notice.ready, self._arrived[call_id].ready):
                on_time.append(is_within_tolerance(at_notice.start, stay.start))
        changes = [one for call_id in stays for one in start_changes(self._starts[call_id])]
        near = [one for one in changes if one.is_near]
        return {
            "as_announced": len(on_time),
            "starts_kept": fmean(on_time) if on_time else None,
            "changes": len(changes) / len(stays),
            "own_changes": sum(one.follows_own_event for one in changes) / len(stays),
            "changes_within_24h": len(near) / len(stays),
            "own_changes_within_24h": sum(one.follows_own_event for one in near) / len(stays),
            "crane_changes": fmean(self._crane_changes[call_id] for call_id in stays),
        }

    def _measure_promises(self) -> dict[str, float | None]:
        outcomes = [
            judge_promises(self._promises[call_id], self._arrived[call_id].ready, stay.start)
            for call_id, stay in self._departed.items()
        ]
        means: dict[str, float | None] = {}
        for name, values in zip(PromiseOutcome._fields, zip(*outcomes, strict=True), strict=True):
            known = [value for value in values if value is not None]
            means[name] = fmean(known) if known else None
        return means


def _cranes_after(booking: Booking, now: int) -> set[str]:
    return {crane for stint in booking.stints if stint.end > now for crane in stint.cranes}
