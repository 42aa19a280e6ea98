"""Checking the events that were sent against the journal, and against all that was published."""

import json
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from benchmarks.faults.load import TALLIES
from benchmarks.live.traffic import TERMINAL
from planners.checker import check
from planners.model import Call, Plan, Situation
from planners.model.situation import Outage, Visit


class AuditTrail(NamedTuple):
    """What a run sent, what its journal has (payloads and results), and what a subscriber got."""

    calls: Sequence[Call]
    sent: Sequence[bytes]
    journal: Sequence[tuple[bytes, str]]
    plans: Sequence[bytes]
    results: Sequence[bytes]


class _AppliedEvent(NamedTuple):
    payload: bytes
    revision: int


def audit(trail: AuditTrail) -> dict[str, int]:
    """Count the violations of each delivery guarantee."""
    answered = [(payload, json.loads(result)) for payload, result in trail.journal]
    applied = [
        _AppliedEvent(payload, result["revision"])
        for payload, result in answered
        if result["outcome"] in ("absorbed", "replanned")
    ]
    times, turn = Counter(p for p, _ in applied), {p: n for n, p in enumerate(trail.sent)}
    order = [turn[payload] for payload, _ in applied]
    texts = list(dict.fromkeys(trail.plans))
    plans = [Plan.model_validate_json(text) for text in texts]
    revisions = {plan.revision for plan in plans}
    unsent = Counter(result.encode() for _, result in trail.journal) - Counter(trail.results)
    # Every event that is sent is valid, so a rejected one has been set aside.
    return {
        "events lost": sum(payload not in times for payload in trail.sent),
        "events set aside": sum(result["outcome"] == "rejected" for _, result in answered),
        "events applied twice": sum(count > 1 for count in times.values()),
        "events out of order": sum(map(int.__gt__, order, order[1:])),
        "minutes of delay miscounted in the last plan": _miscounted(trail.sent, plans[-1]),
        "revisions reused for another plan": len(plans) - len(revisions),
        "revisions never published": max(revisions) - len(revisions),
        "invalid plans": _invalid(trail.calls, applied, plans),
        "results left unsent": unsent.total(),
    }


def _miscounted(sent: Sequence[bytes], plan: Plan) -> int:
    events = map(json.loads, sent)
    delays = Counter(event["call"] for event in events if event["type"] == "call.delayed")
    stays = {a.call: (a.end - a.start) // timedelta(minutes=1) for a in plan.assignments}
    return sum(
        abs(stays.get(call.id, 0) - int(call.handling_minutes or 0) - delays[call.id])
        for call in TALLIES
    )


def _invalid(calls: Sequence[Call], applied: list[_AppliedEvent], plans: list[Plan]) -> int:
    """Count the plans that are invalid for the state after the events up to their revision."""
    visits = dict(Situation.of(TERMINAL, calls).visits)
    outages: list[Outage] = []
    waiting, invalid = deque(applied), 0
    for plan in sorted(plans, key=lambda plan: plan.revision):
        while waiting and waiting[0].revision <= plan.revision:
            _apply(json.loads(waiting.popleft().payload), visits, outages)
        now = TERMINAL.minute_up(plan.made_at)
        invalid += bool(check(Situation(TERMINAL, now, visits, tuple(outages)), plan))
    return invalid


def _apply(event: dict[str, Any], visits: dict[str, Visit], outages: list[Outage]) -> None:
    def minute(field: str) -> int:
        return TERMINAL.minute_up(datetime.fromisoformat(event[field]))

    if event["type"] == "crane.down":
        outages.append(Outage(event["crane"], minute("at"), minute("until")))
        return
    visit = visits[event["call"]]
    if event["type"] == "call.eta":
        visits[event["call"]] = replace(visit, ready=minute("eta"))
    else:
        visits[event["call"]] = replace(visit, extra_minutes=visit.extra_minutes + event["minutes"])
