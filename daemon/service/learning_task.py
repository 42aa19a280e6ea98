"""Keeping the engine's uncertainty up to date from the journal, in the gaps between events."""

import asyncio
import time
from collections.abc import Callable, Sequence
from functools import partial

from structlog.typing import FilteringBoundLogger

from adapters.store import HistoryRecord, LeadershipLostError
from daemon.learning import Learner, UncertaintyFit, fit_uncertainty
from daemon.learning.sources import RECENT_EVENTS, from_journal
from daemon.service.engine_runner import CommittedStep, EngineRunner
from daemon.service.tasks import run_in_background
from planners.model import Terminal, Uncertainty

REFIT_SECONDS = 30.0
YIELD_SECONDS = 0.05
PAGE_EVENTS = 200


class LearningTask:
    """Works in a thread of its own, which stands still around each event to leave it the GIL."""

    def __init__(
        self,
        terminal: Terminal,
        runner: EngineRunner,
        log: FilteringBoundLogger,
        announce: Callable[[CommittedStep], None],
    ) -> None:
        self._terminal, self._core, self._log, self._announce = terminal, runner, log, announce
        self._learner = Learner(terminal)
        self._read = -1
        self._calm_at = 0.0

    def yield_to_event(self) -> None:
        """An event has come or been answered: do nothing for a moment."""
        self._calm_at = time.monotonic() + YIELD_SECONDS

    async def run(self) -> None:
        """Fit at once, and again whenever the journal has new outcomes. Ends only if cancelled."""
        fitted_outcomes = None
        while True:
            try:
                await self._catch_up()
                if self._learner.outcomes != fitted_outcomes:
                    await self._teach(await run_in_background(self._fit), fitted_outcomes is None)
                    fitted_outcomes = self._learner.outcomes
            except LeadershipLostError:
                raise
            except Exception:
                self._log.exception("learning failed; the uncertainty stands")
            await asyncio.sleep(REFIT_SECONDS)

    async def forget(self) -> None:
        """Drop what an earlier run learnt, which would otherwise overrule the terminal for ever."""
        if await self._adopt(None):
            self._log.info("no --learn: the terminal's own uncertainty applies again")

    async def _catch_up(self) -> None:
        last = await self._core.with_store(lambda store: store.last_event())
        self._read = max(self._read, last - RECENT_EVENTS)
        while self._read < last:
            await self._calm()
            after, self._read = self._read, min(self._read + PAGE_EVENTS, last)
            await run_in_background(partial(self._hear, await self._page(after, self._read)))

    async def _page(self, after: int, until: int) -> list[HistoryRecord]:
        return await self._core.with_store(lambda store: store.history(after, until))

    def _hear(self, page: Sequence[HistoryRecord]) -> None:
        for heard in from_journal(self._terminal, page):
            self._pause()
            self._learner.observe(heard)

    def _fit(self) -> UncertaintyFit:
        return fit_uncertainty(self._learner.evidence(self._pause), self._pause)

    async def _teach(self, fitted: UncertaintyFit, is_first: bool) -> None:
        await self._calm()
        if await self._adopt(fitted.uncertainty) or is_first:
            self._log.info(
                "uncertainty learnt" if fitted.uncertainty else "too little to learn from yet",
                arrivals=max(fitted.calls_by_lead.values(), default=0),
                stays=len(fitted.evidence.overruns),
                breakdowns=fitted.evidence.cranes.failures,
                left_out=list(fitted.left_out),
            )

    async def _adopt(self, uncertainty: Uncertainty | None) -> bool:
        committed = await self._core.run_step(lambda engine, now: engine.learn(uncertainty, now))
        self._announce(committed)
        return bool(committed.step.records)

    def _pause(self) -> None:
        while (wait := self._calm_at - time.monotonic()) > 0:
            time.sleep(wait)

    async def _calm(self) -> None:
        while (wait := self._calm_at - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(wait)
