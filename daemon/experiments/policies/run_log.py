"""The record of a run: what the port reported, and what the engine published."""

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
    """Lateness is against the departure that a vessel last asked for."""

    def __init__(self, terminal: Terminal, calls: Iterable[Call], schedule: Iterable[Call]) -> None:
        self._terminal = terminal
        self._calls = {call.id: call for call in (*calls, *schedule)}
        self._words: dict[str, list[PublishedStart]] = {}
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
        """Of all calls."""
        return len(self._departed) / max(len(self._calls), 1)

    def record_event(self, event: Event, now: int) -> None:
        """Note what the port has reported."""
        match event:
            case events.CallAnnounced(call=name, etd=etd) if etd:
                self._calls[name] = self._calls[name].model_copy(update={"etd": etd})
            case events.CallArrived(call=name):
                self._arrived[name] = Visit(self._calls[name], now)
            case events.CallBerthed(call=name):
                self._berthed[name] = Booking(event.quay or "", event.position_m or 0, now, now)
            case events.CallDeparted(call=name):
                self._departed[name] = self._berthed[name]._replace(end=now)

    def record_plan(self, situation: Situation, now: int) -> None:
        """Note what is published for the calls that have not berthed."""
        for name, visit in situation.visits.items():
            if visit.alongside is None:
                booking, words = situation.published.get(name), self._words.setdefault(name, [])
                start = booking.start if booking else None
                word = PublishedStart(now, start, visit.ready, visit.state == "arrived")
                if not words or words[-1][1:] != word[1:]:
                    words.append(word)

    def measures(self) -> Measures:
        """Over the calls that have departed."""
        stays = self._departed
        measures = measure_stays(self._terminal, self._arrived, stays, len(self._calls))
        if not stays:
            return measures
        kept, kept_if_punctual = [], []
        for name, stay in stays.items():
            promised = start_at_notice(self._words[name])
            kept.append(is_within_tolerance(promised.start, stay.start))
            if is_within_tolerance(promised.ready, self._arrived[name].ready):
                kept_if_punctual.append(kept[-1])
        changes = [one for name in stays for one in start_changes(self._words[name])]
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
