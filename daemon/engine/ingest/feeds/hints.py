"""When an ETA from AIS or Digitraffic may stand in for the one that was reported."""

from datetime import datetime
from typing import NamedTuple

from adapters.standards import FeedReport, Standards
from adapters.standards.ais import is_bound_for
from daemon.engine.explain import phrases
from daemon.engine.state.facts import FROM_FILE, CallFacts


class Finding(NamedTuple):
    """What became of one report: a receipt's verdict or `ignored`, and why."""

    verdict: str
    reason: str


def reason_to_skip(
    facts: CallFacts, report: FeedReport, eta: float, sent: float, standards: Standards
) -> Finding | None:
    """Why this call keeps its ETA, if it does. Times are seconds since 1970."""
    call_id, rules, site = facts.call_id, standards.hints, standards.port
    if not facts.is_live or "arrived" in facts.facts or "berthed" in facts.facts:
        return Finding("ignored", f"{call_id} is not on its way")
    if report.destination is not None:
        names = [*filter(None, [site.locode or facts.identity.get("port")]), *site.names]
        if not names:
            return Finding("ignored", "set locode or names under [port] to check destinations")
        if not is_bound_for(report.destination, names):
            return Finding("ignored", f"{call_id} gives its destination as {report.destination!r}")
    present, hint = facts.facts["call.eta"], facts.facts.get("hint")
    due = datetime.fromisoformat(present.value).timestamp()
    if abs(eta - due) <= rules.min_change_minutes * 60:
        return Finding("ignored", f"it agrees with the ETA of {call_id}")
    if hint and hint.stamp == present.stamp:
        is_older = sent < hint.value
        return Finding("stale", f"a later hint on {call_id} is already known") if is_older else None
    if sent - present.stamp[0] < rules.trust_hours * 3600 and due >= sent:
        trust = phrases.duration(rules.trust_hours * 60)
        return Finding(
            "ignored", f"the ETA of {call_id} was reported within {trust}, and outranks it"
        )
    return None


def rank_of_hint(facts: CallFacts) -> float:
    """That of the ETA which it replaces, so that the next report wins however late it comes."""
    return max(facts.facts["call.eta"].stamp[0], FROM_FILE[0])
