"""The plans of a front of waiting against makespan, with their lower bound."""

from planners.kernels.arrays import Schedule
from planners.model import Plan
from planners.pareto.dominance import most_complete
from planners.problem.compiler import CompiledProblem
from planners.solve import add_figures, build_checked_plan
from planners.uncertainty.buffers import keep_buffers


def makespan_plans(compiled: CompiledProblem, schedules: list[Schedule], method: str) -> list[Plan]:
    """Make checked plans, with makespan and its bound, of the schedules that place most calls."""
    from planners.literature.discrete.makespan import makespan_bound  # Loads ortools.

    return [
        add_figures(
            build_checked_plan(compiled, keep_buffers(compiled, schedule), method),
            makespan_bound(compiled, schedule),
        )
        for schedule in most_complete(schedules)
    ]


def min_makespan_bound(plans: list[Plan]) -> float:
    """The lowest bound on makespan, in hours. Bounds differ only if plans omit different calls."""
    return min(plan.kpis["makespan_bound_hours"] for plan in plans)
