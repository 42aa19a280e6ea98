"""`berthd run --learn`: fitting the engine's uncertainty to the journal between events."""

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
    """Refits the uncertainty as the journal grows, and gives each fit to the engine.

    It works in a background thread, which pauses around each event to leave it the GIL.
    """

    def __init__(
        self,
        terminal: Terminal,
        runner: EngineRunner,
        log: FilteringBoundLogger,
        on_commit: Callable[[CommittedStep], None],
    ) -> None:
        self._terminal, self._runner, self._log, self._on_commit = terminal, runner, log, on_commit
        self._learner = Learner(terminal)
        self._read_until = -1
        self._resume_at = 0.0

    def yield_to_event(self) -> None:
        """Pause for a moment, because an event has come or been answered."""
        self._resume_at = time.monotonic() + YIELD_SECONDS

    async def run(self) -> None:
        """Fit at once, and again whenever the journal has new outcomes. Ends only if cancelled."""
        fitted_outcomes = None
        while True:
            try:
                await self._catch_up()
                if self._learner.outcomes != fitted_outcomes:
                    await self._apply_fit(
                        await run_in_background(self._fit), fitted_outcomes is None
                    )
                    fitted_outcomes = self._learner.outcomes
            except LeadershipLostError:
                raise
            except Exception:
                self._log.exception("learning failed; the uncertainty stands")
            await asyncio.sleep(REFIT_SECONDS)

    async def forget(self) -> None:
        """Drop what an earlier run learnt, which would otherwise overrule the terminal for ever."""
        if await self._set_uncertainty(None):
            self._log.info("no --learn: the terminal's own uncertainty applies again")

    async def _catch_up(self) -> None:
        """Give the learner the events that it has not seen, a page at a time."""
        last = await self._runner.with_store(lambda store: store.last_event())
        self._read_until = max(self._read_until, last - RECENT_EVENTS)
        while self._read_until < last:
            await self._pause_task()
            after, self._read_until = self._read_until, min(self._read_until + PAGE_EVENTS, last)
            await run_in_background(
                partial(self._observe, await self._read_page(after, self._read_until))
            )

    async def _read_page(self, after: int, until: int) -> list[HistoryRecord]:
        return await self._runner.with_store(lambda store: store.history(after, until))

    def _observe(self, page: Sequence[HistoryRecord]) -> None:
        for observation in from_journal(self._terminal, page):
            self._pause_thread()
            self._learner.observe(observation)

    def _fit(self) -> UncertaintyFit:
        return fit_uncertainty(self._learner.evidence(self._pause_thread), self._pause_thread)

    async def _apply_fit(self, fitted: UncertaintyFit, is_first: bool) -> None:
        await self._pause_task()
        if await self._set_uncertainty(fitted.uncertainty) or is_first:
            self._log.info(
                "uncertainty learnt" if fitted.uncertainty else "too little to learn from yet",
                arrivals=max(fitted.calls_by_lead.values(), default=0),
                stays=len(fitted.evidence.overruns),
                breakdowns=fitted.evidence.cranes.failures,
                left_out=list(fitted.left_out),
            )

    async def _set_uncertainty(self, uncertainty: Uncertainty | None) -> bool:
        """Give it to the engine, and return whether that changed the state."""
        committed = await self._runner.run_step(lambda engine, now: engine.learn(uncertainty, now))
        self._on_commit(committed)
        return bool(committed.step.records)

    def _pause_thread(self) -> None:
        while (wait := self._resume_at - time.monotonic()) > 0:
            time.sleep(wait)

    async def _pause_task(self) -> None:
        while (wait := self._resume_at - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(wait)
