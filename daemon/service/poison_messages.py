"""Detecting a poison message: an event that kills the process each time it is delivered."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from adapters.mqtt.session import Delivery

RECORD_KEY = "suspects"
CRASHES_TO_ISOLATE = 2
"""From this many crashes on, an event is tried apart from its burst."""
CRASHES_TO_PAUSE = 4
"""From this many on, it is tried only after a pause."""
CRASHES_TO_REJECT = 6
"""From this many on, it is not tried again."""


class PoisonMessages:
    """Counts, across restarts, how often the process ended while it was handling each event.

    The count is raised in the store before the event is tried, and cleared by the event's own
    commit. That costs a write, so it is done only for events that come a second time.
    """

    def __init__(self, records: Mapping[str, str]) -> None:
        self._crashes: dict[str, int] = json.loads(records.get(RECORD_KEY, "{}"))

    def split_burst(self, burst: Sequence[Delivery]) -> Iterator[list[Delivery]]:
        """Split a burst, in order, so that each suspected event is on its own."""
        for is_isolated, run in groupby(
            burst, lambda one: self._crashes_of(one) >= CRASHES_TO_ISOLATE
        ):
            together = list(run)
            yield from ([one] for one in together) if is_isolated else [together]

    def is_poison(self, delivery: Delivery) -> bool:
        """Whether the event must not be tried again."""
        return self._crashes_of(delivery) >= CRASHES_TO_REJECT

    def needs_pause(self, delivery: Delivery) -> bool:
        """Whether the process should first show that it survives without this event.

        Otherwise, whatever kills it soon after each start would be blamed on the first in the
        queue.
        """
        return CRASHES_TO_PAUSE <= self._crashes_of(delivery) < CRASHES_TO_REJECT

    def records_before_attempt(self, burst: Sequence[Delivery]) -> dict[str, str | None]:
        """The records that raise these events' counts, to commit before they are tried."""
        raised = {_digest(one): self._crashes_of(one) + 1 for one in burst if self._is_counted(one)}
        return {RECORD_KEY: json.dumps(self._crashes | raised)} if raised else {}

    def records_after_success(self, burst: Sequence[Delivery]) -> dict[str, str | None]:
        """The records that clear these events' counts, to commit with their results."""
        if not any(map(self._is_counted, burst)):
            return {}
        left = self._without(burst)
        return {RECORD_KEY: json.dumps(left) if left else None}

    def forget(self, burst: Sequence[Delivery]) -> None:
        """Drop these events' counts from memory, once their results are committed."""
        if self._crashes:
            self._crashes = self._without(burst)

    def _without(self, burst: Sequence[Delivery]) -> dict[str, int]:
        digests = set(map(_digest, burst))
        return {
            digest: crashes for digest, crashes in self._crashes.items() if digest not in digests
        }

    def _is_counted(self, delivery: Delivery) -> bool:
        return delivery.redelivered or delivery.retained or self._crashes_of(delivery) > 0

    def _crashes_of(self, delivery: Delivery) -> int:
        return self._crashes.get(_digest(delivery), 0) if self._crashes else 0


def _digest(delivery: Delivery) -> str:
    return hashlib.blake2b(delivery.payload, digest_size=8).hexdigest()
