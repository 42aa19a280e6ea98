"""Putting buffers into a schedule."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, NONE
from planners.kernels.construction import retime
from planners.kernels.jit import Integers, Records
from planners.model.situation import FOREVER, Booking
from planners.problem.compiler import CompiledProblem
from planners.problem.precedence import Precedence
from planners.solvers.schedules import sort_by_call, sort_by_start
from planners.uncertainty.float_factors import float_factors

FLOAT_WITHOUT_ETD = 0.5
MAX_FLOAT = 1.0
"""Both are shares of the stay. A distant `etd` is no reason to keep a vessel waiting for days."""


class BufferedSchedule(NamedTuple):
    """A schedule, and by call how much of its waiting is there by choice."""

    schedule: Records
    buffers_before: Integers

    def bookings(self, compiled: CompiledProblem) -> dict[str, Booking]:
        """The same as bookings, berthed calls included."""
        return compiled.bookings(self.schedule, self.buffers_before)


def keep_buffers(compiled: CompiledProblem, schedule: Records) -> BufferedSchedule:
    """Add no buffer. A call keeps what remains of its published one."""
    calls, starts = compiled.problem.calls, sort_by_call(schedule)["start"]
    room = np.maximum(starts - calls["release"], 0)
    return BufferedSchedule(
        schedule,
        np.where(starts == calls["old_start"], np.minimum(calls["buffer_before"], room), 0),
    )


def add_float_buffers(
    compiled: CompiledProblem, schedule: Records, movable: Collection[int]
) -> BufferedSchedule:
    """Start the movable calls later by their float factors. None becomes later than its `etd`."""
    plain = keep_buffers(compiled, schedule)
    if not len(movable):
        return plain
    situation = compiled.situation
    graph = Precedence(compiled.terminal_index, situation, plain.bookings(compiled))
    calls = [situation.visits[name].call for name in graph.call_ids]
    stay = graph.end - graph.start
    due = graph.end + (stay * FLOAT_WITHOUT_ETD).astype(np.int64)
    for row, call in enumerate(calls):
        if call.etd:
            longest = graph.end[row] + int(stay[row] * MAX_FLOAT)
            due[row] = min(situation.terminal.minute_down(call.etd), longest)
    weights = np.array([call.priority for call in calls])
    factors = float_factors(graph.start, graph.end, due, weights, graph.gap < FOREVER)
    wanted = sort_by_call(schedule)["start"].copy()
    for index in movable:
        if (place := graph.rows.get(compiled.visits[index].call.id)) is not None:
            wanted[index] = factors.start[place]
    return delay_starts(compiled, plain, wanted)


def delay_starts(
    compiled: CompiledProblem, plain: BufferedSchedule, wanted: Integers
) -> BufferedSchedule:
    """Move each call as near to its wanted start as the rules and the other calls allow."""
    before = sort_by_call(plain.schedule)["start"]
    wanted = np.where(compiled.problem.calls["pin"] == NONE, wanted, before)
    moved = plain.schedule.copy()
    retime(
        compiled.problem, moved, wanted[moved["call"]], compiled.allocate_boxes(), np.zeros(1, BOX)
    )
    return BufferedSchedule(
        sort_by_start(moved), plain.buffers_before + sort_by_call(moved)["start"] - before
    )


MAX_OVERRUN_SHARE = 0.2
"""A stay is taken to overrun by anything up to this share of itself."""


def restore_float_buffers(compiled: CompiledProblem, published: Records) -> BufferedSchedule | None:
    """The plan with new buffers, if the changes that they spare outweigh those that they make."""
    calls, plain = compiled.problem.calls, keep_buffers(compiled, published)
    movable = np.flatnonzero((calls["buffer_before"] == 0) & (calls["price_frozen"] == 0))
    buffered = add_float_buffers(compiled, published, movable.tolist())
    delay = sort_by_call(buffered.schedule)["start"] - sort_by_call(published)["start"]
    price = ((delay > 0) * calls["price_start"] + delay * calls["price_minute"]).sum()
    gain = _expected_change_price(compiled, plain) - _expected_change_price(compiled, buffered)
    return buffered if gain > price else None


def _expected_change_price(compiled: CompiledProblem, plan: BufferedSchedule) -> float:
    """The expected price of the starts that an overrun of the call ahead would change."""
    situation, costs = compiled.situation, compiled.situation.terminal.costs
    graph = Precedence(compiled.terminal_index, situation, plan.bookings(compiled))
    longest = (MAX_OVERRUN_SHARE * (graph.end - graph.start))[:, None]
    beyond = np.where(graph.gap < FOREVER, np.maximum(longest - graph.gap, 0), 0)
    chance = beyond / longest
    price = chance * (costs.change_start + costs.change_start_per_hour * beyond / 120)
    priorities = [situation.visits[name].call.priority for name in graph.call_ids]
    return float(price.max(axis=0, initial=0) @ priorities)
