"""Encoding a bay of the yard's model as arrays for the kernels."""

from collections.abc import Mapping

import numpy as np

from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Bay, Block, YardRules
from planners.yard.plan import BayStacks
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


def encode_bay(
    block: Block, bay: Bay, loading: LoadingOrder, rules: YardRules, fixed: Mapping[int, BayStacks]
) -> tuple[Grid, BayConstraints]:
    """Return the bay's grid and its constraints.

    `fixed` has the layouts of the block's other bays that it must fit in with, by their numbers.
    """
    keys = sorted({loading.turn(container) for container in bay.containers()})
    ranks = {key: rank for rank, key in enumerate(keys)}
    stacks, ceiling = len(bay.stacks), block.tiers + rules.extra_tier
    grid = np.zeros((stacks, GROUND + ceiling), np.int16)
    keeps_apart = rules.dangerous_distance > 0 and any(c.dangerous for c in bay.containers())
    for row, stack in zip(grid, bay.stacks, strict=True):
        own = [ranks[loading.turn(container)] for container in stack]
        row[HEIGHT] = len(own)
        row[SETTLED] = next((t for t in range(1, len(own)) if own[t] > own[t - 1]), len(own))
        row[GROUND : GROUND + len(own)] = [
            2 * rank + (keeps_apart and container.dangerous)
            for rank, container in zip(own, stack, strict=True)
        ]
    goals = len({loading.turn(one) for one in bay.containers() if loading.is_goal(one)})
    distance = np.arange(stacks) * (rules.near_truck and goals > 0)
    constraints = BayConstraints(
        tiers=block.tiers,
        ceiling=ceiling,
        ranks=max(1, len(ranks)),
        goals=goals,
        caps=np.full((stacks, max(1, len(ranks))), block.tiers),
        is_plain=rules.balance == "none" and not keeps_apart and not distance.any(),
        apart=float(rules.dangerous_distance) ** 2,
        steps=np.full(2, ceiling),
        heights=np.tile([0, block.tiers], (2, stacks, 1)),
        banned=np.zeros((stacks, ceiling), np.int64),
        distance=distance if block.truck_side == "first" else distance[::-1].copy(),
    )
    for moment, name in ((BEFORE, "before"), (AFTER, "after")):
        if rules.balance in (name, "both"):
            constraints.steps[moment] = rules.max_step
            for number in (bay.number - 1, bay.number + 1) if rules.balance_bays else ():
                _level_with(fixed.get(number, ()), constraints, moment, loading)
    for number, neighbour in fixed.items() if keeps_apart else ():
        _ban_slots_near(neighbour, number - bay.number, constraints)
    return grid, constraints


def _level_with(
    neighbour: BayStacks, constraints: BayConstraints, moment: int, loading: LoadingOrder
) -> None:
    """Narrow each stack's range of heights to within a step of the stack in the next bay."""
    step = constraints.steps[moment]
    for limits, stack in zip(constraints.heights[moment], neighbour, strict=False):
        height = sum(moment == BEFORE or not loading.is_goal(one) for one in stack)
        limits[:] = max(limits[LOW], height - step), min(limits[HIGH], height + step)


def _ban_slots_near(other: BayStacks, bays_away: int, constraints: BayConstraints) -> None:
    """Ban the slots that are too near to the dangerous containers of another bay."""
    stacks, tiers = np.indices(constraints.banned.shape)
    for number, stack in enumerate(other):
        for tier, container in enumerate(stack):
            if container.dangerous:
                squares = bays_away**2 + (stacks - number) ** 2 + (tiers - tier) ** 2
                constraints.banned[squares < constraints.apart] = 1
