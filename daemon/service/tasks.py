"""Small tools for tasks and threads."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")
BACKGROUND_THREAD_NAME = "berthd-background"


async def race(*work: Coroutine[object, object, object]) -> None:
    """Run until the first one ends, cancel the others, and raise what any of them raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # Before Python 3.12, the wait_for inside aiomqtt can swallow a cancellation.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.1)
        errors = [task.exception() for task in tasks if not task.cancelled()]
    for error in filter(None, errors):
        raise error


async def wait_at_most(seconds: float, event: asyncio.Event) -> None:
    """Return when it is set, or the time is up."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


def run_in_background(function: Callable[[], T]) -> asyncio.Future[T]:
    """Run it in a thread that does not hold up the end of the process."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, name=BACKGROUND_THREAD_NAME, daemon=True).start()
    return asyncio.wrap_future(outcome)
