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
ROUNDS_PER_BAY, MAX_REACH = 10, 3


class BlockPlanner:
    """Fits one block's bays together."""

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
        """As many bays ready as can be found, and then with fewest moves."""
        bays = [bay for bay in self._block.bays if self._alone[bay.number].is_ready]
        along = sorted(bays, key=lambda bay: bay.number)
        by_goals = sorted(bays, key=lambda bay: -sum(map(self._loading.is_goal, bay.containers())))
        plans = self._refitted(by_goals, [], share_of(budget, ATTEMPT_SHARE))
        for order in (along, along[::-1]):
            if not all(plan.is_ready for plan in plans):
                again = self._refitted(order, [], share_of(budget, ATTEMPT_SHARE))
                plans = min(plans, again, key=_shortfall)
        return self._polished(plans, along, budget)

    def _polished(self, plans: list[BayPlan], along: list[Bay], budget: Budget) -> list[BayPlan]:
        """A bay that pays for its neighbours goes first, and those near it fit in again."""
        rng, places = random.Random(self._seed), {bay.number: at for at, bay in enumerate(along)}
        for _ in range(ROUNDS_PER_BAY * len(along) if budget.seconds else len(along)):
            dear = [p for p in plans if len(p.moves) > len(self._alone[p.bay].moves)]
            dear = [plan for plan in plans if not plan.is_ready] or dear
            if not dear or budget.share_used(0) >= 1:
                break
            at, reach = places[rng.choice(dear).bay], rng.randint(1, MAX_REACH)
            near = along[max(0, at - reach) : at + reach + 1]
            first = at + rng.choice((-1, 0, 0, 1))
            near.sort(key=lambda bay: abs(places[bay.number] - first) + rng.random())
            kept = [plan for plan in plans if all(plan.bay != bay.number for bay in near)]
            again = self._refitted(near, kept, share_of(budget, ROUND_SHARE))
            plans = min(again, plans, key=_shortfall)
        return plans

    def _refitted(self, order: Sequence[Bay], kept: list[BayPlan], budget: Budget) -> list[BayPlan]:
        plans = list(kept)
        for done, bay in enumerate(order):
            plans.append(self._fitted(bay, plans, budget, 1 / (len(order) - done)))
        return plans

    def _fitted(self, bay: Bay, others: list[BayPlan], budget: Budget, share: float) -> BayPlan:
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
        verdict: dict[str, object] = {"status": "feasible", "lower_bound": alone.lower_bound}
        if not plan.is_ready:
            reason = "it can be readied alone, but no way was found to fit the bays near it"
            verdict |= {"status": "not_found", "reason": reason}
        elif len(plan.moves) == alone.lower_bound and not self._rules.near_truck:
            verdict["status"] = "optimal"
        return plan.model_copy(update=verdict)


def _shortfall(plans: Sequence[BayPlan]) -> tuple[int, int]:
    return sum(not plan.is_ready for plan in plans), sum(len(plan.moves) for plan in plans)
