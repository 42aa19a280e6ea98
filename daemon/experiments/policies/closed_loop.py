"""The engine and the simulated terminal, taking turns as they would through the broker."""

import math
from collections.abc import Collection
from dataclasses import replace

from daemon.engine import Engine, EngineSettings, Incoming, Step
from daemon.engine.engine import Replanner
from daemon.engine.state.situation import GRACE_MINUTES
from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.run_log import RunLog
from daemon.experiments.policies.study import Progress, Study
from daemon.experiments.simulator import SimulatedTerminal, with_matching_uncertainty
from daemon.experiments.simulator.rules import BrokenRule
from planners.model import Event
from planners.model.events import CallEvent
from planners.model.situation import FOREVER

STALL_TIMEOUT_MINUTES = 30 * 24 * 60
"""A run is given up when all vessels are in and none has moved for so long after the plan's end."""
_MAX_STEP_MINUTES = 24 * 60


class ClosedLoop:
    """One run in which the engine answers a simulated terminal's events.

    A `replanner` replaces every replanning level, so with one there is no background search.
    """

    def __init__(
        self, study: Study, seed: int, settings: EngineSettings, replanner: Replanner | None = None
    ) -> None:
        terminal, calls = study.terminal, study.calls_by_eta
        self._terminal, self._now = terminal, study.start
        self._simulation = SimulatedTerminal(
            terminal, calls, terminal.moment(study.start), seed, study.conditions
        )
        known = with_matching_uncertainty(terminal, calls, study.conditions)
        settings = replace(settings, repeatable=True, assesses_risk=False)
        self._engine = Engine(known, settings, replanner=replanner)
        self._log = RunLog(terminal, calls, self._simulation.schedule)
        self._improves = replanner is None
        self._review_minutes = round(min(study.review_hours * 60, FOREVER))
        self._review_at = self._now + self._review_minutes if self._improves else FOREVER

    @property
    def broken_rules(self) -> list[BrokenRule]:
        """What the engine's plans have asked of the simulated terminal against its rules."""
        return self._simulation.broken_rules

    def run(self, progress: Progress) -> Measures:
        """Run until every call has left or the rest never will, and return the measures."""
        simulation, log = self._simulation, self._log
        self._publish(self._engine.start(simulation.now, simulation.schedule))
        give_up_at, movements = FOREVER, 0
        while not simulation.is_finished and self._now < give_up_at:
            tick_at = self._next_tick()
            review_at = self._review_at if self._review_at > self._now else FOREVER
            events = simulation.advance(
                self._terminal.moment(min(tick_at, review_at, self._now + _MAX_STEP_MINUTES))
            )
            self._now = self._terminal.minute_down(simulation.now)
            if events or self._now in (tick_at, review_at):
                self._handle(events)
                # An event cancels a search, so one starts only when the minute has no more.
                while events := simulation.advance(simulation.now):
                    self._handle(events)
                self._improve()
            if log.movements > movements:
                movements, booked = log.movements, self._engine.situation.published.values()
                plan_ends = max([self._now, *(booking.end for booking in booked)])
                give_up_at = FOREVER if log.expects_vessels else plan_ends + STALL_TIMEOUT_MINUTES
                progress(log.share_departed)
        return log.measures()

    def _next_tick(self) -> int:
        """The first minute in which the daemon's clock would replan."""
        situation = self._engine.situation
        due = (
            booking.end if situation.visits[call_id].alongside else booking.start
            for call_id, booking in situation.published.items()
        )
        overdue = min(due, default=FOREVER) + GRACE_MINUTES + 1
        return max(min(overdue, math.ceil(self._engine.next_expiry / 60)), self._now + 1)

    def _handle(self, events: list[Event]) -> None:
        """Give one minute's events to the engine, and its new plan to the simulation."""
        for event in events:
            self._log.record_event(event, self._now)
        batch = [Incoming(event.model_dump_json(exclude_none=True).encode()) for event in events]
        step = self._engine.handle(batch, self._simulation.now)
        for entry in step.entries:
            if entry.result.outcome == "rejected":
                raise RuntimeError(f"a simulated event was rejected: {entry.result.reason}")
        self._publish(step, {event.call for event in events if isinstance(event, CallEvent)})

    def _improve(self) -> None:
        """Run the engine's background search at once, if it wants one."""
        if self._improves and (job := self._engine.improvement(self._now >= self._review_at)):
            self._review_at = self._now + self._review_minutes
            self._publish(self._engine.adopt(job.run(), self._simulation.now))

    def _publish(self, step: Step, reported: Collection[str] = ()) -> None:
        if step.plan:
            self._simulation.follow(step.plan)
            self._log.record_plan(step.plan, self._engine.situation, self._now, reported)
