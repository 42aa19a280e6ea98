"""One plan made on the truth: the yardstick for the policies that learn it as it happens."""

import math
from dataclasses import replace

import numpy as np

from daemon.experiments.policies.baselines import closed_up, unpromised
from daemon.experiments.policies.measures import Measures, measure_stays
from daemon.experiments.policies.study import Progress, Study
from daemon.experiments.simulator.scenario import Scenario
from daemon.experiments.simulator.vessel import SimulatedVessel
from planners.berthed import Moored, work_alongside
from planners.checker import ensure_valid
from planners.kernels.jit import Records
from planners.model import Call, Plan, Situation
from planners.model.plan import Cause
from planners.model.situation import FOREVER, Booking, Outage, Visit
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.precedence import Precedence
from planners.report import PlanBuilder
from planners.solvers.budget import Budget
from planners.solvers.search import search

MOVES_PER_CALL = 12_000
"""At an effort of 1, in each of the three or so windows that a call is part of."""
WINDOW_CALLS, WINDOW_MINUTES, SHARE_FIXED = 24, 3 * 24 * 60, 1 / 3


class HindsightPlanner:
    """Searches a window of calls, fixes the first of them, and moves on.

    A whole year at once would spend its time looking through the year's breakdowns.
    """

    def __init__(self, study: Study, seed: int) -> None:
        self._study, self._seed, self._compiler = study, seed, Compiler(study.terminal)
        self._terminal_index = self._compiler.terminal_index
        self._fate = Scenario(self._terminal_index, study.start, seed, study.conditions)
        self._now = self._reach = self._outages_until = study.start
        self._outages: tuple[Outage, ...] = ()
        visits = sorted((self._truth_of(call) for call in study.calls), key=lambda one: one.ready)
        self._visits = {visit.call.id: visit for visit in visits}
        self._open = dict(self._visits)
        self._draft: dict[str, Booking] = {}
        self._fixed: dict[str, Booking] = {}

    def run(self, progress: Progress) -> Measures:
        """What its plan comes to."""
        self.plan(progress)
        return measure_stays(self._study.terminal, self._visits, self._fixed, len(self._visits))

    def plan(self, progress: Progress) -> Plan:
        """The plan, checked against the truth."""
        while self._open:
            self._settle(self._window())
            progress(1 - len(self._open) / len(self._visits))
        terminal, start = self._study.terminal, self._study.start
        truth = Situation(terminal, start, self._visits, self._fate.outages(self._outages_until))
        graph = Precedence(self._terminal_index, truth, self._fixed)
        plan = PlanBuilder(self._terminal_index).build(
            truth, self._fixed, graph, terminal.moment(start), Cause()
        )
        ensure_valid(truth, plan)
        return plan

    def _truth_of(self, call: Call) -> Visit:
        voyage = self._fate.for_call(call)
        vessel = SimulatedVessel(call, voyage, self._terminal_index)
        for time, _ in voyage.reports:
            list(vessel.due_eta_events(max(time, self._now)))
        (field,) = call.work_fields
        work, factor = getattr(call, field), voyage.overrun
        if isinstance(work, dict):
            work = {key: value * factor for key, value in work.items()}
        else:
            work = tuple(moves * factor for moves in work) if call.moves_by_hold else work * factor
        true = (vessel.announced or call).model_copy(update={field: work})
        # A call with no work to do has none to halt.
        halted = voyage.stoppage.minutes if voyage.stoppage and work else 0
        return Visit(true, max(voyage.arrival, self._now), extra_minutes=halted)

    def _window(self) -> list[str]:
        until = max(self._reach, next(iter(self._open.values())).ready) + WINDOW_MINUTES
        return [
            name
            for number, (name, visit) in enumerate(self._open.items())
            if number < WINDOW_CALLS or visit.ready <= until
        ]

    def _settle(self, window: list[str]) -> None:
        others = list(self._open.values())[len(window) :]
        self._foresee(self._open[window[-1]].ready)
        compiled = self._compiled(window)
        budget = Budget(moves=int(MOVES_PER_CALL * self._study.engine.effort * len(window)))
        self._redraft(compiled, search(compiled, budget, self._seed, 1, closed_up(compiled)))
        for _ in range(math.ceil(len(window) * SHARE_FIXED)):
            if (first := self._first(window)) is None:
                break
            self._reach = self._draft[first].start
            if self._reach > (others[0].ready if others else FOREVER):
                break  # A call beyond the window is in by then, and should have its say.
            self._fix(first)
        for name in window:
            is_placeless = name in self._open and name not in self._draft
            if is_placeless and (not self._draft or self._open[name].ready < self._now):
                del self._open[name]

    def _first(self, window: list[str]) -> str | None:
        """Close up the draft, and name the call that starts first in it."""
        while True:
            compiled = self._compiled(window)
            self._redraft(compiled, closed_up(compiled))
            first = min(self._draft, key=lambda name: self._draft[name].start, default=None)
            if first is None or self._draft[first].end <= self._outages_until:
                return first
            self._foresee(self._draft[first].end)

    def _fix(self, name: str) -> None:
        """Berth it. Like a vessel in the daemon's care, it may borrow cranes that stand idle."""
        visit, booking = self._open.pop(name), self._draft.pop(name)
        call, self._now = visit.call, booking.start
        if call.moves and (call.min_cranes or 1) == 1:
            most, delay = self._terminal_index.max_cranes(call), visit.extra_minutes
            vessel = Moored(call, booking, booking.cranes, most, booking.stints, delay=delay)
            others = [*self._alongside().values(), *self._draft.values()]
            worked = work_alongside(
                self._terminal_index, [vessel], self._now, self._outages, others
            )
            booking = min(booking, worked[name].booking, key=lambda one: one.end)
        self._fixed[name] = booking

    def _foresee(self, minute: int) -> None:
        self._outages_until = max(self._outages_until, minute + WINDOW_MINUTES // 2)
        outages = self._fate.outages(self._outages_until)
        self._outages = tuple(outage for outage in outages if outage.end > self._now)

    def _alongside(self) -> dict[str, Booking]:
        """With those that have just left, whose cranes are still on their way."""
        since = self._now - self._study.terminal.rules.crane_travel_minutes
        return {name: booking for name, booking in self._fixed.items() if booking.end > since}

    def _compiled(self, window: list[str]) -> CompiledProblem:
        visits = {n: replace(self._visits[n], alongside=b) for n, b in self._alongside().items()}
        visits |= {name: self._open[name] for name in window if name in self._open}
        situation = Situation(
            self._study.terminal, self._now, visits, self._outages, published=self._draft
        )
        return unpromised(self._compiler.compile(situation))

    def _redraft(self, compiled: CompiledProblem, schedule: Records) -> None:
        bookings = compiled.bookings(schedule, np.zeros(len(schedule), np.int64))
        self._draft = {name: booking for name, booking in bookings.items() if name in self._open}
