"""Which calls a search must leave alone, so that the plan does not change back and forth.

| Calls | Are left alone by | Until |
|---|---|---|
| of an adopted plan | every search | an incident reaches them |
| that the background has moved | the background | a reported incident reaches them |
| that a blip has moved | the answer to its end, and the background | the return has lasted |
| that are distant | the answer to a guess, and the background | it is over, or certain news comes |
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from daemon.engine.ingest.batch import EventBatch
from daemon.engine.planning.incident import IncidentScope
from daemon.engine.state.bookings import is_rebooked
from daemon.engine.state.downtime import Resource
from daemon.engine.state.terminal_state import DAY_MINUTES, TerminalState
from planners.kernels.arrays import NONE, Schedule
from planners.model import Situation, Terminal
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem
from planners.solvers.schedules import reconstruct, shift_right, sort_by_call, total_cost

SETTLED_MINUTES = 30
"""For how long after assumed downtime has ended distant calls are still left alone."""


def adopted_calls(state: TerminalState) -> set[str]:
    """The calls for which an adopted plan still holds."""
    return {
        call_id
        for call_id, memo in state.memos.items()
        if memo.adopted_start
        and call_id in state.bookings
        and state.bookings[call_id].start == memo.adopted_start
    }


def hold_as_adopted(state: TerminalState, call_ids: Iterable[str]) -> None:
    """Make the bookings of these calls a part of the adopted plan."""
    for call_id in call_ids:
        if call_id in state.bookings:
            start = state.bookings[call_id].start
            state.memos[call_id] = state.memo(call_id)._replace(adopted_start=start)


def held_calls(state: TerminalState) -> set[str]:
    """The calls that the background search must leave: adopted ones, and those it has moved."""
    return adopted_calls(state).union(n for n, memo in state.memos.items() if memo.improved)


def rebooks_held_call(state: TerminalState, bookings: Mapping[str, Booking]) -> bool:
    """Whether these bookings change the start or the place of one of the `held_calls`."""
    return any(
        call_id not in bookings or is_rebooked(state.bookings[call_id], bookings[call_id])
        for call_id in held_calls(state) & state.bookings.keys()
    )


def set_improved(state: TerminalState, call_ids: Iterable[str], improved: bool) -> None:
    """Note whether the background search made the last move of these calls."""
    for call_id in call_ids:
        if (memo := state.memo(call_id)).improved != improved:
            state.memos[call_id] = memo._replace(improved=improved)


def open_to_incident(state: TerminalState, situation: Situation, incident: IncidentScope) -> None:
    """Release the calls that the incident reaches, and settle the distant ones if it is a guess."""
    for call_id, memo in state.memos.items():
        if memo.adopted_start or (memo.improved and incident.is_reported):
            booking = state.bookings.get(call_id)
            if booking is None or booking.end > incident.since:
                improved = memo.improved and not incident.is_reported
                state.memos[call_id] = memo._replace(adopted_start=0, improved=improved)
    if incident.is_certain:
        state.settled_until = 0
    elif incident.assumed_until is not None:
        # Work that has to wait for the assumed end may take as long again to catch up.
        reach = 2 * incident.assumed_until - incident.since
        state.settled_after = max(reach, state.settled_after) if is_settled(state) else reach
        last_end = max((period.end for period in situation.assumed), default=situation.now)
        state.settled_until = last_end + SETTLED_MINUTES


def is_settled(state: TerminalState) -> bool:
    """Whether the latest incident rests on a guess, or has only just ended."""
    return state.minute < state.settled_until


def settled_after(state: TerminalState) -> int | None:
    """The minute after which calls are too distant to be changed for a guess, if there is one."""
    return max(state.minute + DAY_MINUTES, state.settled_after) if is_settled(state) else None


def unsettle(state: TerminalState, moved: Iterable[str]) -> None:
    """Let later searches change calls as far ahead as these, which had to move all the same."""
    starts = (state.bookings[call_id].start for call_id in moved if call_id in state.bookings)
    state.settled_after = max([state.settled_after, *starts])


def last_displaced(compiled: CompiledProblem) -> int:
    """The last published start that cannot be kept if the plan is shifted right, or 0."""
    published = compiled.problem.calls["old_start"]
    is_displaced = sort_by_call(shift_right(compiled))["start"] != published
    return int(published[is_displaced].max(initial=0))


def beats_shifting(compiled: CompiledProblem, schedule: Schedule) -> bool:
    """Whether at this problem's prices the schedule costs no more than the plan shifted right."""
    return total_cost(reconstruct(compiled, schedule)) <= total_cost(shift_right(compiled))


def only_slips(compiled: CompiledProblem) -> bool:
    """Whether the published plan still holds, if calls may start up to `on_time_minutes` later."""
    calls, boxes = compiled.problem.calls, sort_by_call(shift_right(compiled))
    tolerance = compiled.situation.terminal.buffers.on_time_minutes
    placements = compiled.preferred_placements
    holds = (boxes["option"] != NONE) & (boxes["left"] == placements["left"])
    holds &= boxes["start"] <= calls["old_start"] + tolerance
    return bool(np.all(holds | (calls["old_start"] == NONE)))


def assumed_out(terminal: Terminal, state: TerminalState) -> set[Resource]:
    """The resources that are out with an assumed end, or whose return from that is unconfirmed."""
    return {
        resource
        for resource, downtime in state.downtime(terminal)
        if downtime.unconfirmed or any(period.is_assumed for period in downtime.periods)
    }


def blipped(terminal: Terminal, state: TerminalState) -> set[Resource]:
    """The resources that are back from a single blip, and may yet turn out to flap."""
    return {
        resource
        for resource, (_, unconfirmed, _) in state.downtime(terminal)
        if unconfirmed and not unconfirmed.is_flapping
    }


def calls_awaiting_confirmation(
    state: TerminalState, situation: Situation, batch: EventBatch, overdue: Collection[str]
) -> set[str]:
    """The calls that do not go back yet, because the step's only news is the end of a blip."""
    if not batch.resources or batch.call_reasons or overdue:
        return set()
    is_blip = batch.resources <= blipped(situation.terminal, state)
    return state.bookings.keys() - situation.berthed.keys() if is_blip else set()
