"""Helpers for asyncio tasks and background threads."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")
BACKGROUND_THREAD_NAME = "berthd-background"
_CANCEL_AGAIN_SECONDS = 0.1


async def race(*work: Coroutine[object, object, object]) -> None:
    """Run coroutines until the first ends, cancel the others, and raise what any of them raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # Before Python 3.12, the wait_for inside aiomqtt can swallow a cancellation.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=_CANCEL_AGAIN_SECONDS)
        errors = [task.exception() for task in tasks if not task.cancelled()]
    for error in filter(None, errors):
        raise error


async def wait_at_most(seconds: float, event: asyncio.Event) -> None:
    """Return when `event` is set, or after `seconds`."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


def run_in_background(function: Callable[[], T]) -> asyncio.Future[T]:
    """Call `function` in a daemon thread, which does not delay the end of the process."""
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, name=BACKGROUND_THREAD_NAME, daemon=True).start()
    return asyncio.wrap_future(future)
