"""The present revision's picture, and the past. Pictures are made and kept between events."""

import asyncio
import zlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from pydantic_core import from_json
from structlog.typing import FilteringBoundLogger

from adapters.http.schemas import Journal, JournalEntry
from adapters.store import JournalRow
from daemon.analysis import RevisionSnapshot, ViewBuilder, merged
from daemon.service.engine_runner import EngineRunner
from daemon.service.priority_gate import EventPriorityGate
from planners.model import Result, Terminal

T = TypeVar("T")
MAX_UNSAVED_VIEWS = 100
"""If revisions come faster than their pictures are kept, the oldest go without."""


class RevisionHistory:
    """`oldest_revision` is the first revision that has a picture."""

    def __init__(
        self,
        terminal: Terminal,
        runner: EngineRunner,
        gate: EventPriorityGate,
        log: FilteringBoundLogger,
    ) -> None:
        self._terminal, self._core, self._way, self._log = terminal, runner, gate, log
        self._painter = ViewBuilder(terminal, gate.wait)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="berthd-history")
        self._unkept: deque[RevisionSnapshot] = deque(maxlen=MAX_UNSAVED_VIEWS)
        self._keeper: asyncio.Task[None] | None = None
        self._painted: tuple[RevisionSnapshot, asyncio.Future[str]] | None = None
        self.oldest_revision: int | None = None

    def save(self, scene: RevisionSnapshot) -> None:
        """Store its picture soon."""
        self._unkept.append(scene)
        if self._keeper is None or self._keeper.done():
            self._keeper = asyncio.create_task(self._keep_all())

    async def close(self) -> None:
        """Store what is left."""
        if self._keeper:
            await self._keeper
        self._thread.shutdown(wait=False)

    async def view(self, scene: RevisionSnapshot) -> str:
        """Made once, however many pages ask."""
        if self._painted is None or self._painted[0] is not scene:
            self._painted = scene, self._on_thread(partial(self._painter.build, scene))
        return await asyncio.shield(self._painted[1])

    async def past_view(self, revision: int) -> str | None:
        """A revision's picture, if it is still there."""
        if scene := next((one for one in self._unkept if one.revision == revision), None):
            return await self.view(scene)
        packed = await self._core.with_store(lambda store: store.view(revision))
        return await self._on_thread(lambda: zlib.decompress(packed).decode()) if packed else None

    async def revisions(self, before: int | None, limit: int) -> str:
        """A page of `Revisions`, as JSON."""
        rows = await self._core.with_store(lambda store: store.revisions(before, limit + 1))
        following = rows[limit - 1][0] if len(rows) > limit else None
        listed = ",".join(changes for _, changes in rows[:limit])
        return merged({"next_before": following}, revisions=f"[{listed}]")

    async def journal(self, before: int | None, limit: int) -> str:
        """A page of the `Journal`, as JSON."""
        rows = await self._core.with_store(lambda store: store.journal(before, limit + 1))

        def page() -> str:
            events = tuple(map(self._entry, rows[:limit]))
            following = events[-1].number if len(rows) > limit else None
            return Journal(events=events, next_before=following).model_dump_json()

        return await self._on_thread(page)

    def _entry(self, row: JournalRow) -> JournalEntry:
        self._way.wait()
        try:
            event = from_json(row.payload, allow_inf_nan=False)
        except ValueError:
            event = row.payload.decode(errors="replace")
        return JournalEntry(
            number=row.number,
            time=self._terminal.moment(row.time / 60),
            event=event,
            result=Result.model_validate_json(row.result),
        )

    async def _keep_all(self) -> None:
        while self._unkept:
            scene = self._unkept[0]
            try:
                await self._keep(scene)
            except Exception:
                self._log.exception("cannot keep a revision's picture", revision=scene.revision)
            if self._unkept[0] is scene:
                self._unkept.popleft()

    async def _keep(self, scene: RevisionSnapshot) -> None:
        picture = await self.view(scene)

        def pack() -> bytes:
            packed = zlib.compress(picture.encode(), 3)
            self._way.wait()  # The store is next, on the engine's thread.
            return packed

        packed = await self._on_thread(pack)
        self.oldest_revision = await self._core.with_store(
            lambda s: s.save_view(scene.revision, packed)
        )

    def _on_thread(self, function: Callable[[], T]) -> asyncio.Future[T]:
        return asyncio.wrap_future(self._thread.submit(function))
