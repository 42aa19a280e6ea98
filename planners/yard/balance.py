"""Balance for the greedy heuristic: choose level heights, within which the bay is sorted again."""

from planners.kernels.jit import Integers, helper
from planners.yard.stacks import (
    AFTER,
    BEFORE,
    GROUND,
    HEIGHT,
    HIGH,
    LOW,
    SETTLED,
    BayConstraints,
    Grid,
)


@helper
def cap_to_balance(bay: Grid, constraints: BayConstraints, caps: Integers, tally: Integers) -> None:
    """Set `caps` to balanced heights near those of this sorted bay, and unsettle what is above."""
    stacks = len(bay)
    for moment in range(AFTER, BEFORE - 1, -1):
        is_wanted = constraints.steps[moment] < constraints.ceiling
        for stack in range(stacks):
            # Goals lie on what stays, so the heights after loading are a floor to those before.
            height = floor = 0
            for tier in range(bay[stack, HEIGHT]):
                height += (bay[stack, GROUND + tier] >> 1 < constraints.goals) == (moment == BEFORE)
            if moment == BEFORE:
                height += tally[stack]
                floor = tally[stack] * (constraints.steps[AFTER] < constraints.ceiling)
            tally[stack] = height
            tally[stacks + stack] = max(floor, constraints.heights[moment, stack, LOW])
            tally[2 * stacks + stack] = constraints.heights[moment, stack, HIGH]
        if is_wanted:
            _even_out(tally, stacks, constraints.steps[moment], stacks * constraints.tiers)
        for stack in range(stacks):
            cap = min(tally[stack], constraints.tiers) if is_wanted else constraints.tiers
            for rank in range(constraints.ranks):
                caps[stack, rank] = (
                    cap
                    if moment == AFTER or rank < constraints.goals
                    else min(cap, caps[stack, rank])
                )
    for stack in range(stacks):
        tier = 0
        while tier < bay[stack, SETTLED] and tier < caps[stack, bay[stack, GROUND + tier] >> 1]:
            tier += 1
        bay[stack, SETTLED] = tier


@helper
def _even_out(heights: Integers, stacks: int, step: int, rounds: int) -> None:
    """Move height from stacks that are too high to those too low, a container in each round.

    `heights` has each stack's height, then each one's floor, then each one's cap.
    """
    for _ in range(rounds):
        giver = taker = -1
        max_surplus = min_surplus = is_uneven = 0
        for stack in range(stacks):
            height, floor, cap = (
                heights[stack],
                heights[stacks + stack],
                heights[2 * stacks + stack],
            )
            left, right = heights[max(stack - 1, 0)], heights[min(stack + 1, stacks - 1)]
            over = height > min(cap, min(left, right) + step)
            under = height < max(floor, max(left, right) - step)
            is_uneven |= over | under
            surplus = height + rounds * over - rounds * under
            if height > floor and (giver < 0 or surplus > max_surplus):
                giver, max_surplus = stack, surplus
            if height < cap and (taker < 0 or surplus < min_surplus):
                taker, min_surplus = stack, surplus
        if not is_uneven or giver < 0 or taker < 0:
            return
        heights[giver] -= 1
        heights[taker] += 1
