"""How far a bay is from keeping the yard's rules, in a measure that falls as it gets nearer."""

from planners.kernels.jit import Integers, helper, inline
from planners.yard.stacks import AFTER, GROUND, HEIGHT, SETTLED, BayConstraints, Grid


@helper
def count_violations(bay: Grid, constraints: BayConstraints, places: Integers) -> tuple[int, int]:
    """Roughly the moves that balance and separation still need, and 0 only if they need none.

    Also how far the settled goals are from the trucks.
    """
    faults = distance = found = last_before = last_after = 0
    for stack in range(len(bay)):
        before, after = bay[stack, HEIGHT], 0
        for tier in range(before):
            container, cover = bay[stack, GROUND + tier], before - tier
            if container >> 1 >= constraints.goals:
                after += 1
            elif tier < bay[stack, SETTLED]:
                distance += constraints.distance[stack]
            if container & 1:
                if constraints.banned[stack, tier]:
                    faults += cover + _to_safety(bay, constraints.banned)
                for at in range(0, found, 3):
                    across, up = stack - places[at], tier - places[at + 1]
                    if across * across + up * up < constraints.apart:
                        faults += min(cover, places[at + 2])
                places[found], places[found + 1], places[found + 2] = stack, tier, cover
                found += 3
        for moment in range(2):
            height, last = (after, last_after) if moment == AFTER else (before, last_before)
            least, most = (
                constraints.heights[moment, stack, 0],
                constraints.heights[moment, stack, 1],
            )
            faults += max(0, least - height) + max(0, height - most)
            if stack:
                faults += max(0, abs(height - last) - constraints.steps[moment])
        last_before, last_after = before, after
    return faults, distance


@inline
def _to_safety(bay: Grid, banned: Integers) -> int:
    """The fewest moves after which a slot that is not banned is the next of its stack."""
    least = banned.shape[1]
    for stack in range(len(bay)):
        for tier in range(banned.shape[1]):
            if not banned[stack, tier]:
                least = min(least, abs(bay[stack, HEIGHT] - tier))
    return int(least)
