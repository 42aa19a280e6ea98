"""Finding the call that a report is about: by reference first, then by vessel and time."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain

from adapters.standards import FeedReport
from adapters.standards.reports import REFERENCES
from adapters.standards.settings import Matching
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.facts import CallFacts
from daemon.engine.state.terminal_state import TerminalState

_OF_A_VISIT = REFERENCES[2:]
_DCSA_IDS = ("terminal_call_id", "port_call_id")


class CallMatcher:
    """`related` are the calls, live or not, that share a reference or a number with the report."""

    def __init__(self, state: TerminalState, report: FeedReport, rules: Matching) -> None:
        self._state, self._report = state, report
        self._window, self._margin = rules.window_hours * 3600, rules.margin_hours * 3600
        self._when = report.reference_time.timestamp() if report.reference_time else None
        numbers = {"imo": report.ship.imo, "mmsi": report.ship.mmsi}
        self._said = {**report.references, **numbers, "voyage": report.voyage}
        wanted = {pair for pair in chain(report.references.items(), numbers.items()) if pair[1]}
        names = set(report.references.values())
        self.related = [
            facts
            for facts in chain(state.calls.values(), state.inactive_calls.values())
            if facts.call_id in names or not wanted.isdisjoint(facts.identity.items())
        ]

    @property
    def same_vessel(self) -> list[CallFacts]:
        """Its calls. An MMSI counts only where the IMO numbers do not disagree."""
        return [
            facts
            for facts in self.related
            if self._agrees(facts, "imo")
            or (self._agrees(facts, "mmsi") and not self._differs(facts, ["imo"]))
        ]

    def call(self, by_reference_only: bool = False) -> CallFacts | None:
        """The one call, if any. Raises `EventRejected` if it could be one of several."""
        named = self._by_reference()
        found = self._nearest(named) if named else None
        if by_reference_only or (found and (found.is_cancelled or not found.missing)):
            return found
        # A call that a feed has only begun gives way to the same one announced in full.
        return self._by_vessel(f for f in self.same_vessel if f.is_live or not found) or found

    def whole_visit(self) -> list[CallFacts]:
        """Every call that is known to belong to the report's port visit."""
        return [
            facts
            for facts in self.related
            if any(self._agrees(facts, kind) for kind in _OF_A_VISIT)
            and not self._differs(facts, [*_OF_A_VISIT, "imo"])
        ]

    def _by_reference(self) -> list[CallFacts]:
        for rank, kind in enumerate(REFERENCES):
            stronger = [*REFERENCES[:rank], *(["imo"] if kind in _OF_A_VISIT else [])]
            found = [
                facts
                for facts in self.related
                if (self._agrees(facts, kind) or facts.call_id == self._said.get(kind))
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
        has_left, has_berthed = "departed" in facts.facts, "berthed" in facts.facts
        if self._agrees(facts, "voyage") and not has_left and not has_berthed:
            return True
        is_other_voyage, stay = self._differs(facts, ["voyage"]), self._stay(facts)
        if self._when is None or stay is None:
            is_too_late = has_left or (has_berthed and self._report.omits is not None)
            return not (is_too_late or facts.is_cancelled or is_other_voyage)
        is_next_call = (has_left and self._when > stay[1] + self._margin) or (
            (has_left or has_berthed) and self._report.eta is not None and self._when > stay[1]
        )
        if is_next_call or (facts.is_cancelled and is_other_voyage):
            return False
        return self._gap(facts) <= self._window

    def _nearest(self, calls: Sequence[CallFacts]) -> CallFacts:
        least = min(map(self._gap, calls))
        close = [facts for facts in calls if self._gap(facts) <= least + self._margin]
        rivals = [f for f in close if f.is_live] or [f for f in close if not f.is_cancelled]
        if len(rivals) > 1:
            names = " or ".join(sorted(facts.call_id for facts in rivals)[:5])
            raise EventRejected(
                f"call: it could be {names}; send a reference that tells them apart"
            )
        return (rivals or close)[0]

    def _gap(self, facts: CallFacts) -> float:
        """Seconds between the report's time and the call's stay."""
        stay = self._stay(facts)
        if self._when is None or stay is None:
            return self._window
        return max(stay[0] - self._when, self._when - stay[1], 0)

    def _stay(self, facts: CallFacts) -> tuple[float, float] | None:
        """From its ETA or arrival to its departure, as far as these are known."""
        times = [facts.value(name) for name in ("arrived", "berthed", "departed")]
        if not any(times) and (eta := facts.value("call.eta")):
            times.append(datetime.fromisoformat(eta).timestamp())
        if facts.is_live and (booking := self._state.bookings.get(facts.call_id)):
            times.append(booking.end * 60)
        known = [time for time in times if time is not None]
        return (min(known), max(known)) if known else None

    def _agrees(self, facts: CallFacts, kind: str) -> bool:
        return kind in facts.identity and facts.identity[kind] == self._said.get(kind)

    def _differs(self, facts: CallFacts, kinds: Iterable[str]) -> bool:
        return any(
            self._said.get(kind) and kind in facts.identity and not self._agrees(facts, kind)
            for kind in kinds
        )


def new_call_id(state: TerminalState, report: FeedReport) -> str:
    """An unused id for a call that a report creates."""
    kinds = ("reference", "terminal_call_id", "port_visit", "port_call_id")
    stem = next(filter(None, map(report.references.get, kinds)), None)
    if stem is None:
        trip = report.voyage or (
            f"{report.reference_time:%Y%m%d}" if report.reference_time else None
        )
        stem = "-".join(filter(None, (report.ship.imo or report.ship.mmsi, trip)))
    name, number = stem, 1
    while name in state.calls or name in state.inactive_calls:
        number += 1
        name = f"{stem}-{number}"
    return name
