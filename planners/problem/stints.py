"""From the shifts of single cranes to the stints of a booking."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from planners.model import Quay, Shift, Terminal
from planners.model.situation import NO_HOLD, Stint


def stints_from_shifts(terminal: Terminal, quay: Quay, shifts: Sequence[Shift]) -> Iterator[Stint]:
    """Cut the shifts wherever one starts or ends. A crane that the quay lacks is left out."""
    spans = [
        (terminal.minute_up(shift.start), terminal.minute_up(shift.end), shift)
        for crane in quay.cranes
        for shift in shifts
        if shift.crane == crane.id
    ]
    has_holds = any(shift.hold for shift in shifts)
    edges = {minute for first, last, _ in spans for minute in (first, last)}
    for start, end in pairwise(sorted(edges)):
        if working := [shift for first, last, shift in spans if first <= start < last]:
            holds = tuple(shift.hold or NO_HOLD for shift in working) if has_holds else ()
            yield Stint(start, end, tuple(shift.crane for shift in working), holds)
