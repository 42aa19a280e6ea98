"""The methods for fronts, by name. `catalogue` has those that make one plan."""

from collections.abc import Callable
from functools import partial

from planners.kernels.jit import Records
from planners.literature import simheuristics as bulk
from planners.literature.moga import moga_sa
from planners.literature.spea2 import spea2_plus
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

SEARCHES: dict[str, Callable[[CompiledProblem, str, Budget, int], list[Records]]] = {
    "nsga2": partial(bulk.nsga2, bulk.DYNAMIC),
    "nsga2-static": partial(bulk.nsga2, bulk.STATIC),
    "nsga2-none": partial(bulk.nsga2, bulk.UNBUFFERED),
    "ga-sim-cost": partial(bulk.guided_ga, bulk.service_time, bulk.UNBUFFERED),
    "ga-sim-risk": partial(bulk.guided_ga, bulk.total_risk, bulk.UNBUFFERED),
    "nga": partial(bulk.guided_ga, bulk.distance_from_ideal, bulk.UNBUFFERED),
    "nga-static": partial(bulk.guided_ga, bulk.distance_from_ideal, bulk.STATIC),
    "nga-dynamic": partial(bulk.guided_ga, bulk.distance_from_ideal, bulk.DYNAMIC),
    "spea2": spea2_plus,
    "moga-sa": moga_sa,
}
