"""Former names of what is now in `planners.methods`."""

from typing import TYPE_CHECKING

from planners.methods import BERTHD, PLAN_METHODS, PlanFunction, Solution

if TYPE_CHECKING:
    from planners.problem.compiler import CompiledProblem

Found = Solution
PLANNERS = {name: method for name, method in PLAN_METHODS.items() if method.source != BERTHD}


def ready(method: str, compiled: "CompiledProblem") -> PlanFunction:
    """See `PlanMethod.load`."""
    return PLAN_METHODS[method].load(compiled)
