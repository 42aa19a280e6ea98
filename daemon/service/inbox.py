"""The events that wait for the engine."""

from collections import deque
from collections.abc import Iterator

from adapters.mqtt.session import Delivery

MAX_EVENTS = 20_000
MAX_BYTES = 64 * 2**20


class Inbox:
    """A queue of events that is bounded in number and size, whatever the broker's window.

    Once full, it takes nothing more from that connection, which keeps events in order. The broker
    delivers the rest again on the next one, which should be made once `needs_reconnect` is set.
    """

    def __init__(self) -> None:
        self._waiting: deque[Delivery] = deque()
        self._bytes = 0
        self.has_overflowed = False
        self.needs_reconnect = False

    def __len__(self) -> int:
        return len(self._waiting)

    def __iter__(self) -> Iterator[Delivery]:
        return iter(self._waiting)

    def put(self, delivery: Delivery) -> None:
        """Queue an event if there is room. A posted one is always taken: no broker has a copy."""
        if delivery.on_result is None:
            self.has_overflowed |= len(self._waiting) >= MAX_EVENTS or self._bytes >= MAX_BYTES
            if self.has_overflowed:
                return
        self._waiting.append(delivery)
        self._bytes += len(delivery.payload)

    def take(self, limit: int) -> list[Delivery]:
        """Remove and return the oldest events, up to `limit`."""
        taken = [self._waiting.popleft() for _ in range(min(len(self._waiting), limit))]
        self._bytes -= sum(len(delivery.payload) for delivery in taken)
        return taken

    def mark_acknowledged(self) -> None:
        """Note that every event taken so far has been acknowledged."""
        if self.has_overflowed and all(delivery.on_result for delivery in self._waiting):
            self.needs_reconnect = True

    def reopen(self) -> None:
        """Accept events again, because a new connection begins."""
        self.has_overflowed = False
        self.needs_reconnect = False
