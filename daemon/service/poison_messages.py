"""Finding an event that kills the process, from one run to the next."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from adapters.mqtt.session import Delivery

RECORD_KEY = "suspects"
ALONE_FROM, AFTER_CALM_FROM, GUILTY_FROM = 2, 4, 6
"""By an event's deaths so far: when it is tried alone, only after a calm spell, and no more."""


class PoisonMessages:
    """Counts the runs that ended while each event was in hand.

    A death is stored before the event is tried, and struck with its commit. That costs a write, so
    it is done only for events that come a second time.
    """

    def __init__(self, records: Mapping[str, str]) -> None:
        self._deaths: dict[str, int] = json.loads(records.get(RECORD_KEY, "{}"))

    def split_burst(self, burst: Sequence[Delivery]) -> Iterator[list[Delivery]]:
        """The burst in order, with each of the chief suspects on its own."""
        for is_chief, run in groupby(burst, lambda one: self._of(one) >= ALONE_FROM):
            together = list(run)
            yield from ([one] for one in together) if is_chief else [together]

    def is_poison(self, delivery: Delivery) -> bool:
        """Whether it must not be tried again."""
        return self._of(delivery) >= GUILTY_FROM

    def needs_pause(self, delivery: Delivery) -> bool:
        """Whether the process should first show that it lives without this event.

        Otherwise, whatever kills it soon after each start would condemn the first in the queue.
        """
        return AFTER_CALM_FROM <= self._of(delivery) < GUILTY_FROM

    def records_before_attempt(self, burst: Sequence[Delivery]) -> dict[str, str | None]:
        """The records to commit before trying these, if any."""
        charged = {_name(one): self._of(one) + 1 for one in burst if self._is_watched(one)}
        return {RECORD_KEY: json.dumps(self._deaths | charged)} if charged else {}

    def records_after_success(self, burst: Sequence[Delivery]) -> dict[str, str | None]:
        """The records to commit with their results."""
        if not any(map(self._is_watched, burst)):
            return {}
        left = self._without(burst)
        return {RECORD_KEY: json.dumps(left) if left else None}

    def forget(self, burst: Sequence[Delivery]) -> None:
        """Their results are committed."""
        if self._deaths:
            self._deaths = self._without(burst)

    def _without(self, burst: Sequence[Delivery]) -> dict[str, int]:
        names = set(map(_name, burst))
        return {name: deaths for name, deaths in self._deaths.items() if name not in names}

    def _is_watched(self, delivery: Delivery) -> bool:
        return delivery.redelivered or delivery.retained or self._of(delivery) > 0

    def _of(self, delivery: Delivery) -> int:
        return self._deaths.get(_name(delivery), 0) if self._deaths else 0


def _name(delivery: Delivery) -> str:
    return hashlib.blake2b(delivery.payload, digest_size=8).hexdigest()
