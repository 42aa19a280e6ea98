"""The engine and its store, on the one thread that may touch them."""

import asyncio
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, TypeVar

from structlog.typing import FilteringBoundLogger

from adapters.errors import InputError
from adapters.metrics import Metrics
from adapters.mqtt.session import Delivery
from adapters.store import JournalNote, OutboxMessage, Store, StoreError
from daemon.analysis import WhatIfPlan
from daemon.engine import REMEMBERED_EVENTS, Engine, EngineSettings, Incoming, Step
from daemon.engine.ingest.limits import MAX_LIVE_CALLS
from daemon.learning.sources import ended_stays
from daemon.service.poison_messages import PoisonMessages
from daemon.service.store_retry import StoreRetry
from planners.model import Call, Plan, Situation, Terminal

T = TypeVar("T")
StepFunction = Callable[[Engine, datetime | None], Step]
SEARCH_TIMEOUT_SECONDS = 3.0
PRUNE_BATCH_EVENTS = 1000


class EngineFault(Exception):
    """A step raised the exception that is the cause of this one. It left no trace."""


class CommittedStep(NamedTuple):
    """A step that is safe in the store, what it owes the broker, and the plan after it."""

    step: Step
    outbox: Sequence[OutboxMessage]
    plan: Plan
    plan_json: str
    changes_json: str | None
    situation: Situation
    now: datetime


