"""The engine: state, events and now go in; a new state and messages come out."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Self

from daemon.engine.explain.results import build_results, moved_calls
from daemon.engine.forking import forked
from daemon.engine.ingest.apply import apply_calls_file
from daemon.engine.ingest.batch import EventBatch, Receipt, disturbance
from daemon.engine.ingest.clock_skew import MAX_SKEW_SECONDS, set_clock_back
from daemon.engine.ingest.duplicates import SeenKeys
from daemon.engine.ingest.feeds import FeedIngestor, carrier_updates
from daemon.engine.ingest.parser import identity_of
from daemon.engine.planning.fallback import Fallback, Watchdog
from daemon.engine.planning.improvement import (
    Improvement,
    Proposal,
    buffer_new_calls,
    plan_baseline,
)
from daemon.engine.planning.manual_plan import adopt_manual_plan, as_rehearsed, hold_adopted
from daemon.engine.planning.revision import Revision, RevisionBuilder
from daemon.engine.settings import EngineSettings
from daemon.engine.state.records import changed_records, read_state
from daemon.engine.state.situation import (
    GRACE_MINUTES,
    SituationBuilder,
    is_outdated,
    overdue_calls,
)
from daemon.engine.state.terminal_edits import fit_to_terminal
from daemon.engine.state.terminal_state import TerminalState
from daemon.engine.step import MAX_EVENT_BYTES, Incoming, Message, Step
from planners.checker import InvalidPlan
from planners.kernels.jit import Records
from planners.model import Call, Plan, Situation, Terminal, Uncertainty
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem, Compiler
from planners.solvers.repair import repair
from planners.solvers.schedules import shift_right
from planners.uncertainty.buffers import BufferedSchedule, keep_buffers

BASELINE_TIMEOUT_FACTOR = 10
"""A first plan gets so many times the patience of a repair."""
Replanner = Callable[[CompiledProblem], Records]
"""Makes every schedule in place of baseline and repair, so that other policies can be compared."""


class Engine:
    """One terminal's decisions. It does no I/O, reads no clock, and belongs to one thread.

    `records` and `seen` are what earlier steps gave to be stored: records, and the journal's keys.
    Wherever `now` is None, the time is that of the latest event.
    """

    def __init__(
        self,
        terminal: Terminal,
        settings: EngineSettings | None = None,
        records: Mapping[str, str] | None = None,
        seen: Iterable[str] = (),
        replanner: Replanner | None = None,
    ) -> None:
        records = records or {}
        self.terminal, self.settings = terminal, settings or EngineSettings()
        self._compiler, self._replanner = Compiler(terminal), replanner
        self._terminal_index = self._compiler.terminal_index
        self._situations = SituationBuilder(self._terminal_index)
        self._revisions = RevisionBuilder(
            self._terminal_index, records, self.settings.assesses_risk
        )
        self._state = read_state(records)
        self._seen = SeenKeys(seen)
        self._watchdog = Watchdog()
        self._stored_terminal = records.get("terminal")
        self._situation: Situation | None = None
        self._version = 0
        self._improved_version = -1
        self._worth_improving = False

    @property
    def plan(self) -> Plan:
        """The published plan."""
        if self._revisions.plan is None:
            raise RuntimeError("the engine has not been started")
        return self._revisions.plan

    @property
    def plan_json(self) -> str:
        """The published plan, as it was written."""
        return self._revisions.plan_json

    @property
    def situation(self) -> Situation:
        """What the published plan was made for, with its own bookings as the published ones."""
        if self._situation is None:
            raise RuntimeError("the engine has not been started")
        return self._situation

    @property
    def now(self) -> datetime:
        """The engine's time."""
        return self.terminal.moment(self._state.now / 60)

    def start(self, now: datetime | None, calls: Sequence[Call] = ()) -> Step:
        """Make the first plan, or resume the stored one.

        A stored plan stands unless the terminal has been edited or `calls` brings something new.
        Raises InputError for an edit that the state cannot follow.
        """
        events = EventBatch()
        state = self._state_at(now, events)
        if not state.clock_is_set and self._revisions.plan is None:
            state.now = min((self.terminal.minute_up(call.eta) for call in calls), default=0) * 60.0
        for call_id in apply_calls_file(self.terminal, state, calls):
            events.calls[call_id] = "it is in the calls file"
        described = self.terminal.model_dump_json(exclude_defaults=True)
        if described != self._stored_terminal:
            fit_to_terminal(self._terminal_index, state)
            events.cranes_changed = True
        if self._revisions.is_revision_forced or events.calls or events.cranes_changed:
            step = self._replan(state, events)
            return replace(step, records={**step.records, "terminal": described})
        berthed = {
            a.call: state.bookings[a.call] for a in self.plan.assignments if a.state == "berthed"
        }
        return self._commit(state, self._situations.build(state, berthed), events)

    def handle(
        self,
        batch: Sequence[Incoming],
        now: datetime | None,
        rehearsed: Mapping[str, Booking] | None = None,
    ) -> Step:
        """Answer a burst of events with at most one revision. With none, let time pass.

        `rehearsed` is what a fork made of the same events: a timed search would not repeat it.
        """
        events = EventBatch(rehearsed=rehearsed)
        state = self._state_at(now, events)
        for incoming in batch:
            if incoming.format:
                standards = self.settings.standards
                hearing = FeedIngestor(
                    self._terminal_index, state, events, self._seen, standards, now is None
                )
                hearing.ingest(incoming, incoming.format)
            else:
                events.ingest(
                    self._terminal_index, state, incoming, self._seen, sets_clock=now is None
                )
        if events.incidents or events.cranes_changed or overdue_calls(state, GRACE_MINUTES):
            return self._replan(state, events)
        return self._commit(state, self.situation, events)

    def set_aside(self, payload: bytes, reason: str) -> Step:
        """Reject an event without taking it in, or letting time pass."""
        receipt = Receipt(
            None, payload[:MAX_EVENT_BYTES], *identity_of(payload), "rejected", reason
        )
        return self._commit(self._state.copy(), self.situation, EventBatch([receipt]))

    def prepare(self) -> None:
        """Do now the work that would make the first step after a start a slow one."""
        self._compiler.compile(self.situation)

    def supersede(self, other: Self) -> None:
        """Take the place of an engine: its proposals are void, and its hung search is known."""
        self._version, self._watchdog = other._version + 1, other._watchdog

    def fork(self, pause: Callable[[], None] | None = None) -> Self:
        """A copy to try things on, in any thread. It calls `pause` between a step's stages."""
        twin = forked(self)
        twin._seen = SeenKeys(elsewhere=self._seen)
        twin._revisions.pause = pause or self._revisions.pause
        return twin

    def reassess(self, now: datetime | None) -> CompiledProblem:
        """Revise even if nothing has changed, so that the risk is as of now. Gives the problem."""
        self._revisions.force_revision()
        self._replan(self._state_at(now), EventBatch())
        return self._compiler.compile(self.situation)

    def improvement(self, timer: bool = False) -> Improvement | None:
        """Work for the background, if a repair was costly, or on a `timer` if anything is new."""
        is_new = self._improved_version != self._version
        if not is_new or not (timer or self._worth_improving) or overdue_calls(self._state):
            return None
        self._improved_version = self._version
        berthed = {n: v.alongside for n, v in self.situation.visits.items() if v.alongside}
        compiled = self._compiler.compile(self._situations.build(self._state, berthed))
        hold_adopted(compiled, self._state)
        return Improvement(self._version, compiled, self.settings) if compiled.visits else None

    def adopt(self, proposal: Proposal, now: datetime | None) -> Step:
        """Publish a proposal, unless the state that it was made for has passed."""
        if proposal.version != self._version:
            return Step()
        self._worth_improving = False
        state, freeze = self._state_at(now), self.terminal.rules.freeze_minutes
        if proposal.bookings is None or is_outdated(proposal.bookings, self._state, state, freeze):
            return Step()
        situation = replace(self.situation, now=state.minute)
        state = state.with_bookings(proposal.bookings, freeze)
        try:
            revision = self._revisions.build(
                self._state, state, situation, EventBatch(), proposal.method
            )
        except InvalidPlan:
            if state.minute == self._state.minute:
                raise
            return Step()
        return self._commit(state, situation, EventBatch(), revision)

    def learn(self, uncertainty: Uncertainty | None, now: datetime | None) -> Step:
        """Take this over the terminal's own uncertainty, from the next revision on."""
        state = self._state_at(now)
        if uncertainty == state.learnt:
            return Step()
        state.learnt, self._version = uncertainty, self._version + 1
        return self._commit(state, replace(self.situation, learnt=uncertainty), EventBatch())

    def _state_at(self, now: datetime | None, events: EventBatch | None = None) -> TerminalState:
        """Time stands still rather than go back, unless it is far out and `events` can say so."""
        state = self._state.copy()
        if now is None:
            return state
        seconds = self.terminal.aware(now).timestamp()
        if not state.clock_is_set or seconds > state.now:
            state.now, state.clock_is_set = seconds, True
        elif events and seconds < state.now - MAX_SKEW_SECONDS:
            events.calls |= dict.fromkeys(set_clock_back(state, seconds), "the clock was set back")
            events.cranes_changed = True
        return state

    def _replan(self, state: TerminalState, events: EventBatch) -> Step:
        pause, late = self._revisions.pause, overdue_calls(state)
        pause()
        berthed = self._situations.advance(state, events.calls, events.cranes_changed)
        situation = self._situations.build(state, berthed)
        returned = any(receipt.kind == "crane.up" for receipt in events.receipts)
        compiled = self._compiler.compile(situation, returned)
        new = sum(visit.call.id not in state.bookings for visit in compiled.visits)
        pause()
        began, timeout = time.perf_counter(), self.settings.patience_seconds
        chosen = events.adoption and adopt_manual_plan(
            self._compiler, compiled, state, events, self.plan.revision
        )
        if chosen:
            method = "adopted"
        elif self._revisions.plan is None and not self._replanner:
            method, timeout = "baseline", timeout and timeout * BASELINE_TIMEOUT_FACTOR
        else:
            is_prompted = events.incidents or events.calls or self._replanner
            method = "repair" if is_prompted or not late else "clock"

        def revised(buffered: BufferedSchedule) -> tuple[TerminalState, Revision | None]:
            after = state.with_bookings(
                buffered.bookings(compiled), self.terminal.rules.freeze_minutes
            )
            return after, self._revisions.build(self._state, after, situation, events, method, late)

        fallback = None
        try:
            buffered = chosen or self._search(compiled, events, state.delivered, timeout)
            seconds = time.perf_counter() - began
            pause()
            after, revision = revised(buffered)
        except Exception as error:
            if chosen or timeout is None:
                raise
            fallback, seconds = Fallback.from_error(error), time.perf_counter() - began
            after, revision = revised(keep_buffers(compiled, shift_right(compiled)))
        moved = moved_calls(revision.changes if revision else None) - events.calls.keys()
        self._worth_improving |= bool(moved or fallback) or (method != "baseline" and new > 2)
        step = self._commit(after, situation, events, revision)
        return replace(step, solver_seconds=seconds, fallback=fallback)

    def _search(
        self, compiled: CompiledProblem, events: EventBatch, delivered: int, timeout: float | None
    ) -> BufferedSchedule:
        """What the stopwatch runs may be left behind, and so must change nothing."""
        settings, timed = self.settings, self._watchdog.run
        if self._replanner:
            return keep_buffers(compiled, self._replanner(compiled))
        if self._revisions.plan is None:
            return timed(partial(plan_baseline, compiled, settings), timeout)
        disturbed = disturbance(events, self._situation, compiled.situation)
        budget = settings.repair(len(compiled.visits), len(events.calls))
        seed = settings.seed + delivered
        schedule = timed(partial(repair, compiled, disturbed, budget, seed), timeout)
        if events.rehearsed is not None:
            schedule = as_rehearsed(self._compiler, compiled, events.rehearsed, schedule)
        return buffer_new_calls(compiled, schedule, settings)

    def _commit(
        self,
        state: TerminalState,
        situation: Situation,
        events: EventBatch,
        revision: Revision | None = None,
    ) -> Step:
        """Make the new state the engine's own. Nothing before this point has changed it."""
        if state.minute // 1440 != self._state.minute // 1440 and state.clock_is_set:
            state.prune()
        plan, changes = (revision.plan, revision.changes) if revision else (None, None)
        standards, answers = self.settings.standards, []
        if standards.outputs and (plan or self._situation is None):
            answers = carrier_updates(self.terminal, state, plan or self.plan, standards)
        records, messages = changed_records(self._state, state), []
        if revision:
            self._revisions.publish(revision)
            records["plan"] = self.plan_json
            messages += [Message("plan", self.plan_json)]
            messages += [Message("changes", revision.changes.model_dump_json())]
        entries, journal, results = build_results(events.receipts, self.plan, changes)
        self._seen.add(entry.key for entry in journal if entry.key)
        if revision or events.incidents or events.cranes_changed:
            self._version += 1
        self._state, self._situation = state, replace(situation, published=state.bookings)
        messages += [*results, *answers]
        return Step(entries, records, messages, plan, changes, journal=journal)
