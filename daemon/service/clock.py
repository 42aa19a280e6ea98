"""The wall clock, made safe to plan by."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics

JUMP_SECONDS = 60.0
CONFIRM_JUMP_SECONDS = 300.0


class SteadyClock:
    """After a jump it runs on evenly, and follows only once the new time has lasted.

    So a glitch moves no vessel and ages nothing out of the journal. Any thread may call it.
    """

    def __init__(
        self,
        metrics: Metrics,
        log: FilteringBoundLogger,
        wall: Callable[[], float] = time.time,
        steady: Callable[[], float] = time.monotonic,
    ) -> None:
        self._metrics, self._log, self._wall, self._steady = metrics, log, wall, steady
        self._believed = self._last = wall() - steady()
        self._believe_at = float("-inf")
        self._lock = threading.Lock()

    def __call__(self) -> datetime:
        with self._lock:
            steady = self._steady()
            offset = self._wall() - steady
            if abs(jump := offset - self._last) > JUMP_SECONDS:
                self._believe_at = steady + CONFIRM_JUMP_SECONDS
                self._metrics.clock_jumps.inc()
                self._log.warning("the wall clock jumped", seconds=round(jump))
            self._last = offset
            if steady >= self._believe_at or abs(offset - self._believed) <= JUMP_SECONDS:
                self._believed = offset
            return datetime.fromtimestamp(steady + self._believed, UTC)


@dataclass
class ClockRate:
    """`speed` is its seconds for each real one. Whoever drives a clock that `can_pause` obeys."""

    speed: float = 1.0
    can_pause: bool = False
    is_paused: bool = False
