"""Giving up on a search that fails, so that the event still gets a plan."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Literal, NamedTuple, Self, TypeVar

from planners.checker import InvalidPlan

T = TypeVar("T")


class SearchTimeout(Exception):
    """A search did not end in its time."""


class Fallback(NamedTuple):
    """Why the published plan, shifted right, stood in for a search."""

    cause: Literal["raised", "overran", "invalid"]
    error: Exception

    @classmethod
    def from_error(cls, error: Exception) -> Self:
        """Name the cause."""
        if isinstance(error, SearchTimeout):
            return cls("overran", error)
        return cls("invalid" if isinstance(error, InvalidPlan) else "raised", error)


class Watchdog:
    """Runs each search in a thread, since one that hangs can only be left behind."""

    def __init__(self) -> None:
        self._left_behind: threading.Thread | None = None

    def run(self, search: Callable[[], T], seconds: float | None) -> T:
        """Its result, or `SearchTimeout`. With no limit, it runs in this thread."""
        if seconds is None:
            return search()
        if self._left_behind and self._left_behind.is_alive():
            # Each further one might take a core for good.
            raise SearchTimeout("an earlier search is still running")
        outcome: Future[T] = Future()

        def work() -> None:
            try:
                outcome.set_result(search())
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=work, name="berthd-search", daemon=True)
        thread.start()
        if not wait([outcome], seconds).done:
            self._left_behind = thread
            raise SearchTimeout(f"the search had not ended after {seconds:.3g} s")
        return outcome.result()
