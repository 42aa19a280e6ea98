"""The daemon as its users meet it: what stands behind HTTP, and behind a what-if over MQTT."""

import asyncio
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from http import HTTPStatus

from pydantic_core import to_json

from adapters.http import EventStream, RequestRefusedError
from adapters.http.schemas import Clock, Heartbeat, RiskMeasure
from adapters.http.stream import HEARTBEAT_SECONDS
from adapters.mqtt.session import Delivery
from daemon.analysis import RevisionSnapshot
from daemon.service.clock import ClockRate
from daemon.service.engine_runner import CommittedStep
from daemon.service.history import RevisionHistory
from daemon.service.what_if import WhatIfRunner
from planners.model import Result, Terminal

MAX_POSTED_EVENTS = 5000
_STREAMED = {"changes": "revision", "results": "result"}


class ApiBackend:
    """A `Backend`. `submit` queues an event beside those from the broker.

    `on_posted` is told each posted event, which no client of the broker would see.
    """

    _latest: CommittedStep

    def __init__(
        self,
        terminal: Terminal,
        history: RevisionHistory,
        what_ifs: WhatIfRunner,
        submit: Callable[[Delivery], None],
        now: Callable[[], datetime | None],
        clock_rate: ClockRate,
        waiting_for: Callable[[], str | None],
    ) -> None:
        self.terminal, self.stream = terminal, EventStream()
        self._history, self._adviser, self._submit = history, what_ifs, submit
        self._now, self._pace, self._waiting_for = now, clock_rate, waiting_for
        self._scene: RevisionSnapshot | None = None
        self._posted: set[asyncio.Future[Result]] = set()
        self._is_closed = False
        self.on_posted: Callable[[bytes], None] | None = None

    @property
    def plan_json(self) -> str | None:
        return self._scene.plan_json if self._scene else None

    @property
    def waiting_for(self) -> str | None:
        return self._waiting_for()

    def update(self, committed: CommittedStep) -> None:
        """Take note of a step. This is on an event's path, so all that can wait does."""
        last, situation, self._latest = self._scene, committed.situation, committed
        scene = RevisionSnapshot(
            committed.plan.revision, situation, committed.plan_json, committed.changes_json
        )
        if last is None or last.revision != scene.revision:
            self._scene = scene
            self._history.save(scene)
        elif committed.step.journal:
            self._scene, old = scene, last.situation
            if (old.outages, old.closures) != (situation.outages, situation.closures):
                self.stream.broadcast("view", "{}")
        for topic, payload in committed.step.messages:
            if topic in _STREAMED:
                self.stream.broadcast(_STREAMED[topic], payload)

    def close(self) -> None:
        """Let go of everyone who is waiting."""
        self._is_closed = True
        self.stream.close()
        self._adviser.close()
        message = "The daemon stopped before it could answer. Send the event again, by the same id."
        for answer in self._posted:
            if not answer.done():
                answer.set_exception(RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, message))

    def heartbeat(self) -> Heartbeat:
        return Heartbeat(
            revision=self._present(even_if_closed=True).revision,
            clock=self._clock(),
            broker_connected=self.waiting_for is None,
            every_seconds=HEARTBEAT_SECONDS,
        )

    def pause(self, paused: bool) -> Clock:
        self._present()
        if not self._pace.can_pause:
            raise RequestRefusedError(HTTPStatus.CONFLICT, "Only the demo's clock can be paused.")
        self._pace.is_paused = paused
        return self._clock()

    async def view(self, revision: int | None, may_write: bool) -> str:
        scene = self._present()
        if revision is None or revision == scene.revision:
            picture = await self._history.view(scene)
        elif (earlier := await self._history.past_view(revision)) is not None:
            picture = earlier
        else:
            why = "has not been made" if revision > scene.revision else "is no longer kept"
            raise RequestRefusedError(HTTPStatus.NOT_FOUND, f"Revision {revision} {why}.")
        fields = {
            "clock": self._clock(),
            "oldest_revision": self._history.oldest_revision or scene.revision,
            "latest_revision": scene.revision,
            "may_write": may_write,
        }
        return f"{picture[:-1]},{to_json(fields).decode()[1:]}"

    async def revisions(self, before: int | None, limit: int) -> str:
        self._present()
        return await self._history.revisions(before, limit)

    async def journal(self, before: int | None, limit: int) -> str:
        self._present()
        return await self._history.journal(before, limit)

    async def post(self, events: Sequence[bytes]) -> Sequence[Result]:
        self._present()
        if len(self._posted) + len(events) > MAX_POSTED_EVENTS:
            message = f"{len(self._posted):,} events are waiting already; send these again soon."
            raise RequestRefusedError(HTTPStatus.TOO_MANY_REQUESTS, message)
        answers = [asyncio.Future[Result]() for _ in events]
        self._posted.update(answers)
        for payload, answer in zip(events, answers, strict=True):
            if self.on_posted:
                self.on_posted(payload)
            answered = partial(_settle, answer)
            self._submit(Delivery(payload, "", False, False, time.monotonic(), _nothing, answered))
        try:
            return await asyncio.gather(*answers)
        finally:
            self._posted.difference_update(answers)

    async def what_if(self, events: Sequence[bytes]) -> str:
        self._present()
        return await self._adviser.what_if(events)

    async def front(self, seconds: float, risk: RiskMeasure) -> str:
        self._present()
        return await self._adviser.front(seconds, risk)

    def _present(self, even_if_closed: bool = False) -> RevisionSnapshot:
        if self._scene is None:
            raise RequestRefusedError(
                HTTPStatus.SERVICE_UNAVAILABLE, f"Waiting for {self.waiting_for}."
            )
        if self._is_closed and not even_if_closed:
            raise RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "The daemon is stopping.")
        return self._scene

    def _clock(self) -> Clock:
        now, clock_rate = self._now(), self._pace
        return Clock(
            now=self.terminal.moment((now or self._latest.now).timestamp() / 60),
            speed=0 if now is None or clock_rate.is_paused else clock_rate.speed,
            can_pause=clock_rate.can_pause,
        )


def _settle(answer: asyncio.Future[Result], result: Result) -> None:
    if not answer.done():
        answer.set_result(result)


def _nothing() -> None:
    """No broker holds a posted event, so there is nothing to acknowledge."""
