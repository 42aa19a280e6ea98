"""How fast cranes work a call."""

from collections.abc import Sequence

from planners.model import Call, Crane
from planners.model.terminal import Rules


def work_rate(rules: Rules, call: Call, cranes: Sequence[Crane]) -> float:
    """The share of the call's work that these cranes do in a minute.

    With holds it is an upper bound, because no hold goes faster than one crane.
    """
    if not cranes:
        return 0.0
    count = len(cranes)
    if table := call.handling_minutes_by_cranes:
        # A breakdown may leave a count that the table lacks. Spare cranes then add nothing to
        # the next lower count, and below the lowest the work slows in proportion.
        listed = min(table, key=lambda listed: (listed > count, abs(listed - count)))
        return min(1.0, count / listed) / table[listed]
    hourly: float = sum(crane.moves_per_hour for crane in cranes)
    if holds := call.moves_by_hold:
        fastest = max(crane.moves_per_hour for crane in cranes)
        return min(hourly / sum(holds), fastest / max(holds)) / 60
    hourly *= count ** (rules.crane_returns_exponent - 1)
    return hourly / 60 / max(call.moves or 0.0, 1e-6)
