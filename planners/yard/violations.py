"""How far a bay is from keeping the rules on balance and dangerous goods."""

from planners.kernels.jit import Integers, helper, inline
from planners.yard.stacks import AFTER, GROUND, HEIGHT, HIGH, LOW, SETTLED, BayConstraints, Grid


@helper
def count_violations(bay: Grid, constraints: BayConstraints, places: Integers) -> tuple[int, int]:
    """Estimate the moves that balance and separation still need; 0 only if they need none.

    Also returns the total distance of the settled goals from the trucks. `places` is scratch space
    for the stack, tier and depth of each dangerous container.
    """
    violations = distance = found = last_before = last_after = 0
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
                    violations += cover + _moves_to_allowed_slot(bay, constraints.banned)
                for at in range(0, found, 3):
                    across, up = stack - places[at], tier - places[at + 1]
                    if across * across + up * up < constraints.apart:
                        violations += min(cover, places[at + 2])
                places[found], places[found + 1], places[found + 2] = stack, tier, cover
                found += 3
        for moment in range(2):
            height, last = (after, last_after) if moment == AFTER else (before, last_before)
            least, most = (
                constraints.heights[moment, stack, LOW],
                constraints.heights[moment, stack, HIGH],
            )
            violations += max(0, least - height) + max(0, height - most)
            if stack:
                violations += max(0, abs(height - last) - constraints.steps[moment])
        last_before, last_after = before, after
    return violations, distance


@inline
def _moves_to_allowed_slot(bay: Grid, banned: Integers) -> int:
    """The fewest moves after which a slot that is not banned is the next of its stack."""
    least = banned.shape[1]
    for stack in range(len(bay)):
        for tier in range(banned.shape[1]):
            if not banned[stack, tier]:
                least = min(least, abs(bay[stack, HEIGHT] - tier))
    return int(least)
