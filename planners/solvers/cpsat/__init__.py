"""CP-SAT: on windows of a plan to improve it, and on a whole problem to bound it."""

from planners.solvers.cpsat.subproblems import improve_windows, solve_exactly

__all__ = ["improve_windows", "solve_exactly"]
