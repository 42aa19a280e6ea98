"""What-ifs and fronts: one at a time, on a fork of the engine, in a thread that gives way."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from functools import partial
from http import HTTPStatus
from typing import TypeVar

from pydantic_core import to_json
from structlog.typing import FilteringBoundLogger

from adapters.http import RequestRefusedError
from adapters.http.bodies import parse_body, split_events
from adapters.http.schemas import RiskMeasure
from daemon.analysis import ViewBuilder, live_front, merged, run_what_if
from daemon.engine import Engine
from daemon.service.engine_runner import EngineRunner
from daemon.service.priority_gate import EventPriorityGate, GatedStop
from daemon.service.tasks import run_in_background
from planners.model import Terminal
from planners.solvers.budget import Budget

T = TypeVar("T")
MAX_PENDING_QUERIES = 8


class WhatIfRunner:
    """Each question sees the state as it is when its turn comes."""

    def __init__(
        self,
        terminal: Terminal,
        runner: EngineRunner,
        gate: EventPriorityGate,
        log: FilteringBoundLogger,
    ) -> None:
        self._core, self._way, self._log = runner, gate, log
        self._painter = ViewBuilder(terminal, gate.wait)
        self._turn = asyncio.Lock()
        self._questions = 0
        self._stop_front: GatedStop | None = None
        self._is_closed = False

    async def what_if(self, events: Sequence[bytes]) -> str:
        """A `WhatIf`, as JSON."""
        answer, rehearsal = await self._ask(
            lambda fork, now: run_what_if(fork, now, events, self._painter)
        )
        self._core.recent_what_ifs = (rehearsal, *self._core.recent_what_ifs)[:MAX_PENDING_QUERIES]
        return answer

    async def front(self, seconds: float, risk: RiskMeasure) -> str:
        """A `Front`, as JSON. Only one may wait, so that no what-if waits for more than one."""
        if self._stop_front:
            raise RequestRefusedError(
                HTTPStatus.TOO_MANY_REQUESTS, "A front is being made; ask again soon."
            )
        stop = self._stop_front = GatedStop(self._way)

        def search(fork: Engine, now: datetime | None) -> str:
            return live_front(fork, now, risk, Budget(seconds, stop=stop)).model_dump_json()

        try:
            return await self._ask(search)
        finally:
            self._stop_front = None

    def close(self) -> None:
        """Call off the search in hand, and refuse the questions that wait."""
        self._is_closed = True
        if self._stop_front:
            self._stop_front.set()

    async def _ask(self, question: Callable[[Engine, datetime | None], T]) -> T:
        if self._questions >= MAX_PENDING_QUERIES:
            message = f"{MAX_PENDING_QUERIES} what-ifs are waiting already; ask again soon."
            raise RequestRefusedError(HTTPStatus.TOO_MANY_REQUESTS, message)
        self._questions += 1
        try:
            async with self._turn:
                self._check_open()
                answer = await self._answer(question)
                self._check_open()
                return answer
        finally:
            self._questions -= 1

    async def _answer(self, question: Callable[[Engine, datetime | None], T]) -> T:
        try:
            return await run_in_background(
                partial(question, *await self._core.fork(self._way.wait))
            )
        except Exception:
            self._log.exception("a what-if failed; the plan stands")
            message = "The question could not be answered; the daemon's log says why."
            raise RequestRefusedError(HTTPStatus.INTERNAL_SERVER_ERROR, message) from None

    def _check_open(self) -> None:
        if self._is_closed:
            raise RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "The daemon is stopping.")


class MqttWhatIfHandler:
    """A response has `status`, `data` or `error`, and the request's own `transaction`."""

    def __init__(self, what_if: Callable[[Sequence[bytes]], Awaitable[str]]) -> None:
        self._what_if = what_if
        self._open: set[asyncio.Task[None]] = set()

    def receive(self, request: bytes, respond: Callable[[str], None]) -> None:
        """Respond in due course."""
        task = asyncio.create_task(self._answer(request, respond))
        self._open.add(task)
        task.add_done_callback(self._open.discard)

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
            respond(to_json(failure).decode())
        else:
            respond(merged({"status": "ok", "transaction": transaction}, data=answer))
