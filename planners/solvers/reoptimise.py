"""The highest replanning level: a longer search, then CP-SAT on windows of a few calls."""

from planners.kernels.arrays import Schedule
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget
from planners.solvers.search import search


def reoptimise(
    compiled: CompiledProblem, budget: Budget, seed: int, cp_sat_share: float
) -> Schedule:
    """Improve on the published plan, on one core.

    Args:
        compiled: The problem, with the published plan in it.
        budget: For the search and CP-SAT together.
        seed: Seeds both.
        cp_sat_share: CP-SAT's share of the budget, from 0 to 1. It gets none with handovers.

    Returns:
        A schedule that costs no more than the published one, the price of its changes included.
    """
    if compiled.has_handovers:
        cp_sat_share = 0  # Its model knows only cranes that come and go together.
    # One worker, so that the other core is free for the next event.
    found = search(compiled, budget.part(1 - cp_sat_share), seed, workers=1)
    if not cp_sat_share or budget.stop.is_set():
        return found
    from planners.solvers.cpsat import improve_windows  # Importing ortools takes 0.4 s.

    return improve_windows(compiled, found, budget.rest(1 - cp_sat_share), seed)
