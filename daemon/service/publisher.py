"""The tie to the broker: connect, publish what is owed, and come back when cut off."""

import asyncio
import random
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractAsyncContextManager
from itertools import islice

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics
from adapters.mqtt.embedded_broker import BrokerError, EmbeddedBroker
from adapters.mqtt.session import MqttError, MqttSession, Publication, Topics
from adapters.store import OutboxMessage
from daemon.service.inbox import Inbox
from daemon.service.tasks import race, wait_at_most

Connect = Callable[[], AbstractAsyncContextManager[MqttSession]]
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.1, 10.0
STEADY_SECONDS = 30.0
SHUTDOWN_TIMEOUT_SECONDS = 3.0
MAX_MESSAGES_IN_FLIGHT = 1000


class MqttPublisher:
    """`ready` is set while it is subscribed and the broker holds the plan and "online"."""

    def __init__(
        self,
        topics: Topics,
        ready: asyncio.Event,
        settle: Callable[[int], asyncio.Future[None]],
        metrics: Metrics,
        log: FilteringBoundLogger,
        inbox: Inbox,
    ) -> None:
        self._topics, self._ready, self._settle = topics, ready, settle
        self._metrics, self._log, self._inbox = metrics, log, inbox
        self._plan_json: str | None = None
        self._outbox: deque[OutboxMessage] = deque()
        self._wake = asyncio.Event()
        self._stop = asyncio.Event()
        self._connected = False
        metrics.outbox.set_function(lambda: len(self._outbox))

    def enqueue(self, messages: Iterable[OutboxMessage], plan_json: str) -> None:
        """Queue committed messages. `plan_json` is the plan as it stands after them."""
        self._outbox.extend(messages)
        self._plan_json = plan_json
        self._wake.set()

    def stop(self) -> None:
        """End `run`, after publishing what is owed and "offline" if the broker is there."""
        self._stop.set()
        self._wake.set()

    async def run(self, connect: Connect, broker: EmbeddedBroker | None) -> None:
        """Keep a connection until stopped."""
        await race(self._keep_connected(connect, broker), self._give_up())

    async def _give_up(self) -> None:
        await self._stop.wait()
        if self._connected:
            await asyncio.sleep(SHUTDOWN_TIMEOUT_SECONDS)

    async def _keep_connected(self, connect: Connect, broker: EmbeddedBroker | None) -> None:
        delay = FIRST_RETRY_SECONDS
        while not self._stop.is_set():
            began = time.monotonic()
            try:
                if broker:
                    await broker.prepare()
                self._inbox.reopen()
                async with connect() as session:
                    await race(session.raise_on_disconnect(), self._converse(session))
                if self._inbox.has_overflowed:
                    self._metrics.inbox_overflows.inc()
                    self._log.warning("the inbox was full; connecting again for the rest")
                    delay = FIRST_RETRY_SECONDS
            except (MqttError, BrokerError) as error:
                # Only a connection that lasted resets the back-off: two daemons with one client
                # id throw each other out, and should do so slowly.
                if self._connected and time.monotonic() - began > STEADY_SECONDS:
                    delay = FIRST_RETRY_SECONDS
                self._log.warning("no broker", cause=str(error), retry_seconds=round(delay, 1))
            finally:
                self._set_connected(False)
            await wait_at_most(delay * random.uniform(0.8, 1.2), self._stop)
            delay = min(2 * delay, LONGEST_RETRY_SECONDS)

    async def _converse(self, session: MqttSession) -> None:
        # Subscribe even before there is a plan, so that the broker keeps events from now on.
        await session.subscribe_all()
        self._set_connected(True)
        while self._outbox or not self._stop.is_set():
            self._wake.clear()
            if self._plan_json and not self._ready.is_set():
                await self._greet(session, self._plan_json)
            elif self._outbox:
                await self._publish(session, len(self._outbox))
            elif self._inbox.needs_reconnect:
                return
            else:
                await self._wake.wait()
        await session.publish_status(online=False)

    async def _greet(self, session: MqttSession, plan_json: str) -> None:
        """Publish what is owed, and the plan in any case: the broker may have lost it."""
        if not any(message.topic == "plan" for message in self._outbox):
            await session.send([Publication(self._topics.plan, plan_json, retain=True)])
        await self._publish(session, len(self._outbox))
        await session.publish_status(online=True)
        self._ready.set()
        self._log.info("ready", events=f"{self._topics.events}/#")

    async def _publish(self, session: MqttSession, count: int) -> None:
        """Send so many from the head of the outbox. They leave it once the broker has them."""
        while count:
            messages = list(islice(self._outbox, min(count, MAX_MESSAGES_IN_FLIGHT)))
            await session.send(
                Publication(self._topics.resolve(topic), payload, retain=topic == "plan")
                for _, topic, payload in messages
            )
            for _ in messages:
                self._outbox.popleft()
            count -= len(messages)
            # Not awaited: the store's thread may be busy with the next burst.
            self._settle(messages[-1].number).add_done_callback(self._check_settled)

    def _check_settled(self, settled: asyncio.Future[None]) -> None:
        if error := settled.exception():
            self._log.warning("cannot clear the outbox", cause=str(error))

    def _set_connected(self, connected: bool) -> None:
        self._connected = connected
        self._metrics.connected.set(connected)
        if not connected:
            self._ready.clear()
