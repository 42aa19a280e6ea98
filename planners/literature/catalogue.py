"""The published methods that make one plan. None is imported until it is chosen."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from planners.solvers.budget import Budget

if TYPE_CHECKING:
    from planners.kernels.jit import Records
    from planners.problem.compiler import CompiledProblem


class Found(NamedTuple):
    """A schedule, and what its method has to say about it in the plan's `kpis`."""

    schedule: "Records"
    figures: Mapping[str, float]


Planner = Callable[["CompiledProblem", Budget, int], Found]
"""Takes a problem of one call or more, a budget and a seed. Raises `Unsuitable` for a misfit."""


class Entry(NamedTuple):
    """`module` is within this package."""

    module: str
    function: str
    source: str
    summary: str


_CRANES, _CRANE_GA = "Rodriguez-Molins et al. (2014)", "Rodriguez-Molins et al. (2012)"
_BULK, _BERTHS = "de León et al. (2021)", "Barbosa (2018)"
PLANNERS: dict[str, Entry] = {
    "fcfs": Entry("rules", "fcfs", _BERTHS, "in order of arrival, each where it finishes soonest"),
    "fcfs-strict": Entry("rules", "fcfs_strict", _CRANES, "in order of arrival, no overtaking"),
    "fcmp": Entry("rules", "fcmp", _CRANES, "in order of arrival, each at its first start"),
    "mwwt": Entry("rules", "mwwt", _CRANES, "the greatest weighted wait first"),
    "ewmt": Entry("rules", "ewmt", _CRANES, "the earliest start first, then the highest priority"),
    "grasp": Entry("grasp", "grasp", _CRANES, "randomised greedy orders, improved by swaps"),
    "crane-ga": Entry("crane_ga", "crane_ga", _CRANE_GA, "evolves the order and the crane counts"),
    "greedy": Entry("neighbourhoods", "greedy", _BULK, "the best of many greedy constructions"),
    "lns": Entry("neighbourhoods", "lns", _BULK, "takes calls out and puts them back greedily"),
    "ga": Entry("discrete.random_keys", "ga", _BERTHS, "a genetic algorithm on random keys"),
    "pso": Entry("discrete.swarm", "pso", _BERTHS, "a particle swarm on random keys"),
    "scatter": Entry("discrete.scatter", "scatter", _BERTHS, "scatter search (HEABAP)"),
    "benders": Entry("discrete.benders", "benders", _BERTHS, "Benders decomposition"),
    "max-flow": Entry("discrete.makespan", "max_flow", _BERTHS, "a short makespan, and its bound"),
}


def ready(method: str, compiled: "CompiledProblem") -> Planner:
    """The method, after a run of one move, so that its clock need not count compiling."""
    if not compiled.visits:
        return lambda *_: Found(compiled.preferred_placements, {})
    entry = PLANNERS[method]
    planner: Planner = getattr(import_module(f"{__package__}.{entry.module}"), entry.function)
    planner(compiled, Budget(moves=1), 0)
    return planner
