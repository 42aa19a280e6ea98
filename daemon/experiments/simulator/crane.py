"""A simulated quay crane."""

from collections.abc import Iterator

from daemon.experiments.simulator.conditions import Breakdown
from planners.model.events import CraneEvent


class SimulatedCrane:
    """Out of service when it has broken down, and whenever someone has ordered it out."""

    def __init__(self, crane_id: str, moves_per_hour: float, failures: Iterator[Breakdown]) -> None:
        self.id = crane_id
        self.moves_per_hour = moves_per_hour
        self._failures = failures
        self._next_failure = next(failures)
        self._repaired_at: int | None = None
        self._orders: list[range] = []

    def is_up(self, now: int) -> bool:
        """Whether it can work in this minute."""
        return self._repaired_at is None and not self._is_ordered_out(now)

    def order_out(self, start: int, end: int) -> None:
        """Take it out of service. This replaces an earlier order that is in force at `start`."""
        self._end_orders(start)
        self._orders.append(range(start, end))

    def order_back(self, at: int) -> None:
        """Return it to service, whatever kept it out."""
        self._end_orders(at)
        if self._repaired_at is not None:
            self._repaired_at = min(self._repaired_at, at)

    def due_events(self, now: int) -> Iterator[CraneEvent]:
        """Its failure or repair. A crane that is ordered out neither fails nor comes back."""
        is_repaired = self._repaired_at is not None and self._repaired_at <= now
        if is_repaired and not self._is_ordered_out(now):
            self._repaired_at = None
            yield CraneEvent(type="crane.up", crane=self.id)
        if self._next_failure.start <= now:
            failure, self._next_failure = self._next_failure, next(self._failures)
            if self.is_up(now):
                self._repaired_at = failure.end
                yield CraneEvent(type="crane.down", crane=self.id, note=failure.cause)

    def next_change(self, now: int) -> int:
        """The next minute in which it may fail, go out or come back."""
        edges = [self._next_failure.start, self._repaired_at or now]
        for order in self._orders:
            edges += order.start, order.stop
        return min((edge for edge in edges if edge > now), default=now + 1)

    def _is_ordered_out(self, now: int) -> bool:
        return any(now in order for order in self._orders)

    def _end_orders(self, at: int) -> None:
        self._orders = [range(old.start, at) if at in old else old for old in self._orders]
