"""What a process has once, however many terminals it runs: signals, HTTP, an embedded broker."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack

from starlette.types import ASGIApp
from structlog.typing import FilteringBoundLogger

from adapters import http
from adapters.mqtt.embedded_broker import EmbeddedBroker
from daemon.service.tasks import BACKGROUND_THREAD_NAME
from daemon.settings import Settings

# At Python's 5 ms, the event loop would wait that long for the engine at every packet.
SWITCH_SECONDS = 0.0005
_JOIN_TIMEOUT_SECONDS = 0.5
_SIGNAL_EXIT_BASE = 128  # As a shell reports a process that a signal ended.


def run_until_signal(main: Callable[[asyncio.Event], Awaitable[None]]) -> None:
    """Run `main(stop)`. SIGINT or SIGTERM sets `stop`; a second one ends the process at once."""
    sys.setswitchinterval(SWITCH_SECONDS)
    asyncio.run(_with_signals(main))
    for thread in threading.enumerate():
        if thread.name == BACKGROUND_THREAD_NAME:
            thread.join(_JOIN_TIMEOUT_SECONDS)
            if thread.is_alive():
                # A compilation cannot be interrupted, and crashes if Python ends around it.
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)


async def _with_signals(main: Callable[[asyncio.Event], Awaitable[None]]) -> None:
    stop = asyncio.Event()

    def on_signal(number: int) -> None:
        if stop.is_set():
            os._exit(_SIGNAL_EXIT_BASE + number)
        stop.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, on_signal, number)
    await main(stop)


async def open_http(
    stack: AsyncExitStack, app: ASGIApp, settings: Settings, log: FilteringBoundLogger
) -> str:
    """Serve `app` until the stack closes, and return its URL."""
    listener = stack.enter_context(http.listen(settings.http))
    await stack.enter_async_context(http.serve(app, listener))
    url = http.url_of(listener)
    log.info("serving HTTP", url=url)
    return url


async def open_broker(
    stack: AsyncExitStack, settings: Settings, log: FilteringBoundLogger
) -> EmbeddedBroker | None:
    """Run the embedded broker until the stack closes. None if the settings name another broker."""
    if settings.broker is not None:
        return None
    folder = settings.state / "broker" if settings.state else None
    broker = await stack.enter_async_context(EmbeddedBroker(folder, settings.broker_port))
    log.info("embedded broker started", url=str(broker.address))
    return broker
