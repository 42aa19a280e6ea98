"""Verifying a yard plan by making its moves. It shares only the model with the planner."""

import math
from collections.abc import Iterator
from itertools import combinations

from planners.yard.model import Bay, Block, Container, Yard, YardRules
from planners.yard.plan import BayPlan, BayStacks, YardPlan

_MAX_FAULTS_SHOWN = 5


class InvalidMoves(AssertionError):
    """The planner made a plan that does not do what it says."""


def ensure_valid(yard: Yard, plan: YardPlan) -> YardPlan:
    """Return the plan, or raise `InvalidMoves` if it has a fault."""
    if faults := verify(yard, plan):
        raise InvalidMoves("; ".join(faults[:_MAX_FAULTS_SHOWN]))
    return plan


def verify(yard: Yard, plan: YardPlan) -> list[str]:
    """List the plan's faults in words. The yard's rules apply among the bays said to be ready."""
    planned = {(one.block, one.bay): one for one in plan.bays}
    wanted = [(block.id, bay.number) for block in yard.blocks for bay in block.bays]
    if sorted(wanted) != sorted((one.block, one.bay) for one in plan.bays):
        return ["the plan's bays are not the yard's"]
    faults, departures = [], _DepartureOrder(yard, plan)
    if yard.sequence and plan.sequence != yard.sequence:
        faults.append("the plan's sequence is not the yard's")
    if plan.moves != sum(len(one.moves) for one in plan.bays):
        faults.append("the total of moves is not the sum of the bays'")
    for block in yard.blocks:
        ready: dict[int, BayStacks] = {}
        for bay in block.bays:
            own = planned[block.id, bay.number]
            found = list(_replay(block, bay, own, yard.rules.extra_tier))
            if own.is_ready and not found:
                ready[bay.number] = own.after
                found += _order_faults(own.after, departures)
            faults += [f"block {block.id}, bay {bay.number}: {fault}" for fault in found]
        between = (
            *_balance_faults(ready, yard.rules, departures),
            *_separation_faults(ready, yard.rules),
        )
        faults += [f"block {block.id}: {fault}" for fault in between]
    return faults


class _DepartureOrder:
    """Which container leaves before which, worked out independently of the planner."""

    def __init__(self, yard: Yard, plan: YardPlan) -> None:
        self._aim, self._calls = plan.aim, {call: at for at, call in enumerate(plan.sequence)}
        orders = (one.order for one in yard.containers() if one.order is not None)
        self._least = min(orders, default=None)

    def is_next(self, container: Container) -> bool:
        if not self._calls:
            return container.order == self._least
        return self._calls.get(container.call or "") == 0

    def is_sooner(self, one: Container, other: Container) -> bool:
        if self._aim == "next":
            return self.is_next(one) and not self.is_next(other)
        if self._calls and (one.call != other.call or one.call not in self._calls):
            first, second = (self._calls.get(c.call or "", math.inf) for c in (one, other))
            return first < second
        return one.order is not None and (other.order is None or one.order < other.order)


def _replay(block: Block, bay: Bay, plan: BayPlan, extra_tier: bool) -> Iterator[str]:
    stacks = {number: list(stack) for number, stack in enumerate(bay.stacks, start=1)}
    if plan.before != bay.stacks:
        yield "it does not start as the plan shows"
    for step, move in enumerate(plan.moves, start=1):
        source, target = stacks.get(move.from_stack), stacks.get(move.to_stack)
        if source is None or target is None or source is target:
            yield f"move {step} is not between two of its stacks"
            return
        if source[-1:] != [move.container]:
            yield f"move {step} takes a container that is not on top of stack {move.from_stack}"
            return
        target.append(source.pop())
        if len(target) > block.tiers + extra_tier:
            yield f"move {step} makes stack {move.to_stack} too high"
    for number, stack in stacks.items():
        if len(stack) > block.tiers:
            yield f"stack {number} is left too high"
    if plan.after != tuple(map(tuple, stacks.values())):
        yield "it does not end as the plan shows"


def _order_faults(stacks: BayStacks, departures: _DepartureOrder) -> Iterator[str]:
    for number, stack in enumerate(stacks, start=1):
        if any(departures.is_sooner(lower, upper) for lower, upper in combinations(stack, 2)):
            yield f"stack {number} has a container under one that leaves later"


def _balance_faults(
    ready: dict[int, BayStacks], rules: YardRules, departures: _DepartureOrder
) -> Iterator[str]:
    for moment in ("before", "after"):
        if rules.balance not in (moment, "both"):
            continue
        heights = {
            (bay, number): len(
                [c for c in stack if moment == "before" or not departures.is_next(c)]
            )
            for bay, stacks in ready.items()
            for number, stack in enumerate(stacks, start=1)
        }
        for (bay, number), height in heights.items():
            neighbours = [(bay, number + 1)]
            if rules.balance_bays:
                neighbours.append((bay + 1, number))
            for other_bay, other_number in neighbours:
                if abs(heights.get((other_bay, other_number), height) - height) > rules.max_step:
                    yield (
                        f"bay {bay}, stack {number} and bay {other_bay}, stack {other_number}"
                        f" are not level {moment} loading"
                    )


def _separation_faults(ready: dict[int, BayStacks], rules: YardRules) -> Iterator[str]:
    slots = [
        (bay, number, tier)
        for bay, stacks in ready.items()
        for number, stack in enumerate(stacks, start=1)
        for tier, container in enumerate(stack, start=1)
        if container.dangerous and rules.dangerous_distance
    ]
    for one, other in combinations(slots, 2):
        square = sum((a - b) ** 2 for a, b in zip(one, other, strict=True))
        if square < rules.dangerous_distance**2:
            yield (
                f"the dangerous containers at bay, stack and tier {one} and {other}"
                f" are {math.sqrt(square):.2f} apart"
            )
