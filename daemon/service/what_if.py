"""Queries that change nothing: what-ifs, over HTTP or MQTT, and fronts."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from functools import partial
from http import HTTPStatus
from typing import TypeVar

from structlog.typing import FilteringBoundLogger

from adapters.http import RequestRefusedError
from adapters.http.bodies import parse_body, split_events
from adapters.http.schemas import RiskMeasure
from adapters.json_text import json_object
from daemon.analysis import ViewBuilder, live_front, run_what_if
from daemon.engine import Engine
from daemon.service.engine_runner import EngineRunner
from daemon.service.priority_gate import EventPriorityGate, GatedStop
from daemon.service.tasks import run_in_background
from planners.model import Terminal
from planners.solvers.budget import Budget

T = TypeVar("T")
MAX_PENDING_QUERIES = 8


class WhatIfRunner:
    """Runs what-ifs and fronts one at a time, each on a fork of the engine.

    A query sees the state as it is when its turn comes, and its thread gives way to live events. It
    raises RequestRefusedError if the queue is full, it fails, or the daemon is stopping.
    """

    def __init__(
        self,
        terminal: Terminal,
        runner: EngineRunner,
        gate: EventPriorityGate,
        log: FilteringBoundLogger,
    ) -> None:
        self._runner, self._gate, self._log = runner, gate, log
        self._view_builder = ViewBuilder(terminal, gate.wait)
        self._lock = asyncio.Lock()
        self._pending = 0
        self._stop_front: GatedStop | None = None
        self._is_closed = False

    async def what_if(self, events: Sequence[bytes]) -> str:
        """Try these events, and return a `WhatIf` as JSON."""
        answer, plan = await self._queue(
            lambda fork, now: run_what_if(fork, now, events, self._view_builder)
        )
        self._runner.recent_what_ifs = (plan, *self._runner.recent_what_ifs)[:MAX_PENDING_QUERIES]
        return answer

    async def front(self, seconds: float, risk: RiskMeasure) -> str:
        """Search for `seconds`, and return a `Front` as JSON.

        Only one front may be pending, so that no what-if waits for more than one.
        """
        if self._stop_front:
            raise RequestRefusedError(
                HTTPStatus.TOO_MANY_REQUESTS, "A front is being made; ask again soon."
            )
        stop = self._stop_front = GatedStop(self._gate)

        def search(fork: Engine, now: datetime | None) -> str:
            return live_front(fork, now, risk, Budget(seconds, stop=stop)).model_dump_json()

        try:
            return await self._queue(search)
        finally:
            self._stop_front = None

    def close(self) -> None:
        """Stop a running front, and refuse the queries that wait."""
        self._is_closed = True
        if self._stop_front:
            self._stop_front.set()

    async def _queue(self, query: Callable[[Engine, datetime | None], T]) -> T:
        if self._pending >= MAX_PENDING_QUERIES:
            message = f"{MAX_PENDING_QUERIES} what-ifs are waiting already; ask again soon."
            raise RequestRefusedError(HTTPStatus.TOO_MANY_REQUESTS, message)
        self._pending += 1
        try:
            async with self._lock:
                self._check_open()
                answer = await self._run(query)
                self._check_open()
                return answer
        finally:
            self._pending -= 1

    async def _run(self, query: Callable[[Engine, datetime | None], T]) -> T:
        try:
            fork, now = await self._runner.fork(self._gate.wait)
            return await run_in_background(partial(query, fork, now))
        except Exception:
            self._log.exception("a what-if failed; the plan stands")
            message = "The question could not be answered; the daemon's log says why."
            raise RequestRefusedError(HTTPStatus.INTERNAL_SERVER_ERROR, message) from None

    def _check_open(self) -> None:
        if self._is_closed:
            raise RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "The daemon is stopping.")


class MqttWhatIfHandler:
    """Answers what-if requests that come over MQTT.

    A response has `status`, then `data` or `error`, and the request's own `transaction`.
    """

    def __init__(self, what_if: Callable[[Sequence[bytes]], Awaitable[str]]) -> None:
        self._what_if = what_if
        self._tasks: set[asyncio.Task[None]] = set()

    def receive(self, request: bytes, respond: Callable[[str], None]) -> None:
        """Start on a request. `respond` is called later, with the response as JSON."""
        task = asyncio.create_task(self._answer(request, respond))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _answer(self, request: bytes, respond: Callable[[str], None]) -> None:
        transaction = None
        try:
            fields = parse_body(request)
            transaction = fields.get("transaction") if isinstance(fields, dict) else None
            if not isinstance(fields, dict) or "events" not in fields:
                message = 'Send {"events": [...]}, with a "transaction" to know the response by.'
                raise RequestRefusedError(HTTPStatus.BAD_REQUEST, message)
            answer = await self._what_if(split_events(fields["events"]))
        except RequestRefusedError as refusal:
            failure = {"status": "error", "error": str(refusal), "transaction": transaction}
            respond(json_object(failure))
        else:
            respond(json_object({"status": "ok", "transaction": transaction}, data=answer))
