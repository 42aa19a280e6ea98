"""Checking a plan against a terminal and its calls."""

from collections.abc import Iterable

from daemon.api.results import PlanUpdate, SolveResult, require_plan
from planners import checker
from planners.arguments import require_calls, require_terminal
from planners.checker import Violation
from planners.model import Call, Plan, Situation, Terminal


def check(
    terminal: Terminal, calls: Iterable[Call], plan: Plan | SolveResult | PlanUpdate
) -> list[Violation]:
    """List the rules that a plan breaks, whoever made it.

    Args:
        terminal: The terminal.
        calls: The calls that the plan must place or list as unplaced.
        plan: A plan, or a result that has one. Where it says that a vessel has arrived or
            berthed, that is taken as a fact.

    Returns:
        A violation for each broken rule, with its `rule`, `calls` and `message`. The list is
        empty if the plan is valid.

    Raises:
        TypeError: An argument has the wrong type.
        Unsuitable: Two calls share an id.
    """
    situation = Situation.of(require_terminal(terminal), require_calls(calls))
    return checker.check(situation, require_plan("plan", plan))
