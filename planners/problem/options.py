"""Every way to serve a call: a stretch of quay with a block of cranes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BAY_MM, MODE, NONE, OPTION
from planners.kernels.jit import Records
from planners.model import Call
from planners.model.situation import Pin
from planners.problem.stretches import Stretch, stretches, whole_minutes
from planners.problem.terminal_index import RailCrane, TerminalIndex, millimetres


class CallOptions(NamedTuple):
    """One call's options, grouped into modes, fastest mode first. Rows count from 0."""

    options: Records
    modes: Records
    uneven: bool
    by_cranes: dict[tuple[int, int], list[tuple[int, int, int]]]
    """For a first and last crane: each option's row, and the range of its hull."""

    def find(self, hull: int, first: int, last: int) -> int:
        """The fastest option that allows this place and these cranes, or NONE."""
        found = self.by_cranes.get((first, last), ())
        return next((row for row, low, high in found if low <= hull <= high), NONE)

    def find_around(self, hull: int, first: int, last: int) -> int:
        """As `find`, but failing that the option with the fewest cranes besides these."""
        if (row := self.find(hull, first, last)) != NONE:
            return row
        blocks = [block for block in self.by_cranes if block[0] <= first and block[1] >= last]
        blocks.sort(key=lambda block: block[1] - block[0])
        return next((row for b in blocks if (row := self.find(hull, *b)) != NONE), NONE)


class _Candidate(NamedTuple):
    quay: int
    stretch: Stretch
    first: int = NONE
    last: int = NONE


def list_options(
    terminal_index: TerminalIndex, call: Call, pin: Pin | None, lost: frozenset[str]
) -> CallOptions:
    """The call's options, within its pin, without the cranes that are `lost` for good."""
    groups = list(_groups(terminal_index, call, pin, lost, whole_hull=True))
    if not groups and call.needs_cranes:
        groups = list(_groups(terminal_index, call, pin, lost, whole_hull=False))
    groups.sort(key=lambda ways: min(way.stretch.minutes for way in ways))
    options: list[tuple[int, ...]] = []
    modes: list[tuple[int, ...]] = []
    by_cranes: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    length = millimetres(call.length_m)
    for ways in groups:
        options_from, origin = len(options), terminal_index.origins[ways[0].quay]
        for quay, place, first, last in ways:
            low, high = origin + place.low, origin + place.high
            by_cranes.setdefault((first, last), []).append((len(options), low, high))
            box = (low - place.inset, high - place.inset, place.width, place.inset, length)
            work = (first, last, place.minutes, place.opens, place.closes)
            options.append((*box, *work, len(modes), quay, origin, *place.berths))
        rows, width = options[options_from:], ways[0].stretch.width
        span = (min(row[0] for row in rows), max(row[1] for row in rows) + width, width)
        minutes = min(way.stretch.minutes for way in ways)
        modes.append((options_from, len(options), *span, minutes, ways[0].stretch.opens))
    uneven = any(len({way.stretch.minutes for way in ways}) > 1 for ways in groups)
    return CallOptions(np.array(options, OPTION), np.array(modes, MODE), uneven, by_cranes)


def _groups(
    terminal_index: TerminalIndex,
    call: Call,
    pin: Pin | None,
    lost: frozenset[str],
    whole_hull: bool,
) -> Iterator[list[_Candidate]]:
    for index, quay in enumerate(terminal_index.terminal.quays):
        if pin and pin.quay not in (None, quay.id):
            continue
        rail = [crane for crane in terminal_index.rails[index] if crane.crane.id not in lost]
        for stretch in stretches(terminal_index, quay, call):
            place = _pinned(stretch, pin)
            if place is None:
                continue
            if not call.needs_cranes:
                yield [_Candidate(index, _settled(place, call))]
                continue
            for count in terminal_index.crane_counts(call):
                blocks = (rail[first : first + count] for first in range(len(rail) - count + 1))
                ways = [
                    _Candidate(index, _settled(reached, call), block[0].index, block[-1].index)
                    for block in blocks
                    if (reached := _within_reach(terminal_index, place, call, block, whole_hull))
                ]
                if ways:
                    yield ways


def _pinned(stretch: Stretch, pin: Pin | None) -> Stretch | None:
    if pin is None or pin.position_m is None:
        return stretch
    hull = millimetres(pin.position_m)
    if stretch.berths != (0, 0) and hull == stretch.low - stretch.inset:
        return stretch  # The metre at which a berth begins names that berth.
    return _narrowed(stretch, hull, hull)


def _narrowed(stretch: Stretch, low: int, high: int) -> Stretch | None:
    low, high = max(low, stretch.low), min(high, stretch.high)
    if low > high:
        return None
    # Whole berths stay where they are when the hull moves within them.
    inset = stretch.inset if stretch.berths == (0, 0) else stretch.inset + low - stretch.low
    return Stretch(low, high, inset, *stretch[3:])


def _settled(stretch: Stretch, call: Call) -> Stretch:
    """In whole berths the hull has one position: the preferred one, or as near as it gets."""
    if stretch.berths == (0, 0):
        return stretch
    hull = min(max(millimetres(call.preferred_position_m or 0), stretch.low), stretch.high)
    return Stretch(hull, hull, stretch.inset + hull - stretch.low, *stretch[3:])


def _within_reach(
    terminal_index: TerminalIndex,
    stretch: Stretch,
    call: Call,
    block: list[RailCrane],
    whole_hull: bool,
) -> Stretch | None:
    """Each crane reaches a bay of the hull and, if asked, between them they reach all of it."""
    length = millimetres(call.length_m)
    bay = min(BAY_MM, length)
    low = max(crane.reach_from for crane in block) + bay - length
    high = min(crane.reach_to for crane in block) - bay
    if whole_hull:
        low = max(low, min(crane.reach_from for crane in block))
        high = min(high, max(crane.reach_to for crane in block) - length)
    if holds := call.holds:
        near, far = (millimetres(call.middle_of(hold)) for hold, _ in (holds[0], holds[-1]))
        low = max(low, min(crane.reach_from for crane in block) - near)
        high = min(high, max(crane.reach_to for crane in block) - far)
    reached = _narrowed(stretch, low, high)
    if reached is None:
        return None
    return Stretch(*reached[:4], whole_minutes(1 / terminal_index.pace(call, block)), *reached[5:])
