"""Several terminals in one process, which share its HTTP port and its embedded broker."""

import asyncio
import re
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from pathlib import Path

import structlog

from adapters.errors import InputError
from adapters.http.group import create_group_app
from adapters.mqtt.embedded_broker import EmbeddedBroker
from adapters.store.sqlite import FILE_NAME
from daemon.service.process import open_broker, open_http
from daemon.service.service import Service
from daemon.service.tasks import wait_at_most
from daemon.settings import Settings
from planners.model import Call, Terminal

# Longer than the embedded broker waits before it repeats an event, which keeps their order.
FIRST_RESTART_SECONDS = 1.5
LONGEST_RESTART_SECONDS = STEADY_SECONDS = 60.0


class TerminalGroup:
    """A terminal that fails is started again, while the others go on."""

    def __init__(self, members: Sequence[tuple[Terminal, Sequence[Call], Settings]]) -> None:
        """The settings of the first say where HTTP, the broker and the folder of all are."""
        self._settings = members[0][2]
        self._services = {
            slug(terminal.id): Service(terminal, calls, _own(settings, terminal))
            for terminal, calls, settings in members
        }

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set. Raises InputError for what all terminals need."""
        settings, log = self._settings, structlog.get_logger()
        async with AsyncExitStack() as stack:
            app = create_group_app(self._services, settings.access)
            await open_http(stack, app, settings, log)
            broker = await open_broker(stack, settings, log)
            async with asyncio.TaskGroup() as tasks:
                for service in self._services.values():
                    tasks.create_task(_keep_running(service, broker, stop))
        log.info("stopped")


def slug(terminal_id: str) -> str:
    """The id as one level of a path, in a URL or on disk: `T1/2` is `T1~2F2`."""
    return re.sub(
        r"[^A-Za-z0-9_-]",
        lambda found: "".join(f"~{byte:02X}" for byte in found[0].encode(errors="surrogatepass")),
        terminal_id,
    )


def check_state_folder(state: Path, terminals: Sequence[Terminal]) -> None:
    """Refuses to begin afresh beside a state that was kept for more terminals, or for one."""
    with suppress(OSError):  # The store will name the cause.
        if len(terminals) > 1 and (state / FILE_NAME).exists():
            raise InputError(
                f"{state}: holds the state of a single terminal; "
                f"move {FILE_NAME}* into {state / 'terminals'}/ID/, or give another --state"
            )
        own = _folder(state, terminals[0])
        if len(terminals) == 1 and own.exists() and not (state / FILE_NAME).exists():
            raise InputError(f"{state}: holds several terminals; for this one, give --state {own}")


def _folder(state: Path, terminal: Terminal) -> Path:
    return state / "terminals" / slug(terminal.id)


def _own(settings: Settings, terminal: Terminal) -> Settings:
    return replace(settings, state=settings.state and _folder(settings.state, terminal))


async def _keep_running(
    service: Service, broker: EmbeddedBroker | None, stop: asyncio.Event
) -> None:
    delay = FIRST_RESTART_SECONDS
    while not stop.is_set():
        began = time.monotonic()
        try:
            await service.run_in_group(broker, stop)
        except Exception as error:
            if time.monotonic() - began > STEADY_SECONDS:
                delay = FIRST_RESTART_SECONDS
            service.record_failure(error, delay)
            await wait_at_most(delay, stop)
            delay = min(2 * delay, LONGEST_RESTART_SECONDS)
