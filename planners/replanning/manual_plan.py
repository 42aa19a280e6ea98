"""Schedules that follow given bookings: a planner's own, or those that a what-if showed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from planners.kernels.arrays import NONE, Mask, Schedule
from planners.kernels.jit import Integers
from planners.model.situation import FOREVER, Booking, Stint
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.prices import FREEZE_BROKEN, dearest_hour
from planners.problem.stints import rejoin_stints
from planners.solvers.cranes import follow_stints, with_berthed
from planners.solvers.schedules import construct, shift_right, sort_by_call, total_cost
from planners.uncertainty.buffers import keep_buffers
from planners.uncertainty.start_times import buffers_before_of

MAX_SLIP_MINUTES = 30
"""The most by which a chosen call may start later, because a berthed vessel's work has slipped."""
_POSITION_TOLERANCE_M = 0.001
# The order in which calls are placed. Each gives way to those before it.
_FROZEN_OR_PINNED, _CHOSEN, _OTHER = range(3)

Conflict = Literal["not_waiting", "frozen", "does_not_fit", "left_out", "delayed", "other_cranes"]


class ManualPlanError(Exception):
    """The chosen bookings cannot be followed, because of a conflict at this call's booking."""

    def __init__(self, conflict: Conflict, call_id: str, booking: Booking) -> None:
        super().__init__(conflict, call_id, booking)
        self.conflict, self.call_id, self.booking = conflict, call_id, booking


def follow_bookings(
    compiler: Compiler, compiled: CompiledProblem, chosen: Mapping[str, Booking]
) -> dict[str, Booking]:
    """Give the chosen calls exactly their start, place and cranes, and fit the others around them.

    A berthed vessel keeps to its chosen stints from now on. If its work then ends a little later
    than they do, the chosen calls may start that much later. Frozen and pinned calls do not give
    way. The waiting that a planner chose counts as buffer.

    Returns:
        The bookings of all berthed and all placed calls.

    Raises:
        ManualPlanError: A booking cannot be kept, or leaves another call without its place.
    """
    shifted, berthed = shift_right(compiled), compiled.situation.berthed
    chosen = {
        n: rejoin_stints(compiled.terminal_index, compiled.situation, n, booking)
        for n, booking in chosen.items()
    }
    placed_before = keep_buffers(compiled, shifted).bookings(compiled)
    worked = {
        n: booking for n, booking in chosen.items() if _is_berthed_as(booking, berthed.get(n))
    }
    waiting = {n: booking for n, booking in chosen.items() if n not in worked}
    bookings = _complete_bookings(compiled, waiting, placed_before)
    compiled, slip = _follow_berthed(compiled, worked, bookings)
    is_chosen = np.array([visit.call.id in bookings for visit in compiled.visits], bool)
    is_fixed = frozen_or_pinned(compiled) & ~is_chosen
    rank = np.where(is_chosen, _CHOSEN, np.where(is_fixed, _FROZEN_OR_PINNED, _OTHER))
    schedule = _construct_from(compiler, compiled, bookings, rank)
    kept, starts = keep_buffers(compiled, schedule), sort_by_call(schedule)["start"]
    is_retimed = is_chosen & (starts != compiled.problem.calls["old_start"])
    buffers = np.where(is_retimed, buffers_before_of(compiled, schedule), kept.buffers_before)
    placed = compiled.bookings(schedule, buffers)
    for call_id, booking in bookings.items():
        if not _matches(booking, placed.get(call_id), slip):
            raise ManualPlanError("does_not_fit", call_id, booking)
    if left_out := placed_before.keys() - placed.keys():
        call_id = min(left_out)
        raise ManualPlanError("left_out", call_id, placed_before[call_id])
    is_delayed = is_fixed & (starts > sort_by_call(shifted)["start"] + slip)
    if worked and is_delayed.any():
        call_id = compiled.visits[is_delayed.argmax()].call.id
        raise ManualPlanError("delayed", call_id, placed_before[call_id])
    return placed


def prefer_bookings(
    compiler: Compiler,
    compiled: CompiledProblem,
    bookings: Mapping[str, Booking],
    alternative: Schedule,
) -> Schedule:
    """Follow the bookings, unless they break a soft constraint that the alternative keeps."""
    calls = compiled.problem.calls
    preferred = _construct_from(compiler, compiled, bookings, rank=calls["pin"] == NONE)
    # The cheapest soft constraint to break is the freeze on a call's cranes.
    min_penalty = FREEZE_BROKEN * dearest_hour(compiled.terminal_index.terminal, calls) / 2
    is_acceptable = total_cost(preferred) < total_cost(alternative) + min_penalty / 2
    return preferred if is_acceptable else alternative


