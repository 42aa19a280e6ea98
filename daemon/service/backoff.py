"""Exponential back-off between attempts."""

import asyncio
import random

from daemon.service.tasks import wait_at_most


class Backoff:
    """A delay that doubles after each wait, from `first_seconds` up to `max_seconds`.

    With `jitter`, each wait is longer or shorter than `delay_seconds` by up to that share of it, so
    that clients which failed together do not retry together.
    """

    def __init__(self, first_seconds: float, max_seconds: float, jitter: float = 0.0) -> None:
        self._first_seconds = first_seconds
        self._max_seconds = max_seconds
        self._jitter = jitter
        self.delay_seconds = first_seconds

    def reset(self) -> None:
        """Go back to the first delay."""
        self.delay_seconds = self._first_seconds

    async def wait(self, stop: asyncio.Event) -> None:
        """Wait for the present delay, or until `stop` is set, and then double the delay."""
        factor = random.uniform(1 - self._jitter, 1 + self._jitter) if self._jitter else 1
        await wait_at_most(self.delay_seconds * factor, stop)
        self.delay_seconds = min(2 * self.delay_seconds, self._max_seconds)
