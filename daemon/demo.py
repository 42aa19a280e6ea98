"""The demo: a simulated terminal and the daemon, which talk through the broker."""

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

_SIMULATOR_TOPIC = "simulator"
_FRAME_SECONDS = 0.05
_MAX_FRAME_SECONDS = 2 * _FRAME_SECONDS
_REVIEW_EVERY = timedelta(hours=24)


class DemoObserver(Protocol):
    """Receives what happens in the demo, in order to show it."""

    def on_review(self, plan: Plan, service: Service) -> None:
        """Called with the current plan at the start, and once every simulated day."""

    def on_revision(self, changes: Changes) -> None:
        """Called when the daemon has published a revision."""

    def on_result(self, result: Result, now: datetime) -> None:
        """Called when the daemon has answered a user's event, or rejected a simulated one."""


class Demo:
    """Runs a daemon on the clock of a simulated terminal, which follows the daemon's plans.

    The simulator waits for the results of its events, so a slow machine only slows its clock. A
    user's events that the daemon accepts also happen in the simulator.
    """

    _plan: Plan

    def __init__(
        self,
        terminal: Terminal,
        simulator: SimulatedTerminal,
        settings: Settings,
        observer: DemoObserver,
    ) -> None:
        self._simulator, self._observer = simulator, observer
        self._clock_rate = ClockRate(can_pause=True)
        self._service = Service(
            terminal, simulator.schedule, settings, lambda: simulator.now, self._clock_rate
        )
        self._has_plan = asyncio.Event()
        self._unanswered: set[str | None] = set()
        self._all_answered = asyncio.Event()
        self._user_events: list[Event] = []

    async def run(self, stop: asyncio.Event, speed: float, hours: float | None) -> None:
        """Run at `speed` times real time, until `stop` is set, or the `hours` or the calls end."""
        self._clock_rate.speed, stop_service = speed, asyncio.Event()
        service = asyncio.create_task(self._service.run(stop_service))
        try:
            await race(self._simulate(speed, hours), stop.wait(), asyncio.wait([service]))
        finally:
            stop_service.set()
            await service

    async def _simulate(self, speed: float, hours: float | None) -> None:
        await self._service.ready.wait()
        async with connect(self._service.broker_address) as client:
            # One subscription, so that an event arrives before its result.
            await client.subscribe(f"{self._service.topics.base}/#", qos=1)
            self._service.backend.on_posted = self._note_user_event
            await race(self._listen(client), self._let_time_pass(client, speed, hours))

    async def _let_time_pass(self, client: Client, speed: float, hours: float | None) -> None:
        await self._has_plan.wait()
        start = review_at = self._simulator.now
        simulated_hours, last_frame = 0.0, time.monotonic()
        has_calls = not self._simulator.is_finished  # Without any, it waits for the user's.
        while hours is None or simulated_hours < hours:
            if has_calls and self._simulator.is_finished:
                break
            if self._simulator.now >= review_at:
                self._observer.on_review(self._plan, self._service)
                review_at += _REVIEW_EVERY
            await asyncio.sleep(_FRAME_SECONDS)
            elapsed, last_frame = time.monotonic() - last_frame, time.monotonic()
            if self._clock_rate.is_paused:
                continue
            simulated_hours += min(elapsed, _MAX_FRAME_SECONDS) * speed / 3600
            simulated_hours = simulated_hours if hours is None else min(simulated_hours, hours)
            while events := self._simulator.advance(start + timedelta(hours=simulated_hours)):
                await self._publish_and_wait(client, events)

    async def _publish_and_wait(self, client: Client, events: list[Event]) -> None:
        self._unanswered = {event.id for event in events}
        self._all_answered.clear()
        topic = f"{self._service.topics.events}/{_SIMULATOR_TOPIC}"
        payloads = (event.model_dump_json(exclude_none=True) for event in events)
        await asyncio.gather(*(client.publish(topic, payload, qos=1) for payload in payloads))
        await self._all_answered.wait()

    async def _listen(self, client: Client) -> None:
        topics = self._service.topics
        async for message in client.messages:
            topic = message.topic.value
            if topic == topics.plan:
                self._plan = Plan.model_validate_json(message.payload)
                self._simulator.follow(self._plan)
                self._has_plan.set()
            elif topic == topics.changes:
                self._observer.on_revision(Changes.model_validate_json(message.payload))
            elif topic == topics.results:
                self._handle_result(Result.model_validate_json(message.payload))
            elif topic.startswith(topics.events) and topic != f"{topics.events}/{_SIMULATOR_TOPIC}":
                self._note_user_event(message.payload)

    def _note_user_event(self, payload: bytes) -> None:
        with suppress(ValueError):  # The daemon says what is wrong with it.
            self._user_events.append(EVENT.validate_json(payload))

    def _handle_result(self, result: Result) -> None:
        is_simulated = result.event in self._unanswered
        if not is_simulated or result.outcome == "rejected":
            self._observer.on_result(result, self._simulator.now)
        if is_simulated:
            self._unanswered.remove(result.event)
            if not self._unanswered:
                self._all_answered.set()
            return
        for event in self._user_events:
            if event.id in (result.event, None) and event.type == result.type:
                self._user_events.remove(event)
                if result.outcome in ("absorbed", "replanned"):
                    self._simulator.apply(event)
                return
