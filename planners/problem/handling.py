"""How fast cranes work a call."""

import math
from collections.abc import Sequence

from planners.model import Call, Crane
from planners.model.terminal import Rules

MIN_MOVES = 1e-6
"""A call with no moves is taken to have so many, which take a minute."""
ROUNDING_M = 0.003
"""The kernels count whole millimetres, so a distance there may be off by this much."""


def work_rate(rules: Rules, call: Call, cranes: Sequence[Crane]) -> float:
    """The share of the call's work that these cranes do in a minute.

    With holds it is an upper bound, because holds that lie too close together for two cranes
    go no faster than one.
    """
    factor = pace_factor(rules, call, len(cranes))
    if call.handling_minutes_by_cranes or not cranes:
        return factor
    hourly: float = sum(crane.moves_per_hour for crane in cranes)
    if holds := call.moves_by_hold:
        fastest = max(crane.moves_per_hour for crane in cranes)
        spacing_m = (rules.crane_spacing_m or 0) - ROUNDING_M
        count, most = math.ceil(spacing_m * len(holds) / call.length_m), max(holds)
        if count > 1:
            most = max(sum(holds[first : first + count]) for first in range(len(holds)))
        return min(hourly / 60 * factor, fastest / 60 / most)
    return hourly / 60 * factor


def pace_factor(rules: Rules, call: Call, count: int) -> float:
    """The share of the call's work that so many cranes do, for each move that they make together.

    For a call with `handling_minutes_by_cranes`, it is the share that they do in a minute.
    """
    if not count:
        return 0.0
    if table := call.handling_minutes_by_cranes:
        # A breakdown may leave a count that the table lacks. Spare cranes then add nothing to
        # the next lower count, and below the lowest the work slows in proportion.
        listed = min(table, key=lambda listed: (listed > count, abs(listed - count)))
        return min(1.0, count / listed) / table[listed]
    crowding: float = 1.0 if call.moves_by_hold else count ** (rules.crane_returns_exponent - 1)
    return crowding / max(call.total_moves or 0.0, MIN_MOVES)
