"""CP-SAT: on groups of a plan's calls, or on a whole problem, to improve and to bound it."""

from planners.solvers.cpsat.cranes import improve_cranes
from planners.solvers.cpsat.decomposition import improve_groups, solve_exactly

__all__ = ["improve_cranes", "improve_groups", "solve_exactly"]
