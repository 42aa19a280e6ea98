"""Fitting a block's bays together, where balance or dangerous goods reach across them.

The bays are fixed one by one, most goals first, and each must fit in with those already fixed on
both sides. That can end badly for a bay between two others, and the block is then tried from each
end. The time that is left goes to fitting a few neighbours again in another order.
"""

import random
from collections.abc import Sequence

from planners.solvers.budget import Budget
from planners.yard.bay_planner import BayPlanner, improve_all, share_of
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Bay, Block, YardRules
from planners.yard.plan import BayPlan

ATTEMPT_SHARE, ROUND_SHARE = 0.4, 0.05
"""The shares of the remaining time for one order of the bays, and for one round of improvement."""
ROUNDS_PER_BAY = 10
MAX_REACH = 3
"""A round replans at most so many bays on each side of the chosen one."""
_FIRST_BAY_OFFSETS = (-1, 0, 0, 1)
"""A round begins with the chosen bay half of the time, and otherwise with a neighbour."""


class BlockPlanner:
    """Plans a block's bays together, given the plan of each bay `alone`, by its number."""

    def __init__(
        self,
        block: Block,
        alone: dict[int, BayPlan],
        loading: LoadingOrder,
        rules: YardRules,
        seed: int,
    ) -> None:
        self._block, self._alone = block, alone
        self._loading, self._rules, self._seed = loading, rules, seed
        self._planners: dict[tuple[int, bytes], BayPlanner] = {}

    def plan(self, budget: Budget) -> list[BayPlan]:
        """Plan the bays that can be ready alone: as many ready as possible, then fewest moves."""
        bays = [bay for bay in self._block.bays if self._alone[bay.number].is_ready]
        along = sorted(bays, key=lambda bay: bay.number)
        by_goals = sorted(bays, key=lambda bay: -sum(map(self._loading.is_goal, bay.containers())))
        plans = self._fit_bays(by_goals, [], share_of(budget, ATTEMPT_SHARE))
        for order in (along, along[::-1]):
            if not all(plan.is_ready for plan in plans):
                again = self._fit_bays(order, [], share_of(budget, ATTEMPT_SHARE))
                plans = min(plans, again, key=_shortfall)
        return self._improve(plans, along, budget)

    def _improve(self, plans: list[BayPlan], along: list[Bay], budget: Budget) -> list[BayPlan]:
        """Repeatedly pick a bay that its neighbours make worse, and replan it before them."""
        rng, places = random.Random(self._seed), {bay.number: at for at, bay in enumerate(along)}
        for _ in range(ROUNDS_PER_BAY * len(along) if budget.seconds else len(along)):
            costly = [p for p in plans if len(p.moves) > len(self._alone[p.bay].moves)]
            costly = [plan for plan in plans if not plan.is_ready] or costly
            if not costly or budget.share_used(0) >= 1:
                break
            at, reach = places[rng.choice(costly).bay], rng.randint(1, MAX_REACH)
            near = along[max(0, at - reach) : at + reach + 1]
            first = at + rng.choice(_FIRST_BAY_OFFSETS)
            near.sort(key=lambda bay: abs(places[bay.number] - first) + rng.random())
            kept = [plan for plan in plans if all(plan.bay != bay.number for bay in near)]
            again = self._fit_bays(near, kept, share_of(budget, ROUND_SHARE))
            plans = min(again, plans, key=_shortfall)
        return plans

    def _fit_bays(self, order: Sequence[Bay], kept: list[BayPlan], budget: Budget) -> list[BayPlan]:
        """Plan the bays in this order, each fitting in with the `kept` plans and those before."""
        plans = list(kept)
        for done, bay in enumerate(order):
            plans.append(self._fit_bay(bay, plans, budget, 1 / (len(order) - done)))
        return plans

    def _fit_bay(self, bay: Bay, others: list[BayPlan], budget: Budget, share: float) -> BayPlan:
        alone = self._alone[bay.number]
        fixed = {plan.bay: plan.after for plan in others if plan.is_ready}

        def planner_for(start: Bay) -> BayPlanner:
            return BayPlanner(self._block, start, self._loading, self._rules, self._seed, fixed)

        as_planned = planner_for(bay.model_copy(update={"stacks": alone.after})).plan()
        if as_planned.is_ready and not as_planned.moves:
            return alone
        planner = planner_for(bay)
        planner = self._planners.setdefault((bay.number, planner.constraint_key), planner)
        improve_all([planner], share_of(budget, share))
        plan = planner.plan()
        # What was proven beside these neighbours is not proven of the block.
        update: dict[str, object] = {"status": "feasible", "lower_bound": alone.lower_bound}
        if not plan.is_ready:
            reason = "it can be readied alone, but no way was found to fit the bays near it"
            update |= {"status": "not_found", "reason": reason}
        elif len(plan.moves) == alone.lower_bound and not self._rules.near_truck:
            update["status"] = "optimal"
        return plan.model_copy(update=update)


def _shortfall(plans: Sequence[BayPlan]) -> tuple[int, int]:
    """The bays that are not ready, and then the moves. Less is better."""
    return sum(not plan.is_ready for plan in plans), sum(len(plan.moves) for plan in plans)
