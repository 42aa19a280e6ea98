"""Waiting out a store that cannot be written."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics
from adapters.store import LeadershipLostError, StoreError
from daemon.service.tasks import wait_at_most

T = TypeVar("T")
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.1, 5.0


class StoreRetry:
    """`is_failing` from a failed commit until the next that succeeds."""

    def __init__(self, metrics: Metrics, log: FilteringBoundLogger) -> None:
        self._metrics, self._log = metrics, log
        self._stop = asyncio.Event()
        self.is_failing = False

    def stop(self) -> None:
        """From now on, a failure is raised."""
        self._stop.set()

    async def run(self, attempt: Callable[[], Awaitable[T]]) -> T:
        """Try until the store takes it. Only `LeadershipLostError` is not worth another try."""
        delay = FIRST_RETRY_SECONDS
        while True:
            try:
                done = await attempt()
            except StoreError as error:
                if isinstance(error, LeadershipLostError) or self._stop.is_set():
                    raise
                self._metrics.store_errors.inc()
                if not self.is_failing:
                    self._log.error("cannot commit; events wait at the broker", cause=str(error))
                self._set_failing(True)
            else:
                if self.is_failing:
                    self._log.info("the store takes commits again")
                    self._set_failing(False)
                return done
            await wait_at_most(delay, self._stop)
            delay = min(2 * delay, LONGEST_RETRY_SECONDS)

    def _set_failing(self, is_failing: bool) -> None:
        self.is_failing = is_failing
        self._metrics.store_writable.set(not is_failing)
