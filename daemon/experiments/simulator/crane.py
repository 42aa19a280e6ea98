"""A simulated quay crane."""

from collections.abc import Iterator

from daemon.experiments.simulator.conditions import Breakdown
from planners.model import Crane
from planners.model.events import CraneEvent


class SimulatedCrane:
    """A crane that fails at random, and that maintenance or a user can take out of service."""

    def __init__(self, crane: Crane, failures: Iterator[Breakdown]) -> None:
        self.crane = crane
        self._failures = failures
        self._next_failure = next(failures)
        self._repaired_at: int | None = None
        self._outages: list[range] = []

    def is_up(self, now: int) -> bool:
        """Whether it can work in this minute."""
        return self._repaired_at is None and not self._is_taken_out(now)

    def take_out(self, start: int, end: int) -> None:
        """Take it out of service. This replaces an earlier outage that is in force at `start`."""
        self._end_outages(start)
        self._outages.append(range(start, end))

    def bring_back(self, at: int) -> None:
        """Return it to service, whatever kept it out."""
        self._end_outages(at)
        if self._repaired_at is not None:
            self._repaired_at = min(self._repaired_at, at)

    def due_events(self, now: int) -> Iterator[CraneEvent]:
        """Fail or be repaired, if that is due, and yield the events that say so.

        A crane that has been taken out of service neither fails nor comes back by itself.
        """
        is_repaired = self._repaired_at is not None and self._repaired_at <= now
        if is_repaired and not self._is_taken_out(now):
            self._repaired_at = None
            yield CraneEvent(type="crane.up", crane=self.crane.id)
        if self._next_failure.start <= now:
            failure, self._next_failure = self._next_failure, next(self._failures)
            if self.is_up(now):
                self._repaired_at = failure.end
                yield CraneEvent(type="crane.down", crane=self.crane.id, note=failure.cause)

    def next_change(self, now: int) -> int:
        """The next minute in which it may fail, go out or come back."""
        edges = [self._next_failure.start, self._repaired_at or now]
        for outage in self._outages:
            edges += outage.start, outage.stop
        return min((edge for edge in edges if edge > now), default=now + 1)

    def _is_taken_out(self, now: int) -> bool:
        return any(now in outage for outage in self._outages)

    def _end_outages(self, at: int) -> None:
        self._outages = [range(old.start, at) if at in old else old for old in self._outages]
