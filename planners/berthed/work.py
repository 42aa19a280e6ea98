"""How much of a berthed vessel's work is done in a time, and how long the rest takes."""

import math

from planners.berthed.progress import moves_made
from planners.berthed.vessel import BerthedVessel
from planners.kernels.working_time import after_working, working_minutes
from planners.model import Situation
from planners.problem.stretches import minutes_at, minutes_at_place, ruled_out_by
from planners.problem.terminal_index import TerminalIndex

UNKNOWN_MINUTES = 24 * 60
"""Assumed where nothing tells how long a vessel stays: it has no crane, or no rate."""


def finish_without_cranes(
    terminal_index: TerminalIndex, situation: Situation, vessel: BerthedVessel
) -> int:
    """When the work of a vessel that needs no cranes is done. What is left goes at its rate."""
    work, mooring = vessel.work, terminal_index.terminal.rules.mooring_minutes
    stops = terminal_index.work_calendar(situation).stops(vessel.booking.quay, vessel.call.cargo)
    if work.ends_at:
        _, end = work.ends_at
        return after_working(stops, end - mooring, work.delay)
    begins = vessel.work_begins(mooring)
    minute, share = work.remaining or (begins, 1.0)
    minutes = math.ceil(max(share, 0) * _handling_minutes(terminal_index, vessel) - 1e-6)
    return after_working(stops, max(minute, begins), minutes + work.delay)


def share_worked(
    terminal_index: TerminalIndex, situation: Situation, vessel: BerthedVessel, start: int, end: int
) -> float:
    """The share of the vessel's work for which its booking has time between two minutes."""
    call, stints = vessel.call, vessel.booking.stints
    stops = terminal_index.work_calendar(situation).stops(vessel.booking.quay, call.cargo)
    if not call.needs_cranes:
        start = max(start, vessel.work_begins(terminal_index.terminal.rules.mooring_minutes))
        return max(working_minutes(stops, start, end), 0) / _handling_minutes(
            terminal_index, vessel
        )
    if call.moves_by_hold and any(any(stint.holds) for stint in stints):
        made = moves_made(terminal_index, stints, start, end, stops)
        return sum(sum(moves.values()) for moves in made) / sum(call.moves_by_hold)
    return sum(
        terminal_index.pace(call, [terminal_index.cranes[crane_id] for crane_id in stint.cranes])
        * max(working_minutes(stops, max(stint.start, start), min(stint.end, end)), 0)
        for stint in stints
    )


def _handling_minutes(terminal_index: TerminalIndex, vessel: BerthedVessel) -> int:
    call, place, terminal = vessel.call, vessel.booking, terminal_index.terminal
    quay = terminal.quays[terminal_index.quay_index[place.quay]]
    minutes = minutes_at_place(quay, call, (place.position_m, place.position_m + call.length_m), ())
    if minutes:
        return minutes
    # It lies at no berth that suits it, so it is taken to be as slow as at any that does.
    suited = [b for quay in terminal.quays for b in quay.berths if not ruled_out_by(b, call)]
    return max(minutes_at(berth, call) for berth in (*suited, None)) or UNKNOWN_MINUTES
