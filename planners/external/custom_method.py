"""Running a planning method that a user wrote against the public model."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from pydantic import BaseModel

from planners.arguments import wrong_type
from planners.checker import InvalidPlan, Violation
from planners.external.plans import cost_plan, describe_violations, find_violations
from planners.model import Assignment, Call, Plan, Situation, Terminal, Unplaced
from planners.model.plan import Cause

CustomMethod = Callable[[Terminal, list[Call], float, int], Plan | Iterable[Assignment]]
"""Takes the terminal, the calls, a time limit in seconds and a seed. Gives a plan, or assignments.

A call that has no assignment is unplaced. The method may raise `Unsuitable`.
"""


class InvalidCustomPlan(InvalidPlan):
    """A user's own method gave a plan that breaks rules. `violations` lists them all."""

    violations: Sequence[Violation] = ()


def method_name(method: CustomMethod) -> str:
    """Name a method after its function, also inside `functools.partial`, or else its class."""
    function = getattr(method, "func", method)
    return str(getattr(function, "__name__", type(function).__name__))


def run_custom_method(
    method: CustomMethod, terminal: Terminal, calls: Sequence[Call], seconds: float, seed: int
) -> Plan:
    """Run the method, and check and cost its plan. Raises `InvalidCustomPlan` or TypeError."""
    name, situation = method_name(method), Situation.of(terminal, calls)
    made = method(terminal, [_with_offsets(terminal, call) for call in calls], seconds, seed)
    plan = made if isinstance(made, Plan) else _plan_of(situation, made, name)
    if violations := find_violations(situation, plan):
        error = InvalidCustomPlan(
            f"method {name!r} gave a plan that breaks rules: {describe_violations(violations)}"
        )
        error.violations = violations
        raise error
    return cost_plan(situation, plan.model_copy(update={"cause": Cause(method=name)}))


def _with_offsets(terminal: Terminal, call: Call) -> Call:
    """Python cannot compare a time that has no offset with the end of an assignment."""
    times = {field: getattr(call, field) for field in ("eta", "etd", "latest_departure")}
    return call.model_copy(
        update={key: time and terminal.aware(time) for key, time in times.items()}
    )


def _plan_of(situation: Situation, made: object, name: str) -> Plan:
    if isinstance(made, str | Mapping | BaseModel) or not isinstance(made, Iterable):
        raise wrong_type(f"the result of method {name!r}", "a Plan or a list of Assignment", made)
    assignments = tuple(made)
    for row, assignment in enumerate(assignments):
        if not isinstance(assignment, Assignment):
            raise wrong_type(f"item {row} from method {name!r}", "an Assignment", assignment)
    placed = {assignment.call for assignment in assignments}
    return Plan(
        terminal=situation.terminal.id,
        made_at=situation.terminal.moment(situation.now),
        assignments=assignments,
        unplaced=tuple(
            Unplaced(call=call_id, reason=f"method {name} left it out")
            for call_id in situation.visits
            if call_id not in placed
        ),
    )
