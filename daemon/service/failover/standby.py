"""Leading a terminal whenever no other daemon does. Imported only with a database."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing
from typing import Never

from structlog.typing import FilteringBoundLogger

from adapters.errors import InputError
from adapters.mqtt.session import MqttError, MqttSession
from adapters.store import LeadershipLostError, StoreError
from adapters.store.postgres import PostgresStore
from adapters.store.postgres_lease import Lease
from adapters.store.postgres_session import Database, LoginRefusedError
from daemon.service.tasks import race, run_in_background, wait_at_most

POLL_SECONDS = 0.1
RETRY_SECONDS = 0.5
WARN_EVERY_SECONDS = 60.0


class LeaderTerm:
    """One spell as the leader."""

    def __init__(self, lease: Lease) -> None:
        self._lease, self.store = lease, PostgresStore(lease)

    async def watch(self) -> Never:
        """Raise Deposed once the lead is lost, and free whoever waits for the database."""
        try:
            while True:
                self._lease.check()
                await asyncio.sleep(POLL_SECONDS)
        except LeadershipLostError:
            self.store.close()
            raise

    @asynccontextmanager
    async def connect_fenced(
        self, connect: Callable[[], MqttSession]
    ) -> AsyncIterator[MqttSession]:
        """A connection to the broker that is older than any successor's.

        The broker ends it when a successor connects under the same client id, so nothing that it
        publishes can follow what the successor does. The first check only spares a successor from
        being thrown out.
        """
        await self._confirm()
        async with connect() as session:
            await self._confirm()
            yield session

    async def _confirm(self) -> None:
        try:
            await run_in_background(self._lease.renew)
        except LeadershipLostError as error:
            raise MqttError(f"not the leader: {error}") from None


class Standby:
    """`tell` hears what it is waiting for."""

    def __init__(
        self,
        database: Database,
        terminal_id: str,
        lease_seconds: float,
        log: FilteringBoundLogger,
        tell: Callable[[str], None],
    ) -> None:
        self._database, self._terminal_id, self._seconds = database, terminal_id, lease_seconds
        self._log, self._tell = log, tell
        self._was_admitted = False
        self._remind_at = 0.0

    async def run(self, lead: Callable[[LeaderTerm], Awaitable[None]], stop: asyncio.Event) -> None:
        """Wait, lead, and wait again if deposed. Raises InputError for an unusable database."""
        while term := await self._next_term(stop):
            try:
                with closing(term.store):
                    await lead(term)
            except LeadershipLostError as error:
                self._log.warning("deposed", cause=str(error))
                self._tell("the lead")
                # A standby that is well gets the first chance.
                await wait_at_most(RETRY_SECONDS, stop)

    async def _next_term(self, stop: asyncio.Event) -> LeaderTerm | None:
        won: list[LeaderTerm] = []

        async def win() -> None:
            while not won:
                try:
                    won.append(await self._stand_by())
                except StoreError as error:
                    self._miss_database(error)
                    await asyncio.sleep(RETRY_SECONDS)

        if not stop.is_set():
            await race(win(), stop.wait())
        return won[0] if won else None

    async def _stand_by(self) -> LeaderTerm:
        # If this is cancelled while it connects, the server ends the idle session.
        lease = await run_in_background(
            lambda: Lease(self._database, self._terminal_id, self._seconds)
        )
        self._was_admitted, self._remind_at = True, 0.0
        try:
            if not await run_in_background(lease.try_acquire):
                self._tell("the lead")
                self._log.info("standing by", database=str(self._database))
                while not await run_in_background(lease.try_acquire):  # noqa: ASYNC110
                    await asyncio.sleep(POLL_SECONDS)
            term = await run_in_background(lambda: LeaderTerm(lease))
        except BaseException:
            lease.close()
            raise
        self._log.info("leading", database=str(self._database), epoch=lease.epoch)
        return term

    def _miss_database(self, error: StoreError) -> None:
        if isinstance(error, LoginRefusedError) and not self._was_admitted:
            raise InputError(str(error)) from None
        self._tell("the database")
        if time.monotonic() >= self._remind_at:
            self._remind_at = time.monotonic() + WARN_EVERY_SECONDS
            self._log.warning("no database", cause=str(error), retry_seconds=RETRY_SECONDS)
