"""The metrics of a daemon that has several feeds, and does not always lead."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from prometheus_client import Gauge
from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics
from adapters.standards.settings import Feed
from daemon.engine import Step


class ServiceMetrics(Metrics):
    """With an age for each feed, since a busy one would hide another's silence."""

    def __init__(self, terminal_id: str, feeds: Iterable[Feed]) -> None:
        super().__init__(terminal_id)
        self._heard = dict.fromkeys(feeds, time.monotonic())
        ages = Gauge(
            "berthd_feed_last_input_age_seconds",
            "Time since the feed's last message, or else since the start.",
            ["terminal", "feed", "format"],
            registry=self._registry,
        )
        for feed in self._heard:
            ages.labels(terminal_id, feed.topic, feed.format).set_function(partial(self._age, feed))

    def record_feed_message(self, feed: Feed) -> None:
        """A message came on this feed."""
        self._heard[feed] = time.monotonic()

    @contextmanager
    def as_leader(self) -> Iterator[None]:
        """While the daemon holds the state."""
        self.leaderships.inc()
        self.leader.set(1)
        # A standby heard nothing, which says nothing about the feeds.
        self.record_input()
        for feed in self._heard:
            self.record_feed_message(feed)
        try:
            yield
        finally:
            self.leader.set(0)
            self.store_writable.set(1)
            for queue in (self.inbox, self.outbox):
                queue.set_function(lambda: 0)

    def _age(self, feed: Feed) -> float:
        return time.monotonic() - self._heard[feed]


def record_step(step: Step, metrics: Metrics, log: FilteringBoundLogger) -> None:
    """Count and log a committed step."""
    for _, _, result in step.entries:
        metrics.record_result(result)
    for _, _, result in step.journal:
        write = log.warning if result.outcome == "rejected" else log.debug
        write(f"event {result.outcome}", id=result.event, type=result.type, reason=result.reason)
    if step.fallback:
        cause, error = step.fallback
        metrics.fallbacks[cause].inc()
        log.error("the search failed; the plan was shifted right", cause=cause, exc_info=error)
    method = step.plan.cause.method if step.plan else "repair"
    # A background search is timed when it ends, whether or not it is adopted.
    if step.solver_seconds and method not in ("reoptimise", "buffers"):
        metrics.record_search(method, step.solver_seconds)
    if step.plan:
        metrics.record_revision(step.plan, step.changes)
        log.info(
            "plan revised",
            revision=step.plan.revision,
            method=method,
            events=len(step.entries),
            unplaced=len(step.plan.unplaced),
            summary=step.changes.summary if step.changes else None,
        )