def frozen_or_pinned(compiled: CompiledProblem) -> Mask:
    """For each call, whether its start is frozen or pinned."""
    calls = compiled.problem.calls
    return np.asarray((calls["price_frozen"] > 0) | (calls["pin"] != NONE))


def _is_berthed_as(chosen: Booking, alongside: Booking | None) -> bool:
    """Whether this is a choice of stints for a vessel that has berthed then and there."""
    if alongside is None or not _has_times(chosen):
        return False
    return _matches(chosen, alongside._replace(stints=chosen.stints))


def _has_times(chosen: Booking) -> bool:
    """Whether its stints say when each crane works, and not only which cranes do."""
    return any(stint.end > stint.start for stint in chosen.stints)


def _complete_bookings(
    compiled: CompiledProblem, chosen: Mapping[str, Booking], shifted: Mapping[str, Booking]
) -> dict[str, Booking]:
    """Check that the calls may be booked, and use the published booking where it is the same.

    `shifted` is the published plan shifted right. A frozen call may be booked anew only if an
    incident is moving it, or has just done so.
    """
    rows = {visit.call.id: row for row, visit in enumerate(compiled.visits)}
    for call_id, booking in chosen.items():
        if call_id not in rows:
            raise ManualPlanError("not_waiting", call_id, booking)
    bookings, published = dict(chosen), compiled.situation.published
    for call_id, booking in chosen.items():
        row, old = rows[call_id], published.get(call_id)
        if old and _matches(booking, old):
            booking = booking if booking.end > booking.start else booking._replace(end=old.end)
            bookings[call_id] = booking if _has_times(booking) else old._replace(end=booking.end)
        elif old and compiled.problem.calls["price_frozen"][row] > 0:
            could_stay = _matches(old, shifted.get(call_id))
            if could_stay and not compiled.visits[row].before_incident:
                raise ManualPlanError("frozen", call_id, booking)
    return bookings


def _follow_berthed(
    compiled: CompiledProblem, worked: Mapping[str, Booking], waiting: Mapping[str, Booking]
) -> tuple[CompiledProblem, int]:
    """The problem in which berthed vessels follow their chosen stints, and the minutes they slip.

    They slip if the choice was made some minutes ago, or their work has been slower since.
    """
    if not worked:
        return compiled, 0
    situation, slip = compiled.situation, 0
    # Cranes are handed over to the waiting calls as those are chosen, not as they are published.
    rebooked = replace(situation, published={**situation.published, **waiting})
    stints = {call_id: booking.stints for call_id, booking in worked.items()}
    berthed = follow_stints(replace(compiled, situation=rebooked), stints).situation.berthed
    for call_id, booking in worked.items():
        wanted, found = booking.stints, berthed[call_id].stints
        chosen_end, end = wanted[-1].end, found[-1].end if found else FOREVER
        period = situation.now, min(chosen_end, end)
        if _cranes_during(wanted, *period) != _cranes_during(found, *period):
            raise ManualPlanError("other_cranes", call_id, booking)
        slip = max(slip, end - chosen_end)
    return with_berthed(compiled, berthed), min(slip, MAX_SLIP_MINUTES)


def _cranes_during(stints: Sequence[Stint], start: int, end: int) -> set[str]:
    return {c for one in stints if max(one.start, start) < min(one.end, end) for c in one.cranes}


def _construct_from(
    compiler: Compiler,
    compiled: CompiledProblem,
    bookings: Mapping[str, Booking],
    rank: Integers | Mask,
) -> Schedule:
    """Place each call as booked here or else as published, later if a lower rank is in its way."""
    situation = compiled.situation
    rebooked = replace(situation, published={**situation.published, **bookings})
    placements = compiler.compile(rebooked).preferred_placements
    is_unbooked = placements["start"] == NONE
    turn = np.where(is_unbooked, compiled.problem.calls["release"], placements["start"])
    return construct(compiled, placements.take(np.lexsort((turn, rank, is_unbooked))))


def _matches(chosen: Booking, other: Booking | None, slip: int = 0) -> bool:
    """Whether the other booking has the chosen start, place and cranes.

    After a slip it may start so much later, and go without a crane that would come too late.
    """
    if other is None:
        return False
    wanted, cranes = set(chosen.cranes), set(other.cranes)
    return (
        chosen.quay == other.quay
        and chosen.start <= other.start <= chosen.start + slip
        and abs(chosen.position_m - other.position_m) < _POSITION_TOLERANCE_M
        and (cranes <= wanted if slip else cranes == wanted)
    )
