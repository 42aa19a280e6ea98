"""The daemon's clock: wall time that ignores glitches, and the rate at which it runs."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics

JUMP_SECONDS = 60.0
"""A change of the wall clock by more than this is a jump."""
CONFIRM_JUMP_SECONDS = 300.0
"""How long the new time must last before it is accepted."""


class SteadyClock:
    """The wall clock, except that it follows a jump only once the new time has lasted.

    Until then it runs on evenly, so a glitch moves no vessel and ages nothing out of the journal.
    `wall` and `steady` give wall time and monotonic time in seconds. Any thread may call it.
    """

    def __init__(
        self,
        metrics: Metrics,
        log: FilteringBoundLogger,
        wall: Callable[[], float] = time.time,
        steady: Callable[[], float] = time.monotonic,
    ) -> None:
        self._metrics, self._log, self._wall, self._steady = metrics, log, wall, steady
        self._accepted_offset = self._last_offset = wall() - steady()
        self._accept_at = float("-inf")
        self._lock = threading.Lock()

    def __call__(self) -> datetime:
        with self._lock:
            steady = self._steady()
            offset = self._wall() - steady
            if abs(jump := offset - self._last_offset) > JUMP_SECONDS:
                self._accept_at = steady + CONFIRM_JUMP_SECONDS
                self._metrics.clock_jumps.inc()
                self._log.warning("the wall clock jumped", seconds=round(jump))
            self._last_offset = offset
            if steady >= self._accept_at or abs(offset - self._accepted_offset) <= JUMP_SECONDS:
                self._accepted_offset = offset
            return datetime.fromtimestamp(steady + self._accepted_offset, UTC)


@dataclass
class ClockRate:
    """How fast the daemon's clock runs. Only the demo's differs from real time."""

    speed: float = 1.0
    """Seconds on the clock for each real second."""
    can_pause: bool = False
    """Whether whoever drives the clock obeys `is_paused`."""
    is_paused: bool = False
