"""Two searches of de León et al. (2021) that ignore risk. Each plan that they make is a move."""

from collections.abc import Callable

from planners.kernels.jit import Records
from planners.literature.catalogue import Found
from planners.literature.construction import GreedyConstructor
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.schedules import sort_by_start, total_cost


def greedy(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """The best of many greedy randomised constructions."""
    constructor = GreedyConstructor(compiled, seed)
    return _descend(constructor, lambda _: constructor.construct(constructor.unbuffered), budget)


def lns(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """Large neighbourhood search: again and again, take some calls out and put them back."""
    constructor = GreedyConstructor(compiled, seed)
    return _descend(
        constructor,
        lambda boxes: constructor.destroy_and_repair(boxes, constructor.unbuffered),
        budget,
    )


def _descend(
    constructor: GreedyConstructor, step: Callable[[Records], Records], budget: Budget
) -> Found:
    """From one construction, keep each step that costs no more."""
    best, made = constructor.construct(constructor.unbuffered), 1
    while budget.share_used(made) < 1:
        best, made = min(step(best), best, key=total_cost), made + 1
    return Found(sort_by_start(best), {"plans_tried": made})
