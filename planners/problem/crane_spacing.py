"""The distance between cranes on a vessel whose holds are shorter than `crane_spacing_m`."""

from itertools import pairwise

from planners.kernels.holds import ROUNDING_MM
from planners.model import Call
from planners.model.situation import NO_HOLD, Stint
from planners.problem.terminal_index import TerminalIndex, millimetres


def hold_spacing(terminal_index: TerminalIndex, call: Call) -> int:
    """The millimetres that cranes keep between them: 0 if the call's holds are at least so long."""
    spacing = millimetres(terminal_index.terminal.rules.crane_spacing_m or 0)
    return spacing if millimetres(call.length_m) < len(call.moves_by_hold or ()) * spacing else 0


def lack_room(call: Call, spacing: int, one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether two cranes, each given as its number and its hold, are too close to work at once."""
    (near, near_hold), (far, far_hold) = sorted((one, other))
    if near == far or NO_HOLD in (near_hold, far_hold):
        return False
    distance = millimetres(call.middle_of(far_hold)) - millimetres(call.middle_of(near_hold))
    return distance + ROUNDING_MM < (far - near) * spacing


def is_crowded(terminal_index: TerminalIndex, call: Call, stint: Stint) -> bool:
    """Whether any two cranes of a stint stand too close together."""
    spacing = hold_spacing(terminal_index, call)
    if not spacing:
        return False
    at_work = [
        (terminal_index.cranes[crane_id].index, hold)
        for crane_id, hold in zip(stint.cranes, stint.holds, strict=False)
        if hold != NO_HOLD
    ]
    return any(lack_room(call, spacing, one, other) for one, other in pairwise(at_work))
