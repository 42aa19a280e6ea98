"""The yard planner's entry point: the crane moves that make a yard ready for loading.

Each bay is first planned alone, which gives its lower bound. Where rules reach across bays, those
of a block are then fitted together.
"""

from planners.solvers.budget import Budget
from planners.yard.bay_planner import BayPlanner, improve_all, share_of
from planners.yard.block_planner import BlockPlanner
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Aim, Block, Yard, YardRules
from planners.yard.plan import STATUSES, YardPlan
from planners.yard.verifier import ensure_valid

ALONE_SHARE = 0.25
"""The share of the time for planning bays alone, where they must then be fitted together."""


def remarshal(
    yard: Yard,
    aim: Aim | None = None,
    *,
    seconds: float = 1.0,
    states: int | None = None,
    seed: int = 0,
) -> YardPlan:
    """Plan and verify the moves of every bay, in `seconds` or until they are proven best.

    `states` limits each bay's search instead of `seconds`, and then a seed repeats its plan. Raises
    `UnclearLoadingOrder` if the yard does not say what is loaded first.
    """
    loading, rules = LoadingOrder.of(yard, aim), yard.rules
    budget = Budget(seconds) if states is None else Budget(moves=states)
    linked = [block for block in yard.blocks if is_linked(block, rules)]
    planners = [
        BayPlanner(block, bay, loading, rules, seed) for block in yard.blocks for bay in block.bays
    ]
    improve_all(planners, share_of(budget, ALONE_SHARE if linked else 1))
    plans = {(one.block.id, one.bay.number): one.plan() for one in planners}
    for done, block in enumerate(linked):
        alone = {bay.number: plans[block.id, bay.number] for bay in block.bays}
        block_planner = BlockPlanner(block, alone, loading, rules, seed)
        for plan in block_planner.plan(share_of(budget, 1 / (len(linked) - done))):
            plans[block.id, plan.bay] = plan
    bays = tuple(plans.values())
    yard_plan = YardPlan(
        aim=loading.aim,
        sequence=loading.sequence,
        rules=rules,
        status=max((bay.status for bay in bays), key=STATUSES.index),
        moves=sum(len(bay.moves) for bay in bays),
        lower_bound=sum(bay.lower_bound for bay in bays if bay.is_ready),
        bays=bays,
    )
    return ensure_valid(yard, yard_plan)


def warm_up() -> None:
    """Load the kernels, or compile them if this is the first time."""
    bay = {"number": 1, "stacks": [[1, 3, 2], [1, 4], [2, 5]]}
    remarshal(Yard.model_validate({"blocks": [{"id": "b", "tiers": 4, "bays": [bay]}]}), states=50)


def is_linked(block: Block, rules: YardRules) -> bool:
    """Whether the rules make one of the block's bays depend on another."""
    has_dangerous = (any(one.dangerous for one in bay.containers()) for bay in block.bays)
    has_neighbours = rules.balance_bays and len(block.bays) > 1
    return has_neighbours or (rules.dangerous_distance > 1 and sum(has_dangerous) > 1)
