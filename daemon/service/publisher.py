"""The daemon's connection to the broker, and the publishing of its outbox."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractAsyncContextManager
from itertools import islice

from structlog.typing import FilteringBoundLogger

from adapters.metrics import Metrics
from adapters.mqtt.embedded_broker import BrokerError, EmbeddedBroker
from adapters.mqtt.session import MqttError, MqttSession, Publication
from adapters.mqtt.topics import Topics
from adapters.store import OutboxMessage
from daemon.service.backoff import Backoff
from daemon.service.inbox import Inbox
from daemon.service.tasks import race

Connect = Callable[[], AbstractAsyncContextManager[MqttSession]]
FIRST_RETRY_SECONDS, MAX_RETRY_SECONDS = 0.1, 10.0
RETRY_JITTER = 0.2
STEADY_SECONDS = 30.0
"""A connection that lasted this long resets the back-off."""
SHUTDOWN_TIMEOUT_SECONDS = 3.0
"""How long the last messages may take after `stop`."""
MAX_MESSAGES_IN_FLIGHT = 1000


class MqttPublisher:
    """Stays connected to the broker, with back-off, and publishes the outbox in order.

    `ready` is set while it is subscribed and the broker has the plan and "online". `clear_outbox`
    is called with the number of the last message that the broker has confirmed.
    """

    def __init__(
        self,
        topics: Topics,
        *,
        ready: asyncio.Event,
        clear_outbox: Callable[[int], asyncio.Future[None]],
        metrics: Metrics,
        log: FilteringBoundLogger,
        inbox: Inbox,
    ) -> None:
        self._topics, self._ready, self._clear_outbox = topics, ready, clear_outbox
        self._metrics, self._log, self._inbox = metrics, log, inbox
        self._plan_json: str | None = None
        self._outbox: deque[OutboxMessage] = deque()
        self._wake = asyncio.Event()
        self._stop = asyncio.Event()
        self._is_connected = False
        metrics.outbox.set_function(lambda: len(self._outbox))

    def enqueue(self, messages: Iterable[OutboxMessage], plan_json: str) -> None:
        """Queue committed messages. `plan_json` is the plan as it stands after them."""
        self._outbox.extend(messages)
        self._plan_json = plan_json
        self._wake.set()

    def stop(self) -> None:
        """End `run`, after publishing the outbox and "offline" if the broker is there."""
        self._stop.set()
        self._wake.set()

    async def run(self, connect: Connect, broker: EmbeddedBroker | None) -> None:
        """Stay connected until stopped. An embedded `broker` is restarted if it has died."""
        await race(self._keep_connected(connect, broker), self._time_out_shutdown())

    async def _time_out_shutdown(self) -> None:
        await self._stop.wait()
        if self._is_connected:
            await asyncio.sleep(SHUTDOWN_TIMEOUT_SECONDS)

    async def _keep_connected(self, connect: Connect, broker: EmbeddedBroker | None) -> None:
        backoff = Backoff(FIRST_RETRY_SECONDS, MAX_RETRY_SECONDS, RETRY_JITTER)
        while not self._stop.is_set():
            began = time.monotonic()
            try:
                if broker:
                    await broker.prepare()
                self._inbox.reopen()
                async with connect() as session:
                    await race(session.raise_on_disconnect(), self._run_session(session))
                if self._inbox.has_overflowed:
                    self._metrics.inbox_overflows.inc()
                    self._log.warning("the inbox was full; connecting again for the rest")
                    backoff.reset()
            except (MqttError, BrokerError) as error:
                # Only a connection that lasted resets the back-off: two daemons with one client
                # id throw each other out, and should do so slowly.
                if self._is_connected and time.monotonic() - began > STEADY_SECONDS:
                    backoff.reset()
                retry_seconds = round(backoff.delay_seconds, 1)
                self._log.warning("no broker", cause=str(error), retry_seconds=retry_seconds)
            finally:
                self._set_connected(False)
            await backoff.wait(self._stop)

    async def _run_session(self, session: MqttSession) -> None:
        # Subscribe even before there is a plan, so that the broker keeps events from now on.
        await session.subscribe_all()
        self._set_connected(True)
        while self._outbox or not self._stop.is_set():
            self._wake.clear()
            if self._plan_json and not self._ready.is_set():
                await self._go_online(session, self._plan_json)
            elif self._outbox:
                await self._publish(session, len(self._outbox))
            elif self._inbox.needs_reconnect:
                return
            else:
                await self._wake.wait()
        await session.publish_status(online=False)

    async def _go_online(self, session: MqttSession, plan_json: str) -> None:
        """Publish the outbox, and the plan in any case: the broker may have lost it."""
        if not any(message.topic == "plan" for message in self._outbox):
            await session.send([Publication(self._topics.plan, plan_json, retain=True)])
        await self._publish(session, len(self._outbox))
        await session.publish_status(online=True)
        self._ready.set()
        self._log.info("ready", events=f"{self._topics.events}/#")

    async def _publish(self, session: MqttSession, count: int) -> None:
        """Send the first `count` messages. They leave the outbox once the broker has them."""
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
            self._clear_outbox(messages[-1].number).add_done_callback(self._check_cleared)

    def _check_cleared(self, cleared: asyncio.Future[None]) -> None:
        if error := cleared.exception():
            self._log.warning("cannot clear the outbox", cause=str(error))

    def _set_connected(self, connected: bool) -> None:
        self._is_connected = connected
        self._metrics.connected.set(connected)
        if not connected:
            self._ready.clear()
