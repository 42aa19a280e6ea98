"""Priority for live events: background threads pause to leave them the GIL."""

import threading
import time

MAX_CLAIM_SECONDS = 1.0
"""A claim that is never released lapses after this."""
PUBLISHING_SECONDS = 0.01
"""How long the gate stays closed after a release, while the answer is published."""
MAX_WAIT_SECONDS = 0.1
"""For one wait. Without a limit, a steady flow of events would starve everything else."""
_POLL_SECONDS = 0.004


class EventPriorityGate:
    """A gate that is closed while an event is being answered.

    The event loop claims and releases it; any other thread may wait for it to open.
    """

    def __init__(self) -> None:
        self._opens_at = 0.0

    def claim(self) -> None:
        """Close the gate, because an event has come."""
        self._opens_at = time.monotonic() + MAX_CLAIM_SECONDS

    def release(self) -> None:
        """Open the gate as soon as the event's answer has had time to be published."""
        self._opens_at = time.monotonic() + PUBLISHING_SECONDS

    def wait(self) -> None:
        """Block the calling thread while the gate is closed, up to `MAX_WAIT_SECONDS`."""
        limit = time.monotonic() + MAX_WAIT_SECONDS
        while time.monotonic() < min(self._opens_at, limit):
            time.sleep(_POLL_SECONDS)


class GatedStop(threading.Event):
    """A search's stop flag that also waits at the gate whenever it is read.

    A search reads its flag every few milliseconds, so this makes it give way to events.
    """

    def __init__(self, gate: EventPriorityGate) -> None:
        super().__init__()
        self._gate = gate

    def is_set(self) -> bool:
        self._gate.wait()
        return super().is_set()
