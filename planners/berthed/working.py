"""Cranes and an end for the vessels that have berthed."""

from collections.abc import Sequence

from planners.berthed.job import UNKNOWN_MINUTES, Job, Worked, ending
from planners.berthed.mooring import Moored
from planners.berthed.rail import Rail
from planners.model.situation import Booking, Outage
from planners.problem.stretches import minutes_at, ruled_out_by
from planners.problem.terminal_index import TerminalIndex


def work_alongside(
    terminal_index: TerminalIndex,
    vessels: Sequence[Moored],
    now: int,
    outages: Sequence[Outage],
    coming: Sequence[Booking],
) -> dict[str, Worked]:
    """Cranes and an end for each berthed vessel.

    One that is short of cranes borrows idle ones, and hands them back for the `coming` bookings.
    """
    worked = {
        v.call.id: _without_cranes(terminal_index, v, now)
        for v in vessels
        if not v.call.needs_cranes
    }
    for quay in terminal_index.terminal.quays:
        here = [v for v in vessels if v.call.needs_cranes and v.place.quay == quay.id]
        if here:
            ours = [
                o
                for o in outages
                if terminal_index.crane_quay[o.crane] == terminal_index.quay_index[quay.id]
            ]
            booked = [booking for booking in coming if booking.quay == quay.id]
            jobs = Rail(terminal_index, quay, now, ours, booked).play(here)
            if _overrun(jobs) and any(job.moving for job in jobs):
                # A crane that is borrowed and soon called away can cost more time than it saves.
                as_planned = Rail(terminal_index, quay, now, ours, booked, lends=False).play(here)
                jobs = min(jobs, as_planned, key=_overrun)
            worked |= {job.vessel.call.id: job.result() for job in jobs}
    return worked


def _overrun(jobs: list[Job]) -> int:
    return sum(job.overrun for job in jobs)


def _without_cranes(terminal_index: TerminalIndex, vessel: Moored, now: int) -> Worked:
    call, place, terminal = vessel.call, vessel.place, terminal_index.terminal
    if vessel.ends_at:
        return Worked(ending(terminal_index, vessel, vessel.ends_at[1] + vessel.delay, now))
    suited = [b for quay in terminal.quays for b in quay.berths if not ruled_out_by(b, call)]
    near, far = place.position_m, place.position_m + call.length_m
    quay = terminal.quays[terminal_index.quay_index[place.quay]]
    beside = [berth for berth in quay.berths_beside(near, far) if berth in suited]
    minutes = max((minutes_at(berth, call) for berth in beside or suited), default=0)
    minutes = minutes or minutes_at(None, call) or UNKNOWN_MINUTES
    end = place.start + minutes + vessel.delay + 2 * terminal.rules.mooring_minutes
    return Worked(ending(terminal_index, vessel, end, now))
