"""The rest of each berthed vessel's stay, if it keeps to its plan as far as the facts allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.berthed.progress import moves_made
from planners.berthed.rail import Rail, Reservation
from planners.berthed.vessel import BerthedVessel
from planners.kernels.berthed.arrays import AVOID
from planners.model import Call, Situation
from planners.model._base import LONGEST_STAY_MINUTES
from planners.model.situation import FOREVER, Booking, Stint
from planners.problem.obstacles import extent
from planners.problem.stretches import minutes_at, minutes_at_place, ruled_out_by
from planners.problem.terminal_index import TerminalIndex

UNKNOWN_MINUTES = 24 * 60
"""Assumed where nothing tells how long a vessel stays: it has no crane, or no rate."""
MAX_COMING_CALLS = 16
"""How many of the next calls are weighed against the berthed vessels."""
MAX_STAY_MINUTES = 10 * LONGEST_STAY_MINUTES


class BerthedPlan(NamedTuple):
    """A berthed vessel's booking, and what the engine must remember of it."""

    booking: Booking
    share_to_reported_end: float | None = None
    """The share of its work that fits between a report of its end and that end."""
    stranded: bool = False
    """Whether no crane can finish its work, so that its end is a guess."""


def next_step(terminal_index: TerminalIndex, now: int) -> int:
    """The minute to which something overdue is postponed, so that it does not move each minute."""
    step = terminal_index.terminal.rules.overdue_step_minutes
    return (now // step + 1) * step


def continue_stays(
    terminal_index: TerminalIndex,
    situation: Situation,
    vessels: Sequence[BerthedVessel],
    waiting: Sequence[tuple[Call, Booking]],
) -> dict[str, BerthedPlan]:
    """Give each berthed vessel cranes and an end, with no search.

    One that has lost a crane takes an idle one, and hands it back for the `waiting` calls. Of the
    `situation`, only the time, the outages and the fixed cranes are read.
    """
    now = situation.now
    plans = {
        vessel.call.id: BerthedPlan(_without_cranes(terminal_index, vessel, situation))
        for vessel in vessels
        if not vessel.call.needs_cranes
    }
    if craned := [vessel for vessel in vessels if vessel.call.needs_cranes]:
        coming = _reservations(terminal_index, waiting)
        rail = Rail(terminal_index, situation, craned, coming, next_step(terminal_index, now))
        found = rail.run(rail.new_claims(), np.full(len(coming), AVOID))
        for vessel, (stints, finish) in zip(rail.vessels, found, strict=True):
            plans[vessel.call.id] = BerthedPlan(
                book_stints(terminal_index, vessel, stints, finish, situation),
                _share_to_reported_end(terminal_index, vessel, stints),
                stranded=finish == FOREVER,
            )
    return plans


def _reservations(
    terminal_index: TerminalIndex, waiting: Sequence[tuple[Call, Booking]]
) -> list[Reservation]:
    booked = [(call, one) for call, one in waiting if one.quay in terminal_index.quay_index]
    booked.sort(key=lambda pair: (pair[1].start, pair[0].id))
    return [
        (*extent(terminal_index, call, booking), booking.stints)
        for call, booking in booked[:MAX_COMING_CALLS]
    ]


def book_stints(
    terminal_index: TerminalIndex,
    vessel: BerthedVessel,
    stints: tuple[Stint, ...],
    finish: int,
    situation: Situation,
) -> Booking:
    """The booking of a vessel whose work ends at `finish`, which is FOREVER if it is stranded."""
    mooring = terminal_index.terminal.rules.mooring_minutes
    if finish == FOREVER:
        idle_from = max(
            [situation.now, vessel.booking.start + mooring, *(stint.end for stint in stints)]
        )
        finish = next_step(terminal_index, idle_from) + UNKNOWN_MINUTES
    return _book(terminal_index, vessel, finish + mooring, situation, stints)


def _book(
    terminal_index: TerminalIndex,
    vessel: BerthedVessel,
    end: int,
    situation: Situation,
    stints: tuple[Stint, ...] = (),
) -> Booking:
    now, windows = situation.now, terminal_index.movement_windows(situation)
    end = max(min(end, now + MAX_STAY_MINUTES), vessel.booking.start + 1)
    if vessel.work.ends_at is None:
        end = windows.first_minute(vessel.call, "leaving", end) or end
    if end < now:
        end = next_step(terminal_index, now)
        end = windows.first_minute(vessel.call, "leaving", end) or end
    return vessel.booking._replace(end=end, stints=stints, lead=0)


def _without_cranes(
    terminal_index: TerminalIndex, vessel: BerthedVessel, situation: Situation
) -> Booking:
    call, place, terminal = vessel.call, vessel.booking, terminal_index.terminal
    if vessel.work.ends_at:
        _, end = vessel.work.ends_at
        return _book(terminal_index, vessel, end + vessel.work.delay, situation)
    quay = terminal.quays[terminal_index.quay_index[place.quay]]
    minutes = minutes_at_place(quay, call, (place.position_m, place.position_m + call.length_m), ())
    if not minutes:
        # It lies at no berth that suits it, so it is taken to be as slow as at any that does.
        suited = [b for quay in terminal.quays for b in quay.berths if not ruled_out_by(b, call)]
        minutes = max(minutes_at(berth, call) for berth in (*suited, None)) or UNKNOWN_MINUTES
    end = place.start + minutes + vessel.work.delay + 2 * terminal.rules.mooring_minutes
    return _book(terminal_index, vessel, end, situation)


def _share_to_reported_end(
    terminal_index: TerminalIndex, vessel: BerthedVessel, stints: Sequence[Stint]
) -> float | None:
    if vessel.work.ends_at is None:
        return None
    call, (minute, end) = vessel.call, vessel.work.ends_at
    finish = end - terminal_index.terminal.rules.mooring_minutes
    if call.moves_by_hold and any(any(stint.holds) for stint in stints):
        made = moves_made(terminal_index, stints, minute, finish)
        return sum(sum(moves.values()) for moves in made) / sum(call.moves_by_hold)
    return sum(
        terminal_index.pace(call, [terminal_index.cranes[crane_id] for crane_id in stint.cranes])
        * max(min(stint.end, finish) - max(stint.start, minute), 0)
        for stint in stints
    )
