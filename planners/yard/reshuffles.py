"""How many moves a yard needs when calls load one after another: estimated, or planned."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from planners.solvers.budget import Budget
from planners.yard.model import Yard
from planners.yard.plan import BayStacks, YardPlan
from planners.yard.remarshal import is_linked, remarshal

ROOMY, STEP = 1.25, 0.25
"""Below so many free slots for each goal, every step down costs one more move."""


class ReshufflePlans(NamedTuple):
    """A plan for each call in turn. `moves` has an estimate for any bay that did not get ready."""

    moves: int
    plans: tuple[YardPlan, ...]

    @property
    def unready(self) -> int:
        """How often a bay did not get ready."""
        return sum(not bay.is_ready for plan in self.plans for bay in plan.bays)


def estimate_bay(stacks: BayStacks, tiers: int, call: str) -> int:
    """The estimator of Salido et al. (2012): what covers the goals, and more in a crowded bay."""
    goals = covers = 0
    for stack in stacks:
        own = [tier for tier, container in enumerate(stack) if container.call == call]
        if own:
            goals, covers = goals + len(own), covers + len(stack) - own[0] - len(own)
    if not covers:
        return 0
    room = (tiers * len(stacks) - sum(map(len, stacks))) / goals
    return covers + max(0, math.ceil((ROOMY - room) / STEP))


def estimate_yard(yard: Yard, sequence: Sequence[str]) -> int:
    """No moves are made: after each call, the containers that stay keep their stacks."""
    total = 0
    for block in yard.blocks:
        for bay in block.bays:
            stacks, calls = bay.stacks, {container.call for container in bay.containers()}
            for call in (call for call in sequence if call in calls):
                total += estimate_bay(stacks, block.tiers, call)
                stacks = _without(stacks, call)
    return total


def plan_reshuffles(
    yard: Yard, sequence: Sequence[str], budget: Budget, seed: int
) -> ReshufflePlans:
    """Each call finds the yard as the one before left it."""
    total, plans = 0, []
    for call, part in zip(sequence, budget.split(len(sequence)), strict=True):
        holding = _part_for(yard, call)
        plan = remarshal(holding, "next", seconds=part.seconds or 0, states=part.moves, seed=seed)
        plans.append(plan)
        total += plan.moves
        total += sum(estimate_bay(b.before, b.tiers, call) for b in plan.bays if not b.is_ready)
        yard = _once_loaded(yard, plan, call)
    return ReshufflePlans(total, tuple(plans))


def count_covers(yard: Yard) -> Counter[tuple[str | None, str | None]]:
    """By (lower, upper) call: how many of the upper's containers cover one of the lower's."""
    return Counter(
        (call, upper.call)
        for block in yard.blocks
        for bay in block.bays
        for stack in bay.stacks
        for tier, upper in enumerate(stack)
        for call in {lower.call for lower in stack[:tier]}
    )


def _part_for(yard: Yard, call: str) -> Yard:
    """The bays that hold its containers, or their whole blocks if rules reach across bays."""
    blocks = []
    for block in yard.blocks:
        if bays := tuple(b for b in block.bays if any(c.call == call for c in b.containers())):
            is_whole = is_linked(block, yard.rules)
            blocks.append(block if is_whole else block.model_copy(update={"bays": bays}))
    return yard.model_copy(update={"sequence": (call,), "blocks": tuple(blocks)})


def _once_loaded(yard: Yard, plan: YardPlan, call: str) -> Yard:
    left = {(bay.block, bay.bay): _without(bay.after, call) for bay in plan.bays}
    blocks = []
    for block in yard.blocks:
        bays = tuple(
            bay.model_copy(update={"stacks": stacks})
            if (stacks := left.get((block.id, bay.number)))
            else bay
            for bay in block.bays
        )
        blocks.append(block.model_copy(update={"bays": bays}))
    return yard.model_copy(update={"blocks": tuple(blocks)})


def _without(stacks: BayStacks, call: str) -> BayStacks:
    return tuple(tuple(one for one in stack if one.call != call) for stack in stacks)
