"""Live events have the right of way: other threads stand still to leave them the GIL."""

import threading
import time

MAX_CLAIM_SECONDS = 1.0
PUBLISHING_SECONDS = 0.01
MAX_WAIT_SECONDS = 0.1
"""At one stop. Without a limit, a steady flow of events would starve everything else."""
_POLL_SECONDS = 0.004


class EventPriorityGate:
    """The event loop claims and releases it; any other thread may wait for it."""

    def __init__(self) -> None:
        self._clear_at = 0.0

    def claim(self) -> None:
        """An event is being answered."""
        self._clear_at = time.monotonic() + MAX_CLAIM_SECONDS

    def release(self) -> None:
        """Its answer only has to be published."""
        self._clear_at = time.monotonic() + PUBLISHING_SECONDS

    def wait(self) -> None:
        """Stand still while an event is in hand."""
        limit = time.monotonic() + MAX_WAIT_SECONDS
        while time.monotonic() < min(self._clear_at, limit):
            time.sleep(_POLL_SECONDS)


class GatedStop(threading.Event):
    """A search looks at its stop every few milliseconds, which is when it gives way."""

    def __init__(self, gate: EventPriorityGate) -> None:
        super().__init__()
        self._way = gate

    def is_set(self) -> bool:
        self._way.wait()
        return super().is_set()
