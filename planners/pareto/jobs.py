"""Searches that can be sent to another machine."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from planners.solve import warm_up
from planners.solvers.budget import Budget

T = TypeVar("T")


def portable_job(search: Callable[[Budget], T], budget: Budget) -> Callable[[], T]:
    """A job with what is left of a budget, whose clock and stop mean nothing elsewhere."""
    return partial(_run_job, search, budget.seconds_left, budget.moves)


def _run_job(search: Callable[[Budget], T], seconds: float | None, moves: int | None) -> T:
    if seconds is not None:
        warm_up()  # Or a new worker would spend the time on compiling.
    return search(Budget(seconds, moves))
