"""Runs uvicorn as one task among the daemon's others."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from starlette.types import ASGIApp

from adapters.errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8080
STALL_TIMEOUT_MILLISECONDS = 30_000


def listen(address: str | None, *, preferred: int = DEFAULT_PORT) -> socket.socket:
    """Bind HOST:PORT; with no host, loopback. None is `preferred`, or any port if that is taken."""
    if address is None:
        try:
            return _bind(LOOPBACK, preferred)
        except OSError:
            return _bind(LOOPBACK, 0)
    host, _, port = address.rpartition(":")
    if not port.isdecimal() or int(port) > 65535 or "/" in host:
        raise InputError(f"--http: should be HOST:PORT, such as 127.0.0.1:8080, not {address!r}")
    try:
        return _bind(host.strip("[]") or LOOPBACK, int(port))
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "unknown host"
        raise InputError(f"--http: cannot listen on {address}: {cause}") from None


def url_of(listener: socket.socket) -> str:
    """The URL at which a socket listens."""
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@asynccontextmanager
async def serve(app: ASGIApp, listener: socket.socket) -> AsyncIterator[None]:
    """Serve for as long as the block runs."""
    configuration = uvicorn.Config(
        app,
        interface="asgi3",
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    server = _Server(configuration)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await task


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Leave signals to the daemon."""
        yield


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        # Or a client that stops reading would keep its place in the stream for ever.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, STALL_TIMEOUT_MILLISECONDS)
    return listener
