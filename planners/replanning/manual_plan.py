"""Schedules that follow given bookings: a planner's own, or those that a what-if showed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from planners.kernels.arrays import NONE, Mask, Schedule
from planners.kernels.jit import Integers
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.prices import FREEZE_BROKEN, dearest_hour
from planners.solvers.schedules import construct, shift_right, total_cost
from planners.uncertainty.buffers import BufferedSchedule, keep_buffers
from planners.uncertainty.start_times import buffers_before_of

_POSITION_TOLERANCE_M = 0.001
# The order in which calls are placed. Each gives way to those before it.
_FROZEN_OR_PINNED, _CHOSEN, _OTHER = range(3)

Conflict = Literal["not_waiting", "frozen", "does_not_fit", "left_out"]


class ManualPlanError(Exception):
    """The chosen bookings cannot be followed, because of a conflict at this call's booking."""

    def __init__(self, conflict: Conflict, call_id: str, booking: Booking) -> None:
        super().__init__(conflict, call_id, booking)
        self.conflict, self.call_id, self.booking = conflict, call_id, booking


def follow_bookings(
    compiler: Compiler, compiled: CompiledProblem, chosen: Mapping[str, Booking]
) -> BufferedSchedule:
    """Give the chosen calls exactly their start, place and cranes, and fit the others around them.

    Frozen and pinned calls do not give way. The waiting that a planner chose counts as buffer.
    Raises `ManualPlanError` if a booking cannot be kept, or leaves another call without a place.
    """
    bookings = _complete_bookings(compiled, chosen)
    is_chosen = np.array([visit.call.id in bookings for visit in compiled.visits])
    rank = np.where(
        is_chosen, _CHOSEN, np.where(frozen_or_pinned(compiled), _FROZEN_OR_PINNED, _OTHER)
    )
    schedule = _construct_from(compiler, compiled, bookings, rank)
    kept = keep_buffers(compiled, schedule)
    placed = kept.bookings(compiled)
    for call_id, booking in bookings.items():
        if not _matches(booking, placed.get(call_id)):
            raise ManualPlanError("does_not_fit", call_id, booking)
    placed_before = keep_buffers(compiled, shift_right(compiled)).bookings(compiled)
    if left_out := placed_before.keys() - placed.keys():
        call_id = min(left_out)
        raise ManualPlanError("left_out", call_id, placed_before[call_id])
    buffers = np.where(is_chosen, buffers_before_of(compiled, schedule), kept.buffers_before)
    return BufferedSchedule(schedule, buffers)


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


def _complete_bookings(
    compiled: CompiledProblem, chosen: Mapping[str, Booking]
) -> dict[str, Booking]:
    """Check that the calls may be booked, and use the published booking where it is the same."""
    rows = {visit.call.id: row for row, visit in enumerate(compiled.visits)}
    for call_id, booking in chosen.items():
        if call_id not in rows:
            raise ManualPlanError("not_waiting", call_id, booking)
    bookings, published = dict(chosen), compiled.situation.published
    for call_id, booking in chosen.items():
        if _matches(booking, published.get(call_id)):
            bookings[call_id] = published[call_id]  # It also says when each crane comes.
        elif compiled.problem.calls["price_frozen"][rows[call_id]] > 0:
            raise ManualPlanError("frozen", call_id, booking)
    return bookings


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


def _matches(chosen: Booking, other: Booking | None) -> bool:
    """Whether the other booking has the chosen start, place and cranes."""
    return (
        other is not None
        and (chosen.quay, chosen.start) == (other.quay, other.start)
        and abs(chosen.position_m - other.position_m) < _POSITION_TOLERANCE_M
        and set(chosen.cranes) == set(other.cranes)
    )
