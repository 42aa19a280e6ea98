"""What a step has to plan, given its incident, and what later steps must know of its moves."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from daemon.engine.ingest.batch import EventBatch
from daemon.engine.planning import prior_bookings, stability
from daemon.engine.planning.incident import IncidentScope, find_incident
from daemon.engine.state.bookings import is_rebooked
from daemon.engine.state.situation import GRACE_MINUTES, overdue_calls
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Situation, Terminal
from planners.problem.compiler import CompiledProblem, Compiler


class PlanningTask(NamedTuple):
    """A step's problem, priced so that what should stay as it is does."""

    compiled: CompiledProblem
    incident: IncidentScope | None
    """None if the step is routine."""
    adopted: Collection[str]
    """The calls for which an adopted plan still holds."""
    unsettled: CompiledProblem | None = None
    """If a delay runs on into settled calls, the same problem with those at their usual prices."""


def compile_task(
    compiler: Compiler,
    state: TerminalState,
    before: Situation | None,
    after: Situation,
    batch: EventBatch,
    overdue: Collection[str],
) -> PlanningTask:
    """Compile the situation `after` the batch, and release in the state what its incident does."""

    def compile_for(incident: IncidentScope | None) -> PlanningTask:
        if incident:
            stability.open_to_incident(state, after, incident)
        adopted = stability.adopted_calls(state)
        awaiting = stability.calls_awaiting_confirmation(state, after, batch, overdue)
        compile_problem = partial(
            compiler.compile, after, batch.cranes_returned, adopted | awaiting
        )
        is_guess = incident and incident.assumed_until is not None
        settled_after = stability.settled_after(state) if is_guess else None
        task = PlanningTask(compile_problem(settled_after=settled_after), incident, adopted)
        if settled_after and (last := stability.last_displaced(task.compiled)) > settled_after:
            return task._replace(unsettled=compile_problem(settled_after=last))
        return task

    is_overdue = bool(overdue and overdue_calls(state, GRACE_MINUTES))
    task = compile_for(find_incident(before, after, batch, is_overdue))
    if task.incident is None and task.adopted and not stability.only_slips(task.compiled):
        return compile_for(IncidentScope(after.now))
    return task


def note_repair(
    before: TerminalState,
    after: TerminalState,
    task: PlanningTask,
    batch: EventBatch,
    moved: set[str],
) -> None:
    """Note in the new state what follows from the answer to this task, which `moved` some calls."""
    if batch.adoption:
        after.prior_bookings = {}
        stability.hold_as_adopted(after, after.bookings)
        return
    stability.hold_as_adopted(after, moved.intersection(task.adopted))
    if task.unsettled:
        stability.unsettle(after, moved)
    # An overdue call slides step by step, and never back.
    if task.incident and (task.incident.is_reported or batch.expiries) and moved:
        causes = set(batch.resources)
        if causes:
            causes &= stability.assumed_out(task.compiled.situation.terminal, after)
        prior_bookings.remember_bookings(after, before, moved, causes)
    prior_bookings.forget_restored_bookings(after, moved)
    if batch.incidents:
        stability.set_improved(after, moved, False)


def note_improvement(
    terminal: Terminal, before: TerminalState, after: TerminalState, moved: set[str]
) -> None:
    """Note in the new state that the background search has moved these calls."""
    if stability.is_settled(after) and (causes := stability.assumed_out(terminal, after)):
        prior_bookings.remember_bookings(after, before, moved, causes)
    prior_bookings.forget_restored_bookings(after, moved)
    # A waiting call that has only changed cranes may still get a better start or place.
    held = (
        call_id
        for call_id in moved & after.bookings.keys()
        if is_rebooked(before.bookings[call_id], after.bookings[call_id])
        or "berthed" in after.calls[call_id].facts
    )
    stability.set_improved(after, held, True)
