"""Re-optimisation in the background: the job, its proposal, and when either is called for."""

import threading
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from daemon.engine.explain.bound import bound_figures, describe_bound
from daemon.engine.settings import EngineSettings
from daemon.engine.state.situation import overdue_calls
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Changes, Plan, Situation
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem
from planners.replanning.improvement import MIN_GAIN, improve
from planners.report import kpis


class Proposal(NamedTuple):
    """The result of an `Improvement`, to be given to `Engine.adopt`."""

    version: int
    """The version of the engine's state that it was made for."""
    bookings: dict[str, Booking] | None
    """Better bookings by call id, or None if none were found."""
    method: str
    """`buffers` if only starts change, and otherwise `reoptimise`."""
    seconds: float
    """The time that the search took."""
    gap: float | None = None
    """The most that any plan could save against these bookings, or else the published ones, if each
    pays the price of its changes. None if nothing is proven."""


@dataclass(frozen=True)
class Improvement:
    """A search for a better plan. It works on a snapshot, so any thread may run it."""

    version: int
    compiled: CompiledProblem
    settings: EngineSettings
    sizes_buffers: bool = True
    """False while the plan rests on a guess, for which no start is changed to gain a buffer."""

    def run(self, stop: threading.Event | None = None) -> Proposal:
        """Search until the budget is spent or `stop` is set, and propose what was found."""
        began, settings = time.perf_counter(), self.settings
        budget = settings.reoptimisation(len(self.compiled.visits))
        found = improve(
            self.compiled,
            replace(budget, stop=stop or budget.stop),
            settings.seed + self.version,
            buffers=settings.start_buffers if self.sizes_buffers else "none",
            cp_sat_share=settings.cp_sat_share,
        )
        method = "buffers" if found.only_buffers else "reoptimise"
        # For a guess, distant calls are priced so as to stay, which is no proof that they should.
        gap = found.gap if settings.cp_sat_share and self.sizes_buffers else None
        return Proposal(self.version, found.bookings, method, time.perf_counter() - began, gap)


def has_cost_risen(
    before: Situation, after: Situation, reported: Collection[str], changes: Changes | None
) -> bool:
    """Whether the published bookings cost more than they did, apart from new calls' handling."""
    call_ids = {*reported, *(change.call for change in changes.changes)} if changes else set()
    new = {call_id: after.published[call_id] for call_id in call_ids & after.published.keys()}
    old = {call_id: before.published[call_id] for call_id in new.keys() & before.published.keys()}
    unavoidable = after.terminal.costs.handling * sum(
        after.visits[call_id].call.priority * (new[call_id].end - new[call_id].start) / 60
        for call_id in new.keys() - old.keys()
    )
    return kpis(after, new)["cost"] - kpis(before, old)["cost"] - unavoidable > MIN_GAIN


def is_proof_news(plan: Plan, gap: float | None) -> bool:
    """Whether a bound alone is worth a revision: it is close, and a repair moved other calls.

    So there is at most one such revision for each repair, and none for routine events.
    """
    figures = bound_figures(plan.kpis["cost"], gap)
    return plan.cause.method == "repair" and describe_bound(figures) is not None


def is_outdated(
    bookings: Mapping[str, Booking], then: TerminalState, now: TerminalState, freeze_minutes: int
) -> bool:
    """Whether a call is overdue, or one that these bookings change has been frozen since `then`."""
    was_frozen_until, frozen_until = then.minute + freeze_minutes, now.minute + freeze_minutes
    return bool(overdue_calls(now)) or any(
        was_frozen_until < old.start <= frozen_until and bookings.get(call_id) != old
        for call_id, old in now.bookings.items()
    )
