"""Server-sent events. Broadcasting never waits for a listener."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from http import HTTPStatus

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from adapters.http.backend import RequestRefusedError
from adapters.http.schemas import Heartbeat

HEARTBEAT_SECONDS = 1.0
MAX_LISTENERS = 64
MAX_BACKLOG_BYTES = 1024 * 1024
"""A listener that is further behind is cut off, and starts afresh."""


class _Listener:
    def __init__(self) -> None:
        self.backlog = bytearray()
        self.wake = asyncio.Event()
        self.is_closed = False

    def close(self) -> None:
        self.is_closed = True
        self.backlog.clear()
        self.wake.set()

    async def messages(self, heartbeat: Callable[[], Heartbeat]) -> AsyncIterator[bytes]:
        next_heartbeat = 0.0
        while not self.is_closed:
            self.wake.clear()
            if time.monotonic() >= next_heartbeat:
                self.backlog += _encode_event("heartbeat", heartbeat().model_dump_json())
                next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
            chunk, self.backlog = bytes(self.backlog), bytearray()
            if chunk:
                yield chunk
            with suppress(TimeoutError):
                async with asyncio.timeout(next_heartbeat - time.monotonic()):
                    await self.wake.wait()


class EventStream:
    """The open responses of /api/stream, and the messages queued for each."""

    def __init__(self) -> None:
        self._listeners: set[_Listener] = set()
        self._is_closed = False

    def broadcast(self, kind: str, data: str) -> None:
        """Queue one line of JSON for each listener."""
        message = _encode_event(kind, data) if self._listeners else b""
        for listener in self._listeners:
            if len(listener.backlog) > MAX_BACKLOG_BYTES:
                listener.close()
            elif not listener.is_closed:
                listener.backlog += message
                listener.wake.set()

    def close(self) -> None:
        """End every response, so that the server can stop."""
        self._is_closed = True
        for listener in self._listeners:
            listener.close()

    def response(self, heartbeat: Callable[[], Heartbeat]) -> StreamingResponse:
        """Open a response for a new listener, or refuse if there are too many."""
        if self._is_closed:
            raise RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, "The daemon is stopping.")
        if len(self._listeners) >= MAX_LISTENERS:
            message = f"The stream has {MAX_LISTENERS} listeners already; close a page."
            raise RequestRefusedError(HTTPStatus.SERVICE_UNAVAILABLE, message)
        listener = _Listener()
        self._listeners.add(listener)
        return _StreamResponse(
            listener.messages(heartbeat), lambda: self._listeners.discard(listener)
        )


class _StreamResponse(StreamingResponse):
    def __init__(self, messages: AsyncIterator[bytes], on_close: Callable[[], None]) -> None:
        # The header keeps nginx from holding messages back.
        super().__init__(
            messages, headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream"
        )
        self._on_close = on_close

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._on_close()


def _encode_event(kind: str, data: str) -> bytes:
    return f"event: {kind}\ndata: {data}\n\n".encode()
