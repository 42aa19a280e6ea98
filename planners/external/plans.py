"""Checking and costing a plan that was made elsewhere, by the rules that apply to ours."""

from collections.abc import Iterator, Sequence

from planners.checker import Violation, check
from planners.model import Assignment, Plan, Quay, Situation, Terminal
from planners.model.situation import Booking
from planners.problem.stints import rejoin_stints, stints_from_shifts
from planners.problem.terminal_index import TerminalIndex
from planners.solve import plan_from_bookings

MAX_VIOLATIONS_SHOWN = 5


def find_violations(situation: Situation, plan: Plan) -> list[Violation]:
    """List the rules that the plan breaks, if none of its vessels has arrived yet.

    The checker believes a plan that calls a vessel berthed, and spares that vessel most rules.
    """
    expected = tuple(one.model_copy(update={"state": "expected"}) for one in plan.assignments)
    violations = check(situation, plan.model_copy(update={"assignments": expected}))
    return [*violations, *_fractional_times(plan)]


def describe_violations(violations: Sequence[Violation]) -> str:
    """Name the first few broken rules in one line, and the other rules' names after them."""
    shown, rest = violations[:MAX_VIOLATIONS_SHOWN], violations[MAX_VIOLATIONS_SHOWN:]
    parts = [f"{violation.rule}: {violation.message}" for violation in shown]
    if rest:
        rules = ", ".join(dict.fromkeys(violation.rule for violation in rest))
        parts.append(f"and {len(rest)} more ({rules})")
    return "; ".join(parts)


def cost_plan(situation: Situation, plan: Plan) -> Plan:
    """Rewrite a valid plan with our own figures and risk, whatever figures it came with."""
    bookings = read_bookings(situation, plan)
    costed = plan_from_bookings(
        TerminalIndex(situation.terminal), situation, bookings, plan.cause.method
    )
    # Only the plan's maker knows why it left a call out.
    return costed.model_copy(update={"unplaced": plan.unplaced})


def read_bookings(situation: Situation, plan: Plan) -> dict[str, Booking]:
    """Turn the assignments into bookings, but for those of an unknown call or quay."""
    terminal, terminal_index = situation.terminal, TerminalIndex(situation.terminal)
    return {
        assignment.call: rejoin_stints(
            terminal_index, situation, assignment.call, _booking(terminal, quay, assignment)
        )
        for assignment in plan.assignments
        if assignment.call in situation.visits and (quay := terminal.quay(assignment.quay))
    }


def _booking(terminal: Terminal, quay: Quay, assignment: Assignment) -> Booking:
    whole_berths = () if quay.layout == "continuous" else quay.berths
    return Booking(
        quay=quay.id,
        position_m=assignment.position_m,
        start=terminal.minute_up(assignment.start),
        end=terminal.minute_up(assignment.end),
        stints=tuple(stints_from_shifts(terminal, quay, assignment.cranes)),
        berths=tuple(berth.id for berth in whole_berths if berth.id in assignment.berths),
    )


def _fractional_times(plan: Plan) -> Iterator[Violation]:
    """Costs are counted in whole minutes, and rounding a time could break a rule."""
    for assignment in plan.assignments:
        times = [assignment.start, assignment.end]
        times += [time for shift in assignment.cranes for time in (shift.start, shift.end)]
        if any(time.second or time.microsecond for time in times):
            message = f"{assignment.call} has a time that is not a whole minute"
            yield Violation("whole minutes", (assignment.call,), message)
