"""Taking in one message of a foreign format."""

import hashlib
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

from adapters.standards import (
    HINT_FORMATS,
    MAX_MESSAGE_BYTES,
    FeedContext,
    FeedReport,
    Standards,
    read_message,
)
from daemon.engine.explain import phrases
from daemon.engine.ingest.batch import EventBatch, Receipt
from daemon.engine.ingest.feeds import translation
from daemon.engine.ingest.feeds.hints import Finding, rank_of_hint, reason_to_skip
from daemon.engine.ingest.feeds.matcher import CallMatcher, new_call_id
from daemon.engine.ingest.feeds.receipts import combine_verdicts, rate_limit
from daemon.engine.ingest.feeds.translation import RankedEvent
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.facts import CallFacts, Fact, Stamp
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import MAX_EVENT_BYTES, Incoming
from planners.problem.terminal_index import TerminalIndex

_DUPLICATE = Finding("duplicate", "this message has been taken in before")
_SEVERAL_PORTS = Finding("ignored", "it covers several ports: set locode under [port]")


@dataclass
class FeedIngestor:
    """Writes a message's events into the port's state, and its receipt into the news."""

    terminal_index: TerminalIndex
    state: TerminalState
    batch: EventBatch
    seen: Container[str]
    standards: Standards
    sets_clock: bool
    _parts: list[Receipt] = field(default_factory=list)
    _is_of_a_known_vessel: bool = False

    def ingest(self, incoming: Incoming, format_name: str) -> None:
        """Use each hearing once."""
        now = self.terminal_index.terminal.moment(self.state.now / 60)
        context = FeedContext(now, self.standards.port, incoming.topic)
        reports = read_message(format_name, incoming.payload, context)
        digest = hashlib.blake2b(incoming.topic.encode() + incoming.payload, digest_size=16)
        content, is_hint = f"content:{digest.hexdigest()}", format_name in HINT_FORMATS
        key = f"delivery:{incoming.delivery}" if incoming.delivery else None
        if self._was_seen(content) or (incoming.redelivered and self._was_seen(key)):
            findings = [_DUPLICATE]
        else:
            is_vague = (
                not self.standards.port.locode and len({r.port for r in reports} - {None}) > 1
            )
            findings = [self._finding(report, is_hint, is_vague) for report in reports]
        # Without an id or a date, the same words again may be news: a return to an earlier time.
        if self._parts and all(report.id or report.sent for report in reports):
            key = content
        verdict, reason = combine_verdicts(findings)
        is_oversized = len(incoming.payload) > MAX_MESSAGE_BYTES
        receipt = Receipt(
            None if verdict == "duplicate" else key,
            incoming.payload[:MAX_EVENT_BYTES] if is_oversized else incoming.payload,
            next((report.id for report in reports if report.id), None),
            format_name,
            verdict,
            reason,
            parts=tuple(self._parts),
        )
        if is_hint and not self._parts:
            receipt = rate_limit(self.state, receipt, f"{format_name} {self._is_of_a_known_vessel}")
        self.batch.keys.update([receipt.key] if receipt.key else [])
        self.batch.receipts.append(receipt)

    def _was_seen(self, key: str | None) -> bool:
        return key is not None and (key in self.seen or key in self.batch.keys)

    def _finding(self, report: FeedReport, is_hint: bool, is_vague: bool) -> Finding:
        """With `is_vague`, nothing says which of the message's ports is this one."""
        site = self.standards.port
        if report.fault:
            return Finding("rejected", report.fault)
        if site.locode and report.port != site.locode and (report.port or report.is_snapshot):
            return Finding("ignored", f"it is for port {report.port or '?'}, not {site.locode}")
        if site.facility and report.facility not in (None, site.facility):
            return Finding("ignored", f"it is for terminal {report.facility}, not {site.facility}")
        if report.ignored:
            return Finding("ignored", report.ignored)
        if not (report.references or report.ship.imo or report.ship.mmsi):
            why = report.ship.invalid_reason or "it has no IMO number or MMSI"
            return Finding("rejected", f"vessel: {why}, and no reference names the call")
        if self._was_seen(_key(report)):
            return _DUPLICATE
        matcher = CallMatcher(self.state, report, self.standards.matching)
        try:
            return (self._hint if is_hint else self._word)(report, matcher, is_vague)
        except EventRejected as rejection:
            return Finding("rejected", str(rejection))

    def _hint(self, report: FeedReport, matcher: CallMatcher, is_vague: bool) -> Finding:
        state, vessel = self.state, report.ship.imo or report.ship.mmsi or "this vessel"
        if not matcher.related or report.eta is None:
            return Finding("ignored", f"no call of {vessel} is known")
        self._is_of_a_known_vessel = True
        eta, sent = report.eta.timestamp(), report.sent.timestamp() if report.sent else state.now
        if (past := max(sent, state.now if state.clock_is_set else 0) - eta) > 0:
            return Finding(
                "stale", f"the ETA of {vessel} is {phrases.duration(past / 60)} in the past"
            )
        if (facts := matcher.call(is_vague)) is None:
            return _SEVERAL_PORTS if is_vague else Finding("ignored", self._none_near(vessel))
        if against := reason_to_skip(facts, report, eta, sent, self.standards):
            return against
        note = "a hint from Digitraffic" if report.destination is None else "a hint from AIS"
        rank = rank_of_hint(facts)
        hint = translation.make_event(
            "call.eta", facts.call_id, report, rank, eta=report.eta, note=note
        )
        finding = self._apply(facts.call_id, report, [hint])
        self._note(
            facts.call_id, {"hint": sent}, state.calls[facts.call_id].facts["call.eta"].stamp
        )
        return finding

    def _word(self, report: FeedReport, matcher: CallMatcher, is_vague: bool) -> Finding:
        """A carrier's word, which may also create a call."""
        if report.omits == "port" and (visit := matcher.whole_visit()):
            anonymous = replace(report, references={})
            found = [self._tell(facts, anonymous, matcher) for facts in visit]
            return Finding(*combine_verdicts(found))
        if facts := matcher.call(is_vague):
            return self._tell(facts, report, matcher)
        if is_vague:
            return _SEVERAL_PORTS
        window = self.standards.matching.window_hours * 3600
        is_old = (
            report.reference_time is not None
            and report.reference_time.timestamp() < self.state.now - window
        )
        if report.is_snapshot and (report.departed or (is_old and self.state.clock_is_set)):
            return Finding("ignored", "it is of an unknown call that is past")
        if not (report.references or report.voyage) and any(f.is_live for f in matcher.same_vessel):
            vessel = report.ship.imo or report.ship.mmsi
            raise EventRejected(f"call: {self._none_near(vessel)}; a new call needs a reference")
        return self._tell(CallFacts(new_call_id(self.state, report)), report, matcher)

    def _tell(self, facts: CallFacts, said: FeedReport, matcher: CallMatcher) -> Finding:
        call_id, terminal = facts.call_id, self.terminal_index.terminal
        report = translation.drop_repeated(said, facts) if said.is_snapshot else said
        if facts.is_cancelled and (said.omits or "omitted" in facts.facts):
            self._note(
                call_id, {} if "omitted" in facts.facts else _links(facts, said, is_omitted=True)
            )
            return Finding("stale", f"{call_id} is omitted, which is final; a new id is a new call")
        if facts.is_cancelled:
            return Finding("stale", f"{call_id} is cancelled; only call.announced brings it back")
        if report.omits and ("berthed" in facts.facts or "departed" in facts.facts):
            raise EventRejected(f"call: {call_id} has berthed, and cannot be omitted")
        if report.omits:
            events = [translation.omission(facts, report, self.state.now)]
        else:
            kin, assume = matcher.same_vessel, self.standards.assume
            events = list(translation.translate(terminal, facts, report, kin, assume))
        finding = self._apply(call_id, report, events)
        if events or facts.facts:
            self._note(call_id, _links(facts, said, is_omitted=bool(report.omits)))
        if report.omits and finding.verdict == "held":
            return Finding("noted", f"{call_id} is omitted before it was planned")
        return finding

    def _apply(self, call_id: str, report: FeedReport, events: Sequence[RankedEvent]) -> Finding:
        findings, key = [], _key(report)
        for event, rank in events:
            found = Finding(
                *self.batch.apply(self.terminal_index, self.state, event, self.sets_clock, rank)
            )
            payload = event.model_dump_json(exclude_unset=True).encode()
            self._parts.append(Receipt(key, payload, report.id, event.type, *found, call=call_id))
            self.batch.keys.update([key] if key else [])
            findings.append(found)
        if applied := [found.reason for found in findings if found.verdict == "applied"]:
            return Finding("applied", "; ".join(applied))
        if findings and (missing := self.state.facts_of(call_id).missing):
            return Finding("held", f"{call_id} is held until it has {' and '.join(missing)}")
        return findings[-1] if findings else Finding("ignored", f"it has nothing new on {call_id}")

    def _note(self, call_id: str, values: Mapping[str, object], stamp: Stamp | None = None) -> None:
        """Keep what no event says among the call's facts, with which it is stored and forgotten."""
        facts, stamp = self.state.facts_of(call_id), stamp or (self.state.now, self.state.delivered)
        if values:
            noted = {fact: Fact(stamp, value) for fact, value in values.items()}
            self.state.put_facts(replace(facts, facts=facts.facts | noted))

    def _none_near(self, vessel: str | None) -> str:
        window = phrases.duration(self.standards.matching.window_hours * 60)
        return f"no call of {vessel} is within {window} of this time"


def _key(report: FeedReport) -> str | None:
    """DCSA lets an event be updated under its id."""
    return report.id and f"dcsa:{report.id}:{report.sent.timestamp() if report.sent else ''}"


def _links(facts: CallFacts, report: FeedReport, is_omitted: bool) -> dict[str, object]:
    """What is new of the names by which the sender knows the call."""
    said = {
        **report.references,
        "voyage": report.voyage,
        "service": report.service,
        "port": report.port,
        "eta_event": report.id if report.eta else None,
    }
    if is_omitted:
        said |= {"imo": report.ship.imo, "mmsi": report.ship.mmsi}
    links: dict[str, object] = {
        f"link.{kind}": value
        for kind, value in said.items()
        if value and value != facts.identity.get(kind)
    }
    if report.is_snapshot and (snapshot := translation.snapshot(report)) != facts.value("snapshot"):
        links["snapshot"] = snapshot
    return links | ({"omitted": True} if is_omitted else {})
