"""The plan checker. It reads only the model, so a planner's mistake cannot repeat itself here."""

from collections import Counter
from collections.abc import Iterator

from planners.cache import CacheOwner
from planners.checker.pairs import check_pairs
from planners.checker.placement import check_stay
from planners.checker.stay import Stay, Violation, read_stay
from planners.model import Plan, Situation

__all__ = ["Checker", "InvalidPlan", "Violation", "check", "ensure_valid"]


class InvalidPlan(RuntimeError):
    """A planner made a plan that breaks a rule. This is a fault in berthd, never in its input."""


class Checker(CacheOwner):
    """Checks one plan after another, and spares the stays that it has passed and nothing touches.

    A berthed vessel's place and time are facts, so they break no rule, whatever they contradict.
    """

    def __init__(self) -> None:
        self._passed: dict[str, Stay] = {}
        self._last: Situation | None = None

    def check(self, situation: Situation, plan: Plan) -> list[Violation]:
        """Every rule that the plan breaks."""
        terminal, violations = situation.terminal, list(_check_calls_listed(situation, plan))
        known = self._still_passed(situation)
        stays: list[Stay] = []
        unchanged = set()
        for assignment in plan.assignments:
            call_id = assignment.call
            visit, stay = situation.visits.get(call_id), known.get(call_id)
            if stay is None or stay.visit is not visit or stay.assignment is not assignment:
                if (quay := terminal.quay(assignment.quay)) is None:
                    message = f"{call_id} is on the unknown quay {assignment.quay!r}"
                    violations.append(Violation("quay", (call_id,), message))
                if quay is None or visit is None:
                    continue
                stay = read_stay(terminal, visit, quay, assignment)
                violations += check_stay(situation, stay)
            else:
                unchanged.add(call_id)
            stays.append(stay)
        violations += check_pairs(stays, unchanged, terminal.rules.crane_travel_minutes)
        if not violations:
            self._passed, self._last = {stay.call_id: stay for stay in stays}, situation
        return violations

    def ensure_valid(self, situation: Situation, plan: Plan) -> None:
        """Raise `InvalidPlan` unless the plan breaks no rule."""
        if violations := self.check(situation, plan):
            raise InvalidPlan("; ".join(violation.message for violation in violations[:5]))

    def _still_passed(self, situation: Situation) -> dict[str, Stay]:
        last = self._last
        if last is None or last.terminal is not situation.terminal:
            return {}
        spans = [(one.start, one.end) for one in {*last.outages} ^ {*situation.outages}]
        spans += [(one.start, one.end) for one in {*last.closures} ^ {*situation.closures}]
        stays = {n: s for n, s in self._passed.items() if s.berthed or s.start > situation.now}
        for start, end in spans:
            stays = {call_id: s for call_id, s in stays.items() if s.start > end or s.end < start}
        return stays


def check(situation: Situation, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks."""
    return Checker().check(situation, plan)


def ensure_valid(situation: Situation, plan: Plan) -> None:
    """Raise `InvalidPlan` unless the plan breaks no rule."""
    Checker().ensure_valid(situation, plan)


def _check_calls_listed(situation: Situation, plan: Plan) -> Iterator[Violation]:
    if plan.terminal != situation.terminal.id:
        message = f"the plan is for terminal {plan.terminal!r}, not {situation.terminal.id!r}"
        yield Violation("terminal", (), message)
    listed = Counter([*(a.call for a in plan.assignments), *(u.call for u in plan.unplaced)])
    for call_id, count in listed.items():
        if call_id not in situation.visits:
            yield Violation(
                "unknown call", (call_id,), f"{call_id} is in the plan but is not a call"
            )
        elif count > 1:
            yield Violation("repeated call", (call_id,), f"{call_id} is in the plan {count} times")
    for call_id in situation.visits:
        if call_id not in listed:
            yield Violation(
                "missing call", (call_id,), f"{call_id} is neither assigned nor unplaced"
            )
