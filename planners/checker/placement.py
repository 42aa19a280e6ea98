"""Rules on one vessel's place and time. Each gives a rule's name and what is wrong."""

from collections.abc import Iterator
from itertools import pairwise

from planners.checker.cranes import Findings, check_handling_time, check_outages, check_shifts
from planners.checker.holds import check_hold_order, check_hold_work
from planners.checker.stay import TOLERANCE_M, Stay, Violation
from planners.model import Situation


def check_stay(situation: Situation, stay: Stay) -> Iterator[Violation]:
    """Check all the rules, or for a berthed vessel those that a planner could still break."""
    rules = _ALWAYS if stay.berthed else _ALWAYS + _UNTIL_BERTHED
    for rule in rules:
        for name, text in rule(situation, stay):
            yield Violation(name, (stay.call_id,), f"{stay.call_id} {text}")


def _check_facts(situation: Situation, stay: Stay) -> Findings:
    if stay.end <= stay.start:
        yield "stay", "does not end after it starts"
    fact, assignment = stay.visit.alongside, stay.assignment
    if fact and (not stay.berthed or (fact.quay, fact.start) != (assignment.quay, stay.start)):
        yield "berthed", "has berthed, but not where or when the plan says"
    elif fact and abs(fact.position_m - stay.near) > TOLERANCE_M:
        yield "berthed", f"has berthed at {fact.position_m:g} m, not {stay.near:g} m"


def _check_times(situation: Situation, stay: Stay) -> Findings:
    terminal, call = situation.terminal, stay.visit.call
    # Without news of the arrival, a plan that says "arrived" knows better than the ETA.
    arrived_unseen = stay.assignment.state == "arrived" and stay.visit.state == "expected"
    if not arrived_unseen and stay.start <= stay.visit.ready - 1:
        yield "eta", f"starts {stay.visit.ready - stay.start:g} min before it is in port"
    elif not arrived_unseen and stay.start <= situation.now - 1:
        yield "past", f"starts {situation.now - stay.start:g} min in the past"
    if (
        call.not_before
        and (early := terminal.aware(call.not_before).timestamp() / 60 - stay.start) > 0
    ):
        yield "not before", f"starts {early:g} min before its not_before"
    if call.latest_departure:
        over = stay.end - terminal.aware(call.latest_departure).timestamp() / 60
        if over > 0:
            yield "latest departure", f"ends {over:g} min after its latest_departure"
    if stay.end < stay.visit.ends_no_sooner:
        yield "handling", "ends before its reported end"


def _check_position(situation: Situation, stay: Stay) -> Findings:
    quay = stay.quay
    near, far = stay.near - stay.clearance + TOLERANCE_M, stay.far + stay.clearance - TOLERANCE_M
    if near < 0 or far > quay.length_m:
        span = f"{stay.near - stay.clearance:g} to {stay.far + stay.clearance:g} m"
        yield "quay", f"needs {span} of quay {quay.id}, which is {quay.length_m:g} m long"
    if quay.layout == "continuous":
        return
    taken = stay.berths_touched
    if not taken or len(taken) != len(stay.assignment.berths):
        yield "berth", f"should list berths of quay {quay.id}, not {list(stay.assignment.berths)}"
    elif quay.layout == "discrete" and len(taken) > 1:
        yield "berth", "holds several berths of a discrete quay"
    elif any(b.from_m - a.to_m > TOLERANCE_M for a, b in pairwise(taken)):
        yield "berth", "holds berths that are not adjacent"
    elif near < taken[0].from_m or far > taken[-1].to_m:
        yield (
            "berth",
            f"does not fit within its berths ({taken[0].from_m:g} to {taken[-1].to_m:g} m)",
        )


def _check_berths(situation: Situation, stay: Stay) -> Findings:
    call, terminal, berths = stay.visit.call, situation.terminal, stay.berths_touched
    by_berth = call.handling_minutes_by_berth
    if by_berth or call.tonnes or call.equipment:
        marked = sum(min(b.to_m, stay.far) - max(b.from_m, stay.near) for b in berths)
        if stay.quay.layout == "continuous" and marked < call.length_m - 2 * TOLERANCE_M:
            yield "berth", "lies partly outside the berths that can handle it"
    draft_m = call.deepest_draft_m or 0
    for berth in berths:
        if berth.depth_m and draft_m > berth.depth_m:
            yield "depth", f"draws {draft_m:g} m at {berth.id}, {berth.depth_m:g} m deep"
        if call.cargo and berth.cargo is not None and call.cargo not in berth.cargo:
            yield "cargo", f"brings {call.cargo} to {berth.id}, which does not take it"
        elif call.tonnes and call.cargo not in berth.tonnes_per_hour:
            yield "cargo", f"brings {call.cargo} to {berth.id}, which has no rate for it"
        if call.equipment and call.equipment not in berth.equipment:
            yield "equipment", f"needs a {call.equipment}, which {berth.id} lacks"
        if by_berth and berth.id not in by_berth:
            yield "berth", f"has no handling time for {berth.id}"
        if berth.opens and stay.start < terminal.aware(berth.opens).timestamp() / 60:
            yield "berth hours", f"starts before {berth.id} opens"
        if berth.closes and stay.end > terminal.aware(berth.closes).timestamp() / 60:
            yield "berth hours", f"ends after {berth.id} closes"


def _check_closures(situation: Situation, stay: Stay) -> Findings:
    for quay, from_m, to_m, start, end in situation.closures:
        during = start < stay.end and end > stay.start
        if during and quay == stay.quay.id and stay.is_beside(from_m, to_m):
            yield "closure", f"lies on quay {quay} while {from_m:g} to {to_m:g} m is closed"


_ALWAYS = (_check_facts, check_shifts, check_outages, check_hold_order)
_UNTIL_BERTHED = (
    _check_times,
    _check_position,
    _check_berths,
    _check_closures,
    check_handling_time,
    check_hold_work,
)
