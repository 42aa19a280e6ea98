"""Finding the call that a report is about: by reference first, then by vessel and time."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain

from adapters.standards import FeedReport
from adapters.standards.reports import REFERENCES
from adapters.standards.settings import Matching
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.facts import MOVEMENTS, CallFacts
from daemon.engine.state.terminal_state import TerminalState

_CALL_REFERENCES = ("terminal_call_id", "reference")
_PORT_VISIT_REFERENCES = tuple(kind for kind in REFERENCES if kind not in _CALL_REFERENCES)
_DCSA_IDS = ("terminal_call_id", "port_call_id")
_MAX_CALLS_NAMED = 5


class CallMatcher:
    """Matches one report to the known calls. Times are seconds since 1970.

    `related` are the calls, live or not, that share a reference or a vessel number with it.
    """

    def __init__(self, state: TerminalState, report: FeedReport, rules: Matching) -> None:
        self._state, self._report = state, report
        self._window, self._margin = rules.window_hours * 3600, rules.margin_hours * 3600
        self._time = report.reference_time.timestamp() if report.reference_time else None
        numbers = {"imo": report.ship.imo, "mmsi": report.ship.mmsi}
        self._identifiers = {**report.references, **numbers, "voyage": report.voyage}
        wanted = {
            (kind, value) for kind, value in {**report.references, **numbers}.items() if value
        }
        references = set(report.references.values())
        self.related = [
            facts
            for facts in chain(state.calls.values(), state.inactive_calls.values())
            if facts.call_id in references or not wanted.isdisjoint(facts.identity.items())
        ]

    @property
    def same_vessel(self) -> list[CallFacts]:
        """The calls of the report's vessel. An MMSI counts only if no IMO numbers disagree."""
        return [
            facts
            for facts in self.related
            if self._agrees(facts, "imo")
            or (self._agrees(facts, "mmsi") and not self._differs(facts, ["imo"]))
        ]

    def find_call(self, by_reference_only: bool = False) -> CallFacts | None:
        """Find the report's call, if any. Raises `EventRejected` if it could be one of several."""
        named = self._by_reference()
        found = self._nearest(named) if named else None
        if by_reference_only or (found and (found.is_cancelled or not found.missing)):
            return found
        # A call that a feed has only begun gives way to the same one announced in full.
        return self._by_vessel(f for f in self.same_vessel if f.is_live or not found) or found

    def calls_of_port_visit(self) -> list[CallFacts]:
        """Every call that is known to belong to the report's port visit."""
        return [
            facts
            for facts in self.related
            if any(self._agrees(facts, kind) for kind in _PORT_VISIT_REFERENCES)
            and not self._differs(facts, [*_PORT_VISIT_REFERENCES, "imo"])
        ]

    def _by_reference(self) -> list[CallFacts]:
        """The calls that the strongest matching reference names, where no stronger one differs."""
        for rank, kind in enumerate(REFERENCES):
            stronger = [*REFERENCES[:rank], *(["imo"] if kind in _PORT_VISIT_REFERENCES else [])]
            found = [
                facts
                for facts in self.related
                if (self._agrees(facts, kind) or facts.call_id == self._identifiers.get(kind))
                and not self._differs(facts, stronger)
                and not (rank and facts.is_cancelled and self._differs(facts, _DCSA_IDS))
            ]
            if found:
                return found
        return []

    def _by_vessel(self, calls: Iterable[CallFacts]) -> CallFacts | None:
        possible = [f for f in calls if not self._differs(f, REFERENCES) and self._could_be(f)]
        possible = [facts for facts in possible if self._agrees(facts, "voyage")] or possible
        return self._nearest(possible) if possible else None

    def _could_be(self, facts: CallFacts) -> bool:
        """Whether the report's voyage and time fit this call of its vessel."""
        has_left, has_berthed = "departed" in facts.facts, "berthed" in facts.facts
        if self._agrees(facts, "voyage") and not has_left and not has_berthed:
            return True
        is_other_voyage, stay = self._differs(facts, ["voyage"]), self._stay(facts)
        if self._time is None or stay is None:
            is_too_late = has_left or (has_berthed and self._report.omits is not None)
            return not (is_too_late or facts.is_cancelled or is_other_voyage)
        _, stay_end = stay
        is_next_call = (has_left and self._time > stay_end + self._margin) or (
            (has_left or has_berthed) and self._report.eta is not None and self._time > stay_end
        )
        if is_next_call or (facts.is_cancelled and is_other_voyage):
            return False
        return self._gap(facts) <= self._window

    def _nearest(self, calls: Sequence[CallFacts]) -> CallFacts:
        """The call nearest in time. Raises `EventRejected` if another is nearly as near."""
        min_gap = min(map(self._gap, calls))
        close = [facts for facts in calls if self._gap(facts) <= min_gap + self._margin]
        candidates = [f for f in close if f.is_live] or [f for f in close if not f.is_cancelled]
        if len(candidates) > 1:
            call_ids = " or ".join(sorted(facts.call_id for facts in candidates)[:_MAX_CALLS_NAMED])
            raise EventRejected(
                f"call: it could be {call_ids}; send a reference that tells them apart"
            )
        return (candidates or close)[0]

    def _gap(self, facts: CallFacts) -> float:
        """The seconds between the report's time and the call's stay."""
        stay = self._stay(facts)
        if self._time is None or stay is None:
            return self._window
        start, end = stay
        return max(start - self._time, self._time - end, 0)

    def _stay(self, facts: CallFacts) -> tuple[float, float] | None:
        """The span from its ETA or arrival to its departure, as far as these are known."""
        times = [facts.value(name) for name in MOVEMENTS]
        if not any(times) and (eta := facts.value("call.eta")):
            times.append(datetime.fromisoformat(eta).timestamp())
        if facts.is_live and (booking := self._state.bookings.get(facts.call_id)):
            times.append(booking.end * 60)
        known = [time for time in times if time is not None]
        return (min(known), max(known)) if known else None

    def _agrees(self, facts: CallFacts, kind: str) -> bool:
        return kind in facts.identity and facts.identity[kind] == self._identifiers.get(kind)

    def _differs(self, facts: CallFacts, kinds: Iterable[str]) -> bool:
        return any(
            self._identifiers.get(kind) and kind in facts.identity and not self._agrees(facts, kind)
            for kind in kinds
        )


def new_call_id(state: TerminalState, report: FeedReport) -> str:
    """An unused id for a call that a report creates."""
    kinds = ("reference", "terminal_call_id", "port_visit", "port_call_id")
    stem = next(filter(None, map(report.references.get, kinds)), None)
    if stem is None:
        time = report.reference_time
        trip = report.voyage or (f"{time:%Y%m%d}" if time else None)
        stem = "-".join(filter(None, (report.ship.imo or report.ship.mmsi, trip)))
    call_id, number = stem, 1
    while call_id in state.calls or call_id in state.inactive_calls:
        number += 1
        call_id = f"{stem}-{number}"
    return call_id
