"""Two searches of de León et al. (2021) that ignore risk. Each plan counts as a move."""

from collections.abc import Callable

from planners.kernels.jit import Records
from planners.literature.construction import GreedyConstructor
from planners.methods import Solution
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.schedules import sort_by_start, total_cost


def greedy(compiled: CompiledProblem, budget: Budget, seed: int) -> Solution:
    """Return the best of as many greedy randomised constructions as the budget allows."""
    constructor = GreedyConstructor(compiled, seed)
    return _descend(constructor, lambda _: constructor.construct(constructor.unbuffered), budget)


def lns(compiled: CompiledProblem, budget: Budget, seed: int) -> Solution:
    """Run large neighbourhood search, which repeatedly takes some calls out and puts them back."""
    constructor = GreedyConstructor(compiled, seed)
    return _descend(
        constructor,
        lambda boxes: constructor.destroy_and_repair(boxes, constructor.unbuffered),
        budget,
    )


def _descend(
    constructor: GreedyConstructor, step: Callable[[Records], Records], budget: Budget
) -> Solution:
    """Start from one construction, and keep each step that costs no more."""
    best, moves = constructor.construct(constructor.unbuffered), 1
    while budget.share_used(moves) < 1:
        best, moves = min(step(best), best, key=total_cost), moves + 1
    return Solution(sort_by_start(best), {"plans_tried": moves})