class EngineRunner:
    """Each decision is committed before the event loop hears of it.

    One that cannot be committed is made again, from the stored state, until it can.
    """

    _engine: Engine
    poison_messages: PoisonMessages

    def __init__(
        self,
        store: Store,
        now: Callable[[], datetime | None],
        metrics: Metrics,
        log: FilteringBoundLogger,
    ) -> None:
        self._store, self._now = store, now
        self._insister = StoreRetry(metrics, log)
        self._is_ahead_of_store = False
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="berthd-engine")
        self._changes_json: str | None = None
        self.has_resumed = False
        self.recent_what_ifs: Sequence[WhatIfPlan] = ()

    @property
    def waiting_for(self) -> str | None:
        """What it is waiting for, while commits fail."""
        return "the store to take commits" if self._insister.is_failing else None

    async def start(
        self, terminal: Terminal, calls: Sequence[Call], settings: EngineSettings
    ) -> CommittedStep:
        """Resume the stored state, or make the baseline. What an earlier run owed comes first."""
        if len(calls) > MAX_LIVE_CALLS:
            raise InputError(f"--calls: has {len(calls):,}, and the limit is {MAX_LIVE_CALLS:,}")
        settings = replace(
            settings, patience_seconds=settings.patience_seconds or SEARCH_TIMEOUT_SECONDS
        )

        def start() -> CommittedStep:
            records, seen = self._store.records(), self._store.recent_keys(REMEMBERED_EVENTS)
            self.has_resumed, self.poison_messages = bool(records), PoisonMessages(records)
            self._changes_json = next((text for _, text in self._store.revisions(None, 1)), None)
            self._engine = Engine(terminal, settings, records=records, seen=seen)
            step = self._engine.start(self._now(), calls)
            new = (call for call in calls if f"call/{call.id}" in step.records)
            notes = [JournalNote("call", call.model_dump_json(exclude_unset=True)) for call in new]
            committed = self._commit(step, notes)
            return committed._replace(outbox=self._store.outbox())

        return await self._on_thread(start)

    async def handle(self, deliveries: Sequence[Delivery]) -> CommittedStep:
        """Answer a burst with one replan. With no deliveries, let time pass."""
        heard: list[Delivery] = []

        def answer(engine: Engine, now: datetime | None) -> Step:
            if charge := self.poison_messages.records_before_attempt(deliveries):
                engine.prepare()  # The shorter the step, the fewer deaths by chance.
                self._store.commit([], charge, [])
            heard[:] = filter(self._is_news, deliveries)
            batch = [
                Incoming(one.payload, one.key or None, one.redelivered, one.format, one.topic)
                for one in heard
            ]
            payloads, revision = [one.payload for one in heard], engine.plan.revision
            shown = (
                one.bookings for one in self.recent_what_ifs if one.matches(revision, payloads)
            )
            return engine.handle(batch, now, next(shown, None))

        return await self._answer(deliveries, heard, answer)

    async def set_aside(self, delivery: Delivery, reason: str) -> CommittedStep:
        """Reject an event that the engine cannot be given."""
        return await self._answer(
            [delivery], [delivery], lambda engine, _: engine.set_aside(delivery.payload, reason)
        )

    async def run_step(self, decision: StepFunction) -> CommittedStep:
        """Take a step and commit it. Raises EngineFault, Deposed, or after `stop` StoreError."""
        return await self._insister.run(lambda: self._on_thread(partial(self._attempt, decision)))

    async def prune(self, days: float) -> bool:
        """Forget some of the events that are older. Says whether there may be more."""

        def prune() -> int:
            return self._store.prune(self._engine.now - timedelta(days=days), PRUNE_BATCH_EVENTS)

        return await self._on_thread(prune) == PRUNE_BATCH_EVENTS

    def stop(self) -> None:
        """Wait no longer for a store that fails."""
        self._insister.stop()

    async def fork(self, pause: Callable[[], None]) -> tuple[Engine, datetime | None]:
        """A copy of the engine, and the time."""
        return await self._on_thread(lambda: (self._engine.fork(pause), self._now()))

    async def with_engine(self, question: Callable[[Engine], T]) -> T:
        """Consult the engine about something that needs no commit."""
        return await self._on_thread(lambda: question(self._engine))

    async def with_store(self, question: Callable[[Store], T]) -> T:
        """Read from the store, briefly: events wait meanwhile."""
        return await self._on_thread(lambda: question(self._store))

    def clear_outbox(self, number: int) -> asyncio.Future[None]:
        """Clear the stored outbox up to this message, whether or not the caller waits."""
        return self._on_thread(lambda: self._store.clear_outbox(number))

    async def close(self) -> None:
        """Finish what is queued."""
        await asyncio.to_thread(self._thread.shutdown)

    def _on_thread(self, function: Callable[[], T]) -> asyncio.Future[T]:
        return asyncio.wrap_future(self._thread.submit(function))

    async def _answer(
        self, deliveries: Sequence[Delivery], heard: Sequence[Delivery], decision: StepFunction
    ) -> CommittedStep:
        """`heard` are those that the decision gives a result."""

        def acquitting(engine: Engine, now: datetime | None) -> Step:
            step, acquittal = (
                decision(engine, now),
                self.poison_messages.records_after_success(deliveries),
            )
            return replace(step, records={**step.records, **acquittal}) if acquittal else step

        committed = await self.run_step(acquitting)
        self.poison_messages.forget(deliveries)
        for delivery, entry in zip(heard, committed.step.entries, strict=True):
            if delivery.on_result:
                delivery.on_result(entry.result)
        return committed

    def _attempt(self, decision: StepFunction) -> CommittedStep:
        if self._is_ahead_of_store:
            self._reload()
        try:
            if self._insister.is_failing:
                # The step may have nothing to write, and so prove nothing.
                self._store.commit([], {"probe": str(time.time())}, [])
            before, self._is_ahead_of_store = self._engine.plan, True
            step = decision(self._engine, self._now())
            has_departure = any(entry.result.type == "call.departed" for entry in step.journal)
            stays = ended_stays(before, self._engine.plan) if has_departure else []
            notes = [JournalNote("stay", stay.model_dump_json(exclude={"risk"})) for stay in stays]
            committed = self._commit(step, notes)
        except Exception as error:
            if self._is_ahead_of_store:
                with suppress(StoreError):
                    self._reload()  # At once, so that no what-if starts from a lost step.
            if isinstance(error, StoreError):
                raise
            raise EngineFault(type(error).__name__) from error
        self._is_ahead_of_store = False
        return committed

    def _reload(self) -> None:
        records, seen = self._store.records(), self._store.recent_keys(REMEMBERED_EVENTS)
        engine = Engine(self._engine.terminal, self._engine.settings, records, seen)
        engine.start(None)
        engine.supersede(self._engine)
        self._engine, self._is_ahead_of_store = engine, False

    def _is_news(self, delivery: Delivery) -> bool:
        """A retained message was applied when it was first seen."""
        return not (delivery.retained and self._store.has_event(delivery.payload))

    def _commit(self, step: Step, notes: Sequence[JournalNote]) -> CommittedStep:
        engine, now, revision = self._engine, self._engine.now, None
        for topic, payload in step.messages:
            if topic == "changes":
                revision = engine.plan.revision, payload
        parts = step.journal, step.records, step.messages
        owed = self._store.commit(*parts, notes, now, revision) if any(parts) else []
        if revision:
            self._changes_json = revision[1]
        return CommittedStep(
            step, owed, engine.plan, engine.plan_json, self._changes_json, engine.situation, now
        )
