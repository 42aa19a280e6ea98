"""The papers' methods, on berthd's kernels. None is loaded or compiled until it is asked for."""

from typing import TYPE_CHECKING

from planners.solvers.budget import Budget, run_after_compiling

if TYPE_CHECKING:
    from planners.kernels.jit import Records
    from planners.problem.compiler import CompiledProblem

_NSGA2 = ("nsga2", "nsga2-static", "nsga2-none")
_GAS = ("ga-sim-cost", "ga-sim-risk", "nga", "nga-static", "nga-dynamic")
OWN_RISKS = {
    **dict.fromkeys((*_NSGA2, *_GAS), "penalty"),
    **dict.fromkeys(("spea2", "moga-sa"), "robustness"),
}
"""Each method, and the measure of its paper."""


def published_front(
    method: str, compiled: "CompiledProblem", risk: str, budget: Budget, seed: int
) -> "list[Records]":
    """The unbeaten schedules that the method meets. Its clock starts once it is compiled."""

    def search(within: Budget) -> "list[Records]":
        from planners.literature.methods import SEARCHES

        return SEARCHES[method](compiled, risk, within, seed)

    return run_after_compiling(search, budget)
