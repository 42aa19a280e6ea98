"""Answering events from one store, until stopped or deposed."""

import asyncio
import gc
from collections.abc import Coroutine
from contextlib import AsyncExitStack
from functools import partial
from typing import TYPE_CHECKING

from adapters import http
from adapters.mqtt.embedded_broker import EmbeddedBroker
from adapters.mqtt.session import BrokerAddress, Delivery, MqttSession
from adapters.standards import HINT_FORMATS
from adapters.store import Store
from daemon.service.api_backend import ApiBackend
from daemon.service.context import ServiceContext
from daemon.service.dispatcher import Dispatcher
from daemon.service.engine_runner import CommittedStep, EngineRunner
from daemon.service.history import RevisionHistory
from daemon.service.learning_task import LearningTask
from daemon.service.priority_gate import EventPriorityGate
from daemon.service.publisher import MqttPublisher
from daemon.service.tasks import race
from daemon.service.telemetry import record_step
from daemon.service.what_if import MqttWhatIfHandler, WhatIfRunner

if TYPE_CHECKING:
    from daemon.service.failover.standby import LeaderTerm

Work = Coroutine[object, object, None]


class Leader:
    """The parts that exist only while the daemon holds the state. It runs once."""

    def __init__(self, context: ServiceContext, store: Store) -> None:
        terminal, metrics, log = context.terminal, context.metrics, context.log
        settings, gate = context.settings, EventPriorityGate()
        self._station = context
        runner = self._core = EngineRunner(store, context.now, metrics, log)
        self._decider = Dispatcher(runner, settings, metrics, log, self._announce, gate)
        self._student = LearningTask(terminal, runner, log, self._announce)
        self._history = RevisionHistory(terminal, runner, gate, log)
        self._link = MqttPublisher(
            context.topics, context.ready, runner.clear_outbox, metrics, log, self._decider.inbox
        )
        self.backend = ApiBackend(
            terminal,
            self._history,
            WhatIfRunner(terminal, runner, gate, log),
            self._receive,
            context.now,
            context.clock_rate,
            lambda: self.waiting_for,
        )
        self.app = http.create_app(self.backend, metrics, settings.access, self.backend.stream)

    @property
    def waiting_for(self) -> str | None:
        """What keeps it from being ready, if anything does."""
        return self._core.waiting_for if self._station.ready.is_set() else self._station.waiting_for

    async def run(
        self,
        address: BrokerAddress,
        broker: EmbeddedBroker | None,
        term: "LeaderTerm | None",
        stop: asyncio.Event,
    ) -> None:
        """`broker` is the one at `address`, if that is embedded. A `term` can be deposed."""
        context = self._station
        connect = partial(
            MqttSession,
            address,
            context.topics,
            self._route,
            feeds=context.routes.filters,
            on_what_if=MqttWhatIfHandler(self.backend.what_if).receive,
            client_id=context.settings.client_id,
            # The embedded broker numbers its packets afresh when it restarts.
            stable_packet_ids=broker is None,
        )
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self._core.close)
            stack.push_async_callback(self._history.close)
            stack.callback(self.backend.close)
            stack.callback(self._decider.stop)
            link = self._link.run(
                partial(term.connect_fenced, connect) if term else connect, broker
            )
            watches = [term.watch()] if term else []
            await self._outlast(link, race(self._decide(stop), *watches))

    async def _outlast(self, link: Work, deciding: Work) -> None:
        """However the deciding ends, the link still publishes what is owed, and "offline"."""
        failures: list[Exception] = []

        async def decide() -> None:
            try:
                await deciding
            except Exception as error:
                failures.append(error)
            self._link.stop()
            await asyncio.Future()

        await race(link, decide())
        for error in failures:
            raise error

    async def _decide(self, stop: asyncio.Event) -> None:
        async def stop_when_asked() -> None:
            await stop.wait()
            self._decider.stop()
            await asyncio.Future()

        await self._station.kernels.load(stop)
        if not stop.is_set():
            await self._start()
            studies = [self._student.run()] if self._station.settings.learn else []
            await race(self._decider.run(), stop_when_asked(), *studies)

    async def _start(self) -> None:
        context, runner = self._station, self._core
        context.set_waiting_for("the first plan")
        committed = await runner.start(context.terminal, context.calls, context.settings.engine)
        if runner.has_resumed:
            context.log.info(
                "resumed", revision=committed.plan.revision, owed=len(committed.outbox)
            )
        context.metrics.set_plan(committed.plan)
        self._announce(committed)
        if not context.settings.learn:
            await self._student.forget()
        context.set_waiting_for("the broker")
        # A full collection that walks the libraries' million objects would stall an event.
        # Once only, or the engine of every past term would stay in memory.
        if not context.has_started:
            gc.freeze()
            context.has_started = True

    def _route(self, delivery: Delivery) -> None:
        context, topic = self._station, delivery.topic
        if feed := context.routes.feed_of(topic):
            context.metrics.record_feed_message(feed)
            self._receive(delivery._replace(format=feed.foreign_format))
        else:
            context.log.debug("dropped: its feed is no longer in the settings", topic=topic)
            delivery.acknowledge()

    def _receive(self, delivery: Delivery) -> None:
        if delivery.format not in HINT_FORMATS:
            self._student.yield_to_event()
        self._decider.receive(delivery)

    def _announce(self, committed: CommittedStep) -> None:
        if committed.step.journal:
            self._student.yield_to_event()
        self._link.enqueue(committed.outbox, committed.plan_json)
        self.backend.update(committed)
        record_step(committed.step, self._station.metrics, self._station.log)
