"""The rest of each berthed vessel's stay, if it keeps to its plan as far as the facts allow."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planners.berthed.departures import Departures, next_step
from planners.berthed.rail import Rail, Reservation
from planners.berthed.vessel import BerthedVessel
from planners.berthed.work import UNKNOWN_MINUTES, finish_without_cranes, share_worked
from planners.kernels.berthed.arrays import AVOID
from planners.model import Call, Situation
from planners.model.situation import FOREVER, Booking, Stint
from planners.problem.obstacles import extent
from planners.problem.terminal_index import TerminalIndex

MAX_COMING_CALLS = 16
"""How many of the next calls are weighed against the berthed vessels."""

Work = tuple[tuple[Stint, ...], int]
"""A vessel's stints, and the end of its work: FOREVER if it is stranded."""


class BerthedPlan(NamedTuple):
    """A berthed vessel's booking, and what the engine must remember of it."""

    booking: Booking
    share_to_reported_end: float | None = None
    """The share of its work that fits between a report of its end and that end."""
    stranded: bool = False
    """Whether no crane can finish its work, so that its end is a guess."""


def continue_stays(
    terminal_index: TerminalIndex,
    situation: Situation,
    vessels: Sequence[BerthedVessel],
    waiting: Sequence[tuple[Call, Booking]],
) -> dict[str, BerthedPlan]:
    """Give each berthed vessel cranes and an end, with no search.

    One that has lost a crane takes an idle one, and hands it back for the `waiting` calls. The
    `situation`'s visits are not read.
    """
    work: dict[str, Work] = {
        vessel.call.id: ((), finish_without_cranes(terminal_index, situation, vessel))
        for vessel in vessels
        if not vessel.call.needs_cranes
    }
    if len(work) < len(vessels):
        coming = _reservations(terminal_index, waiting)
        overdue_end = next_step(terminal_index, situation.now)
        rail = Rail(terminal_index, situation, vessels, coming, overdue_end)
        work |= rail.run(rail.new_claims(), np.full(len(coming), AVOID))
    bookings, plans = book_work(terminal_index, situation, vessels, work), {}
    for vessel in vessels:
        booking, (_, finish) = bookings[vessel.call.id], work[vessel.call.id]
        share = _share_to_reported_end(terminal_index, situation, vessel._replace(booking=booking))
        plans[vessel.call.id] = BerthedPlan(booking, share, stranded=finish == FOREVER)
    return plans


def reserve(terminal_index: TerminalIndex, call: Call, booking: Booking) -> Reservation:
    """What a coming call's booking takes of the quay, the cranes and the gangs."""
    mooring = terminal_index.terminal.rules.mooring_minutes
    stints = booking.stints or (Stint(booking.start + mooring, booking.end - mooring, ()),)
    return Reservation(booking.quay, *extent(terminal_index, call, booking), stints)


def _reservations(
    terminal_index: TerminalIndex, waiting: Sequence[tuple[Call, Booking]]
) -> list[Reservation]:
    booked = [(call, one) for call, one in waiting if one.quay in terminal_index.quay_index]
    booked.sort(key=lambda pair: (pair[1].start, pair[0].id))
    return [reserve(terminal_index, call, booking) for call, booking in booked[:MAX_COMING_CALLS]]


def book_work(
    terminal_index: TerminalIndex,
    situation: Situation,
    vessels: Sequence[BerthedVessel],
    work: Mapping[str, Work],
) -> dict[str, Booking]:
    """The bookings of those berthed vessels whose `work` is given."""
    mooring, finishes = terminal_index.terminal.rules.mooring_minutes, {}
    own = {vessel.call.id: vessel for vessel in vessels}
    for call_id, (stints, finish) in work.items():
        finishes[call_id] = finish
        if finish == FOREVER:
            begins = own[call_id].work_begins(mooring)
            idle_from = max([situation.now, begins, *(stint.end for stint in stints)])
            finishes[call_id] = next_step(terminal_index, idle_from) + UNKNOWN_MINUTES
    ends = Departures(terminal_index, situation).ends(vessels, finishes)
    return {
        call_id: own[call_id].booking._replace(end=ends[call_id], stints=stints, lead=0)
        for call_id, (stints, _) in work.items()
    }


def _share_to_reported_end(
    terminal_index: TerminalIndex, situation: Situation, vessel: BerthedVessel
) -> float | None:
    if vessel.work.ends_at is None:
        return None
    minute, end = vessel.work.ends_at
    finish = end - terminal_index.terminal.rules.mooring_minutes
    return share_worked(terminal_index, situation, vessel, minute, finish)
