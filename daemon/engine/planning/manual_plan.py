"""Following bookings that a planner has chosen, or has seen in a what-if."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from daemon.engine.explain import phrases
from daemon.engine.ingest.batch import EventBatch
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.terminal_state import TerminalState
from planners.kernels.arrays import NONE
from planners.kernels.jit import Records
from planners.model.events import PlanAdopted
from planners.model.situation import Booking, Stint
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.prices import FREEZE_BROKEN, dearest_hour
from planners.solvers.schedules import construct, shift_right, total_cost
from planners.uncertainty.buffers import BufferedSchedule, keep_buffers
from planners.uncertainty.start_times import buffers_before_of


def adopt_manual_plan(
    compiler: Compiler,
    compiled: CompiledProblem,
    state: TerminalState,
    batch: EventBatch,
    revision: int,
) -> BufferedSchedule | None:
    """The plan that the news adopts, if it does. One that cannot hold is struck from the news."""
    event = batch.adoption
    if event is None:
        return None
    try:
        buffered = _as_wished(compiler, compiled, event)
    except EventRejected as rejection:
        if event.based_on is not None and event.based_on < revision:
            why = f"the port has moved on since revision {event.based_on}: {rejection}"
            batch.withdraw_adoption("stale", why)
        else:
            batch.withdraw_adoption("rejected", f"bookings: {rejection}")
        return None
    for wish in event.bookings:
        start = compiled.terminal_index.terminal.minute_up(wish.start)
        state.memos[wish.call] = state.memo(wish.call)._replace(adopted_start=start)
        batch.calls.setdefault(wish.call, "a planner chose this plan")
    return buffered


def hold_adopted(compiled: CompiledProblem, state: TerminalState) -> None:
    """Freeze, for the background, each adopted call that no repair has had to move since."""
    calls = compiled.problem.calls
    starts = np.array([state.memo(visit.call.id).adopted_start for visit in compiled.visits])
    held = calls["old_start"] == starts
    price = FREEZE_BROKEN * dearest_hour(compiled.terminal_index.terminal, calls)
    calls["price_frozen"][held], calls["price_frozen_cranes"][held] = price, price / 2
    calls["may_move_up"][held] = 0


def is_held(compiled: CompiledProblem) -> Records:
    """By call, whether its start is frozen or pinned."""
    calls = compiled.problem.calls
    return np.asarray((calls["price_frozen"] > 0) | (calls["pin"] != NONE))


def as_rehearsed(
    compiler: Compiler,
    compiled: CompiledProblem,
    bookings: Mapping[str, Booking],
    repaired: Records,
) -> Records:
    """The plan that a what-if showed, unless by now it bends a rule that the repair keeps."""
    calls = compiled.problem.calls
    shown = _following(compiler, compiled, bookings, calls["pin"] == NONE)
    least_penalty = FREEZE_BROKEN * dearest_hour(compiled.terminal_index.terminal, calls) / 2
    return shown if total_cost(shown) < total_cost(repaired) + least_penalty / 2 else repaired


def _as_wished(
    compiler: Compiler, compiled: CompiledProblem, event: PlanAdopted
) -> BufferedSchedule:
    """The named calls get exactly their bookings; others give way, unless they are held."""
    terminal, situation = compiled.terminal_index.terminal, compiled.situation
    rows = {visit.call.id: row for row, visit in enumerate(compiled.visits)}
    wished = {}
    for wish in event.bookings:
        if wish.call not in rows:
            raise EventRejected(f"{wish.call} is not waiting for a berth")
        start = terminal.minute_up(wish.start)
        stints = (Stint(start, start, wish.cranes),) if wish.cranes else ()
        wished[wish.call] = Booking(wish.quay, wish.position_m, start, start, stints)
    for call_id, booking in wished.items():
        if _are_alike(booking, situation.published.get(call_id)):
            wished[call_id] = situation.published[call_id]  # It also says when each crane comes.
        elif compiled.problem.calls["price_frozen"][rows[call_id]] > 0:
            raise EventRejected(f"{call_id} is frozen: its start is too near to change")
    named = np.array([call_id in wished for call_id in rows])
    rank = np.where(named, 1, np.where(is_held(compiled), 0, 2))
    schedule = _following(compiler, compiled, wished, rank)
    plain = keep_buffers(compiled, schedule)
    found = plain.bookings(compiled)
    for call_id, booking in wished.items():
        if not _are_alike(booking, found.get(call_id)):
            when = phrases.clock_time(terminal, booking.start, situation.now)
            cranes = f" with {' '.join(booking.cranes)}" if booking.cranes else ""
            where = phrases.place(terminal, booking)
            raise EventRejected(f"{call_id} cannot start at {when} at {where}{cranes}")
    before = keep_buffers(compiled, shift_right(compiled)).bookings(compiled)
    if left_out := before.keys() - found.keys():
        raise EventRejected(f"it leaves no place for {min(left_out)}")
    return BufferedSchedule(
        schedule, np.where(named, buffers_before_of(compiled, schedule), plain.buffers_before)
    )


def _following(
    compiler: Compiler, compiled: CompiledProblem, bookings: Mapping[str, Booking], rank: Records
) -> Records:
    """These bookings over the published ones, each later where a lower rank is in its way."""
    situation = compiled.situation
    wishes = compiler.compile(
        replace(situation, published={**situation.published, **bookings})
    ).preferred_placements
    turn = np.where(wishes["start"] == NONE, compiled.problem.calls["release"], wishes["start"])
    return construct(compiled, wishes.take(np.lexsort((turn, rank, wishes["start"] == NONE))))


def _are_alike(one: Booking, other: Booking | None) -> bool:
    return (
        other is not None
        and (one.quay, one.start) == (other.quay, other.start)
        and abs(one.position_m - other.position_m) < 0.001
        and set(one.cranes) == set(other.cranes)
    )
