"""Where a berthed vessel lies."""

from collections.abc import Sequence
from dataclasses import dataclass

from planners.model import Call, Quay
from planners.model.situation import Booking, Stint
from planners.problem.obstacles import extent
from planners.problem.stretches import stretches
from planners.problem.terminal_index import TerminalIndex


@dataclass(frozen=True)
class Moored:
    """A berthed vessel, and what is known of its work.

    `place` gives quay, position, berths and start. `remaining` is the share of the work that was
    left at a reported minute. `ends_at` is a reported end, and `delay` comes on top of either.
    `home` are the cranes that it was planned with, and `published` its stints in the last plan.
    When it has only just berthed, it has none of those, but those that were `planned` for it.
    """

    call: Call
    place: Booking
    home: tuple[str, ...] = ()
    cranes_wanted: int = 0
    published: tuple[Stint, ...] | None = None
    remaining: tuple[int, float] | None = None
    ends_at: tuple[int, int] | None = None
    """The minute of the report, and the end that it gave."""
    delay: int = 0
    reported_done: bool = False
    planned: tuple[Stint, ...] = ()


def berths_beside(quay: Quay, call: Call, position_m: float) -> tuple[str, ...]:
    """The berths that a vessel at this position holds on a discrete or hybrid quay."""
    if quay.layout == "continuous":
        return ()
    return tuple(berth.id for berth in quay.berths_beside(position_m, position_m + call.length_m))


def free_place(
    terminal_index: TerminalIndex,
    call: Call,
    quays: Sequence[Quay],
    planned: Booking | None,
    taken: Sequence[tuple[int, int]],
) -> Booking:
    """Where a vessel must be if it berthed without saying where. Only the place is filled in.

    That is its planned place, unless a berthed vessel is in it and there is room elsewhere.
    One that was never planned, and finds no room, is put where it overlaps least.
    """
    candidates = [planned] if planned and planned.quay in (quay.id for quay in quays) else []
    for quay in quays:
        origin = terminal_index.origins[terminal_index.quay_index[quay.id]]
        for stretch in stretches(terminal_index, quay, call):
            hulls = [stretch.low]
            if quay.layout == "continuous":
                hulls += [stretch.high]
                hulls += [right - origin + stretch.inset for _, right in taken]
                hulls += [left - origin - stretch.width + stretch.inset for left, _ in taken]
            berths = tuple(berth.id for berth in quay.berths[slice(*stretch.berths)])
            candidates += [
                Booking(quay.id, hull / 1000, 0, 0, berths=berths)
                for hull in hulls
                if stretch.low <= hull <= stretch.high
            ]

    def overlap(place: Booking) -> int:
        left, right = extent(terminal_index, call, place)
        return sum(max(0, min(right, far) - max(left, near)) for near, far in taken)

    if not candidates:
        return Booking(quays[0].id, 0.0, 0, 0, berths=berths_beside(quays[0], call, 0.0))
    best = min(candidates, key=overlap)
    return candidates[0] if candidates[0] is planned and overlap(best) else best
