"""Searches as jobs that can be pickled and run on another machine."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from planners.solvers.budget import Budget
from planners.warm_up import warm_up

T = TypeVar("T")


def portable_job(search: Callable[[Budget], T], budget: Budget) -> Callable[[], T]:
    """Bind a search to the seconds and moves that are left of a budget.

    The budget's clock and stop event mean nothing in another process, so the job starts its own.
    """
    return partial(_run_job, search, budget.seconds_left, budget.moves)


def _run_job(search: Callable[[Budget], T], seconds: float | None, moves: int | None) -> T:
    if seconds is not None:
        warm_up()  # Or a new worker would spend the time on compiling.
    return search(Budget(seconds, moves))
