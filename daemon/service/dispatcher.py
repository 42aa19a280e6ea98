"""What the engine does next: events first, then the clock, then a better plan."""

import asyncio
import math
import random
import threading
import time
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics
from adapters.mqtt.session import Delivery
from adapters.standards import HINT_FORMATS
from adapters.store import LeadershipLostError, StoreError
from daemon.engine import Proposal
from daemon.service.engine_runner import CommittedStep, EngineFault, EngineRunner, StepFunction
from daemon.service.inbox import Inbox
from daemon.service.priority_gate import EventPriorityGate
from daemon.service.tasks import run_in_background, wait_at_most
from daemon.settings import Settings

MAX_BURST_EVENTS = 1000
PRUNE_SECONDS = 600.0
"""Also the wait after a start, when a machine's clock is most likely to be wrong."""
POISON_PAUSE_SECONDS = 1.0
SEARCH_GRACE_SECONDS = 30.0
"""So long past its time, a search in the background is taken to hang."""
SEARCH_DELAY_SECONDS = 0.03
"""A search begun at once would compete with the publishing of the answer."""


class Dispatcher:
    """Takes events from its inbox, and hands each committed step to `announce`."""

    def __init__(
        self,
        runner: EngineRunner,
        settings: Settings,
        metrics: Metrics,
        log: FilteringBoundLogger,
        announce: Callable[[CommittedStep], None],
        gate: EventPriorityGate,
    ) -> None:
        self._core, self._settings, self._metrics, self._log = runner, settings, metrics, log
        self._announce, self._way = announce, gate
        self.inbox = Inbox()
        self._wake = asyncio.Event()
        self._search: asyncio.Future[Proposal] | None = None
        self._stop_search = threading.Event()
        self._stopping = False
        self._tick_at = self._review_at = self._search_at = self._prune_at = 0.0
        self._search_due = math.inf
        metrics.inbox.set_function(lambda: len(self.inbox))

    def receive(self, delivery: Delivery) -> None:
        """Queue an event, and call off a search that it makes out of date."""
        self.inbox.put(delivery)
        self._metrics.record_input()
        if _is_urgent(delivery):
            self._way.claim()
            self._stop_search.set()
        self._wake.set()

    def stop(self) -> None:
        """End `run` after the step in hand. The broker keeps the events that are left."""
        self._stopping = True
        self._core.stop()
        self._stop_search.set()
        self._wake.set()

    async def run(self) -> None:
        """Decide until stopped."""
        self._review_at = time.monotonic() + self._settings.quiet_seconds
        self._prune_at = time.monotonic() + PRUNE_SECONDS
        try:
            while not self._stopping:
                self._wake.clear()
                await self._next()
        except StoreError as error:
            if isinstance(error, LeadershipLostError) or not self._stopping:
                raise

    async def _next(self) -> None:
        if time.monotonic() >= self._prune_at:
            await self._prune()
        elif self.inbox:
            for burst in list(self._core.poison_messages.split_burst(await self._burst())):
                await self._answer(burst)
            self.inbox.mark_acknowledged()
        elif time.monotonic() >= self._tick_at:
            await self._tick()
        elif self._search and self._search.done():
            await self._adopt(self._search)
        else:
            await self._idle()

    async def _burst(self) -> list[Delivery]:
        """All that has come. The client reads a packet for each turn of the event loop."""
        size = 0
        while size < len(self.inbox) < MAX_BURST_EVENTS:
            size = len(self.inbox)
            await asyncio.sleep(0)
            await asyncio.sleep(0)
        return self.inbox.take(MAX_BURST_EVENTS)

    async def _answer(self, burst: list[Delivery]) -> None:
        """A burst on which the engine fails is halved, until the event at fault is alone."""
        if self._core.poison_messages.needs_pause(burst[0]):
            self._log.warning("pausing before an event on which the process has died")
            await asyncio.sleep(POISON_PAUSE_SECONDS * random.uniform(1, 2))
        if self._core.poison_messages.is_poison(burst[0]):
            self._log.error("an event was in hand each time that the process died")
            committed = await self._set_aside(burst[0], "killed", "died on it time after time")
        else:
            try:
                committed = await self._core.handle(burst)
            except EngineFault as fault:
                if half := len(burst) // 2:
                    await self._answer(burst[:half])
                    await self._answer(burst[half:])
                    return
                self._log.error("the engine failed on an event", exc_info=fault.__cause__)
                committed = await self._set_aside(burst[0], "raised", f"failed on it with {fault}")
        self._conclude(burst, committed)

    async def _set_aside(self, delivery: Delivery, cause: str, words: str) -> CommittedStep:
        reason = f"set aside: berthd {words}. It was not applied, and the fault is berthd's"
        committed = await self._core.set_aside(delivery, reason)
        self._metrics.set_aside[cause].inc()
        return committed

    def _conclude(self, burst: list[Delivery], committed: CommittedStep) -> None:
        now = time.monotonic()
        for delivery in burst:
            delivery.acknowledge()
            if _is_urgent(delivery):
                self._metrics.latency.observe(now - delivery.received)
        self._announce(committed)
        if not committed.step.records and not any(map(_is_urgent, burst)):
            return
        self._stop_search.set()
        (self._way.claim if any(map(_is_urgent, self.inbox)) else self._way.release)()
        self._tick_at = now + self._settings.tick_seconds
        self._review_at = now + self._settings.quiet_seconds
        self._search_at = now + SEARCH_DELAY_SECONDS

    async def _tick(self) -> None:
        if self._settings.clock == "wall":
            await self._unprompted(lambda engine, now: engine.handle([], now))
        self._tick_at = time.monotonic() + self._settings.tick_seconds
        if self._search and not self._search.done() and time.monotonic() > self._search_due:
            self._search_due = math.inf
            self._metrics.fallbacks["overran"].inc()
            self._log.error("re-optimisation overran; there is none until it ends")

    async def _unprompted(self, decision: StepFunction) -> None:
        try:
            committed = await self._core.run_step(decision)
        except EngineFault as fault:
            self._note_failure("a step", fault.__cause__)
            return
        if committed.step.plan:
            self._stop_search.set()
        self._announce(committed)

    def _note_failure(self, what: str, error: BaseException | None) -> None:
        self._metrics.engine_errors.inc()
        self._log.error(f"{what} failed; the plan stands", exc_info=error)

    async def _prune(self) -> None:
        has_more, days = False, self._settings.retention_days
        try:
            has_more = bool(days) and await self._core.prune(days)
        except LeadershipLostError:
            raise
        except StoreError as error:
            self._log.warning("cannot prune the journal", cause=str(error))
        self._prune_at = time.monotonic() + (SEARCH_DELAY_SECONDS if has_more else PRUNE_SECONDS)

    async def _idle(self) -> None:
        if time.monotonic() < self._search_at:
            await self._rest(min(self._search_at, self._tick_at))
            return
        if self._search is None:
            await self._start_search()
        await self._rest(min(self._tick_at, self._prune_at))

    async def _rest(self, until: float) -> None:
        await wait_at_most(until - time.monotonic(), self._wake)

    async def _start_search(self) -> None:
        timer = time.monotonic() >= self._review_at
        if timer:
            self._review_at = time.monotonic() + self._settings.quiet_seconds
        # Made first, so that an event that comes while the engine is asked calls this search off.
        stop = self._stop_search = threading.Event()
        try:
            job = await self._core.with_engine(lambda engine: engine.improvement(timer=timer))
        except Exception as error:
            self._note_failure("re-optimisation", error)
            return
        if job and not self._stopping:
            self._search_due = (
                time.monotonic() + job.settings.reoptimise_seconds + SEARCH_GRACE_SECONDS
            )
            self._search = run_in_background(lambda: job.run(stop))
            self._search.add_done_callback(lambda _: self._wake.set())

    async def _adopt(self, search: asyncio.Future[Proposal]) -> None:
        self._search = None
        if error := search.exception():
            self._note_failure("re-optimisation", error)
            await self._rest(self._tick_at)  # Rather than fail again at once.
            return
        proposal = search.result()
        self._metrics.record_search("reoptimise", proposal.seconds)
        await self._unprompted(lambda engine, now: engine.adopt(proposal, now))


def _is_urgent(delivery: Delivery) -> bool:
    """Hints come in floods and seldom matter, so they stop nothing until one has."""
    return delivery.format not in HINT_FORMATS
