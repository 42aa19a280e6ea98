"""The record of a run: what the simulated terminal reported, and what the engine published."""

from collections.abc import Iterable

from daemon.experiments.policies.measures import Measures, measure_stays
from daemon.experiments.policies.stability import (
    PublishedStart,
    is_within_tolerance,
    start_at_notice,
    start_changes,
)
from planners.model import Call, Event, Situation, Terminal, events
from planners.model.situation import Booking, Visit


class RunLog:
    """Collects a run's events and published starts, and computes its measures.

    Lateness is measured against the departure that a vessel last asked for.
    """

    def __init__(self, terminal: Terminal, calls: Iterable[Call], schedule: Iterable[Call]) -> None:
        self._terminal = terminal
        self._calls = {call.id: call for call in (*calls, *schedule)}
        self._starts: dict[str, list[PublishedStart]] = {}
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

    def record_plan(self, situation: Situation, now: int) -> None:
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
        kept, kept_if_punctual = [], []
        for call_id, stay in stays.items():
            at_notice = start_at_notice(self._starts[call_id])
            kept.append(is_within_tolerance(at_notice.start, stay.start))
            if is_within_tolerance(at_notice.ready, self._arrived[call_id].ready):
                kept_if_punctual.append(kept[-1])
        changes = [one for call_id in stays for one in start_changes(self._starts[call_id])]
        near, punctual = [one for one in changes if one.is_near], len(kept_if_punctual)
        return measures.model_copy(
            update={
                "as_announced": punctual,
                "promises_kept": sum(kept_if_punctual) / punctual if punctual else None,
                "promises_kept_all": sum(kept) / len(stays),
                "changes": len(changes) / len(stays),
                "own_changes": sum(one.follows_own_event for one in changes) / len(stays),
                "changes_within_24h": len(near) / len(stays),
                "own_changes_within_24h": sum(one.follows_own_event for one in near) / len(stays),
            }
        )
