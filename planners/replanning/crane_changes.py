"""Which cranes a call gains and loses between two of its bookings."""

from collections.abc import Iterator
from typing import NamedTuple

from planners.model import Situation
from planners.model.situation import Booking, Visit


class CraneChanges(NamedTuple):
    """Crane ids in rail order. A crane that is out of service is not lost, and a lent one is."""

    gained: tuple[str, ...]
    lost: tuple[str, ...]


def crane_changes(situation: Situation, visit: Visit, old: Booking, new: Booking) -> CraneChanges:
    """Compare the cranes of two bookings: as a whole, or for a berthed vessel from now on.

    A crane that only comes sooner or later than it was to is neither gained nor lost. Nor does a
    berthed vessel lose one that it has never had.
    """
    since = situation.now if visit.alongside else 0
    had, has = _cranes_from(since, old), _cranes_from(since, new)
    gained, gone, lost = has - had, had - has, set()
    if visit.alongside:
        gone &= {*new.cranes, *(c for s in old.stints if s.start <= since for c in s.cranes)}
    for start, end, missing in _absences(since, visit, old, new, gone):
        out = {one.crane for one in situation.outages if one.start < end and one.end > start}
        lost |= missing - out
    rail = [crane.id for quay in situation.terminal.quays for crane in quay.cranes]
    return CraneChanges(
        gained=tuple(crane for crane in rail if crane in gained),
        lost=tuple(crane for crane in rail if crane in lost),
    )


def _cranes_from(minute: int, booking: Booking) -> set[str]:
    """The cranes that work from this minute, or the last ones if the work should be done."""
    stints = [stint for stint in booking.stints if stint.end > minute] or booking.stints[-1:]
    return {crane for stint in stints for crane in stint.cranes}


def _absences(
    since: int, visit: Visit, old: Booking, new: Booking, gone: set[str]
) -> Iterator[tuple[int, int, set[str]]]:
    """Periods of the new stay, each with cranes that the call was to have then and has not."""
    yield max(since, new.start), new.end, gone
    # Between holds, cranes come and go in any plan.
    if visit.alongside and old.stints and not visit.call.moves_by_hold:
        staying, present = set(old.stints[-1].cranes), set(old.stints[0].cranes)
        for stint in new.stints:
            present.update(stint.cranes)
            if stint.end > since:
                yield max(since, stint.start), stint.end, (staying & present) - set(stint.cranes)
