"""Where a berthed vessel lies."""

from collections.abc import Sequence

from planners.model import Call, Quay
from planners.model.situation import Booking
from planners.problem.obstacles import extent
from planners.problem.stretches import stretches
from planners.problem.terminal_index import TerminalIndex, millimetres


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
    cranes: Sequence[str] = (),
) -> Booking:
    """Where a vessel must be if it berthed without saying where. Only the place is filled in.

    That is its planned place, unless a berthed vessel is in it and there is room elsewhere.
    One that was never planned, and finds no room, is put where it overlaps least. One that is
    reported with none of its planned `cranes` is put as near as it can be to where those belong.
    """
    home = _usual_position(terminal_index, cranes)
    if home is not None:
        quay_id = terminal_index.terminal.quays[terminal_index.crane_quay[cranes[0]]].id
        quays = [quay for quay in quays if quay.id == quay_id] or quays
        planned = planned if planned and set(planned.cranes) & set(cranes) else None
    candidates = [planned] if planned and planned.quay in (quay.id for quay in quays) else []
    for quay in quays:
        origin = terminal_index.origins[terminal_index.quay_index[quay.id]]
        for stretch in stretches(terminal_index, quay, call):
            hulls = [stretch.low]
            if quay.layout == "continuous":
                hulls += [stretch.high]
                hulls += [] if home is None else [millimetres(home - call.length_m / 2)]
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

    def distance(place: Booking) -> float:
        is_free_choice = home is not None and place is not planned
        return abs(place.position_m + call.length_m / 2 - (home or 0)) * is_free_choice

    best = min(candidates, key=lambda place: (overlap(place), distance(place)))
    return candidates[0] if candidates[0] is planned and overlap(best) else best


def _usual_position(terminal_index: TerminalIndex, cranes: Sequence[str]) -> float | None:
    """The metre between these cranes, if all on their rail stood evenly along the quay."""
    if not cranes:
        return None
    quay = terminal_index.terminal.quays[terminal_index.crane_quay[cranes[0]]]
    places = [place + 0.5 for place, crane in enumerate(quay.cranes) if crane.id in cranes]
    return sum(places) / len(places) / len(quay.cranes) * quay.length_m
