"""Running CP-SAT on any model, within a budget."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from planners.solvers.budget import Budget

MOVES_PER_SECOND = 2e6
"""Turns a budget of moves into CP-SAT's own repeatable measure of time."""
STOP_POLL_SECONDS = 0.005


def new_solver(budget: Budget, seed: int, workers: int) -> cp_model.CpSolver:
    """Make a solver that is limited to what is left of the budget.

    With moves alone it has one worker, whatever `workers` says, so that its result repeats.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed = seed % 2**31
    # Left on, a SIGINT during a solve in a thread aborts the process.
    parameters.catch_sigint_signal = False
    if budget.seconds is None:
        parameters.max_deterministic_time = (budget.moves or 0) / MOVES_PER_SECOND
        parameters.num_workers = 1
    else:
        parameters.max_time_in_seconds = budget.seconds_left or 0.0
        parameters.num_workers = workers
    return solver


def run(solver: cp_model.CpSolver, model: cp_model.CpModel, stop: threading.Event) -> object:
    """Solve a model until the solver's limit or `stop`, and return CP-SAT's status.

    CP-SAT ignores a request to stop that precedes `solve`, so this thread repeats the request while
    a second one solves.
    """
    if stop.is_set():
        return cp_model.UNKNOWN
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(solver.solve, model)
        try:
            while not wait([status], timeout=STOP_POLL_SECONDS).done:
                if stop.is_set():
                    solver.stop_search()
        finally:
            solver.stop_search()
        return status.result()


def complete_hint(model: cp_model.CpModel, budget: Budget, seed: int) -> None:
    """Hint at the best values for all other variables, given those that have a hint."""
    solver = new_solver(budget, seed, workers=1)
    solver.parameters.fix_variables_to_their_hinted_value = True
    if run(solver, model, budget.stop) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        model.proto.clear_solution_hint()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
