"""Giving up on a search that fails, so that the event still gets a plan."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Literal, NamedTuple, Self, TypeVar

from planners.checker import InvalidPlan

T = TypeVar("T")


class SearchTimeout(Exception):
    """A search did not end within its timeout."""


class Fallback(NamedTuple):
    """Why the published plan, shifted right, stood in for a search."""

    cause: Literal["raised", "overran", "invalid"]
    error: Exception

    @classmethod
    def from_error(cls, error: Exception) -> Self:
        """The fallback for a search that failed with this error."""
        if isinstance(error, SearchTimeout):
            return cls("overran", error)
        return cls("invalid" if isinstance(error, InvalidPlan) else "raised", error)


class Watchdog:
    """Runs searches with a timeout. Each gets a thread, since one that hangs cannot be stopped."""

    def __init__(self) -> None:
        self._abandoned: threading.Thread | None = None

    def run(self, search: Callable[[], T], seconds: float | None) -> T:
        """Give its result, or raise `SearchTimeout`. With no limit, it runs in this thread."""
        if seconds is None:
            return search()
        if self._abandoned and self._abandoned.is_alive():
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
            self._abandoned = thread
            raise SearchTimeout(f"the search had not ended after {seconds:.3g} s")
        return outcome.result()
