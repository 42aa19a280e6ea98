"""A simulated port and the daemon, which talk through the broker."""

import asyncio
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Protocol

from aiomqtt import Client

from adapters.mqtt.session import connect
from daemon.experiments.simulator import SimulatedTerminal
from daemon.service import Service
from daemon.service.clock import ClockRate
from daemon.service.tasks import race
from daemon.settings import Settings
from planners.model import EVENT, Changes, Event, Plan, Result, Terminal

__all__ = ["Demo", "DemoObserver"]

_PORT_TOPIC = "simulator"
_FRAME_SECONDS = 0.05
_REVIEW_EVERY = timedelta(hours=24)


class DemoObserver(Protocol):
    """Whoever watches the demo."""

    def on_review(self, plan: Plan, service: Service) -> None:
        """The plan as it stands: at the start, and once every simulated day."""

    def on_revision(self, changes: Changes) -> None:
        """The daemon has published a revision."""

    def on_result(self, result: Result, now: datetime) -> None:
        """The daemon has answered an event of the user's, or rejected one of the port's."""


class Demo:
    """The port waits for the answers to its events, so a slow machine only slows its clock."""

    _plan: Plan

    def __init__(
        self,
        terminal: Terminal,
        port: SimulatedTerminal,
        settings: Settings,
        audience: DemoObserver,
    ) -> None:
        self._port, self._audience = port, audience
        self._pace = ClockRate(can_pause=True)
        self._service = Service(terminal, port.schedule, settings, lambda: port.now, self._pace)
        self._has_plan = asyncio.Event()
        self._unanswered: set[str | None] = set()
        self._all_answered = asyncio.Event()
        self._overheard: list[Event] = []

    async def run(self, stop: asyncio.Event, speed: float, hours: float | None) -> None:
        """Run at `speed` times real time, until `stop` is set or `hours` have been simulated."""
        self._pace.speed, stop_service = speed, asyncio.Event()
        service = asyncio.create_task(self._service.run(stop_service))
        try:
            await race(self._play(speed, hours), stop.wait(), asyncio.wait([service]))
        finally:
            stop_service.set()
            await service

    async def _play(self, speed: float, hours: float | None) -> None:
        await self._service.ready.wait()
        async with connect(self._service.broker_address) as client:
            # One subscription, so that an event is heard before its result.
            await client.subscribe(f"{self._service.topics.base}/#", qos=1)
            self._service.backend.on_posted = self._overhear
            await race(self._listen(client), self._let_time_pass(client, speed, hours))

    async def _let_time_pass(self, client: Client, speed: float, hours: float | None) -> None:
        await self._has_plan.wait()
        start = review_at = self._port.now
        simulated_hours, last_frame = 0.0, time.monotonic()
        while hours is None or simulated_hours < hours:
            if self._port.now >= review_at:
                self._audience.on_review(self._plan, self._service)
                review_at += _REVIEW_EVERY
            await asyncio.sleep(_FRAME_SECONDS)
            elapsed, last_frame = time.monotonic() - last_frame, time.monotonic()
            if self._pace.is_paused:
                continue
            simulated_hours += min(elapsed, 2 * _FRAME_SECONDS) * speed / 3600
            simulated_hours = simulated_hours if hours is None else min(simulated_hours, hours)
            while events := self._port.advance(start + timedelta(hours=simulated_hours)):
                await self._report(client, events)

    async def _report(self, client: Client, events: list[Event]) -> None:
        self._unanswered = {event.id for event in events}
        self._all_answered.clear()
        topic = f"{self._service.topics.events}/{_PORT_TOPIC}"
        payloads = (event.model_dump_json(exclude_none=True) for event in events)
        await asyncio.gather(*(client.publish(topic, payload, qos=1) for payload in payloads))
        await self._all_answered.wait()

    async def _listen(self, client: Client) -> None:
        topics = self._service.topics
        async for message in client.messages:
            topic = message.topic.value
            if topic == topics.plan:
                self._plan = Plan.model_validate_json(message.payload)
                self._port.follow(self._plan)
                self._has_plan.set()
            elif topic == topics.changes:
                self._audience.on_revision(Changes.model_validate_json(message.payload))
            elif topic == topics.results:
                self._take_result(Result.model_validate_json(message.payload))
            elif topic.startswith(topics.events) and topic != f"{topics.events}/{_PORT_TOPIC}":
                self._overhear(message.payload)

    def _overhear(self, payload: bytes) -> None:
        with suppress(ValueError):  # The daemon says what is wrong with it.
            self._overheard.append(EVENT.validate_json(payload))

    def _take_result(self, result: Result) -> None:
        is_ours = result.event in self._unanswered
        if not is_ours or result.outcome == "rejected":
            self._audience.on_result(result, self._port.now)
        if is_ours:
            self._unanswered.remove(result.event)
            if not self._unanswered:
                self._all_answered.set()
            return
        for event in self._overheard:
            if event.id in (result.event, None) and event.type == result.type:
                self._overheard.remove(event)
                if result.outcome in ("absorbed", "replanned"):
                    self._port.apply(event)
                return
