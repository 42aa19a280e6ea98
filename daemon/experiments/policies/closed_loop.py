"""The engine and the simulated port, taking turns as they would through the broker."""

from dataclasses import replace

from daemon.engine import Engine, EngineSettings, Incoming, Step
from daemon.engine.engine import Replanner
from daemon.engine.state.situation import GRACE_MINUTES
from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.run_log import RunLog
from daemon.experiments.policies.study import Progress, Study
from daemon.experiments.simulator import SimulatedTerminal, with_matching_uncertainty
from planners.model import Event
from planners.model.situation import FOREVER

STALL_TIMEOUT_MINUTES = 30 * 24 * 60
"""A run is given up when all vessels are in and none has moved for so long after the plan's end."""


class ClosedLoop:
    """One run. A `replanner` stands for the whole ladder, so nothing runs in the background."""

    def __init__(
        self, study: Study, seed: int, settings: EngineSettings, replanner: Replanner | None = None
    ) -> None:
        terminal, calls = study.terminal, study.calls_by_eta
        self._terminal, self._now = terminal, study.start
        self._port = SimulatedTerminal(
            terminal, calls, terminal.moment(study.start), seed, study.conditions
        )
        known = with_matching_uncertainty(terminal, calls, study.conditions)
        settings = replace(settings, repeatable=True, assesses_risk=False)
        self._engine = Engine(known, settings, replanner=replanner)
        self._ledger = RunLog(terminal, calls, self._port.schedule)
        self._improves = replanner is None
        self._review_minutes = round(min(study.review_hours * 60, FOREVER))
        self._review_at = self._now + self._review_minutes if self._improves else FOREVER

    def run(self, progress: Progress) -> Measures:
        """Until every call has left, or those that remain never will."""
        port, ledger = self._port, self._ledger
        self._publish(self._engine.start(port.now, port.schedule))
        give_up_at, movements = FOREVER, 0
        while not port.is_finished and self._now < give_up_at:
            tick_at = self._next_tick()
            review_at = self._review_at if self._review_at > self._now else FOREVER
            news = port.advance(self._terminal.moment(min(tick_at, review_at, self._now + 1440)))
            self._now = self._terminal.minute_down(port.now)
            if news or self._now in (tick_at, review_at):
                self._answer(news)
                # An event calls off a search, so one starts only when the minute has no more.
                while news := port.advance(port.now):
                    self._answer(news)
                self._improve()
            if ledger.movements > movements:
                movements, booked = ledger.movements, self._engine.situation.published.values()
                plan_ends = max([self._now, *(booking.end for booking in booked)])
                give_up_at = (
                    FOREVER if ledger.expects_vessels else plan_ends + STALL_TIMEOUT_MINUTES
                )
                progress(ledger.share_departed)
        return ledger.measures()

    def _next_tick(self) -> int:
        """The first minute in which the daemon's clock would find a call overdue."""
        situation = self._engine.situation
        due = (
            booking.end if situation.visits[name].alongside else booking.start
            for name, booking in situation.published.items()
        )
        return max(min(due, default=FOREVER) + GRACE_MINUTES, self._now) + 1

    def _answer(self, news: list[Event]) -> None:
        for event in news:
            self._ledger.record_event(event, self._now)
        batch = [Incoming(event.model_dump_json(exclude_none=True).encode()) for event in news]
        step = self._engine.handle(batch, self._port.now)
        for entry in step.entries:
            if entry.result.outcome == "rejected":
                raise RuntimeError(f"the simulated port's event was refused: {entry.result.reason}")
        self._publish(step)

    def _improve(self) -> None:
        if self._improves and (job := self._engine.improvement(self._now >= self._review_at)):
            self._review_at = self._now + self._review_minutes
            self._publish(self._engine.adopt(job.run(), self._port.now))

    def _publish(self, step: Step) -> None:
        if step.plan:
            self._port.follow(step.plan)
            self._ledger.record_plan(self._engine.situation, self._now)
