"""Planning one bay: its search, and the status and lower bound of the result."""

from collections.abc import Mapping, Sequence

from planners.solvers.budget import Budget
from planners.yard.encoding import encode_bay
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Bay, Block, YardRules
from planners.yard.plan import BayPlan, BayStacks, BayStatus, ContainerMove
from planners.yard.search import BeamSearch
from planners.yard.stacks import HEIGHT, MOVE_COST, SETTLED


class BayPlanner:
    """Plans the moves of one bay, and improves them round by round.

    It has a greedy plan as soon as it is made, unless room is short or the rules are strict.
    `fixed` has the layouts of the block's other bays that it must fit in with, by their numbers.
    """

    def __init__(
        self,
        block: Block,
        bay: Bay,
        loading: LoadingOrder,
        rules: YardRules,
        seed: int,
        fixed: Mapping[int, BayStacks] | None = None,
    ) -> None:
        self.block, self.bay, self._rules = block, bay, rules
        self._grid, self._constraints = encode_bay(block, bay, loading, rules, fixed or {})
        self._infeasibility = self._obvious_infeasibility()
        self._search = BeamSearch(self._grid, self._constraints, seed)

    @property
    def has_plan(self) -> bool:
        """Whether any plan has been found."""
        return self._search.moves is not None

    @property
    def constraint_key(self) -> bytes:
        """A key that is equal for planners of this bay on which the fixed bays put equal limits."""
        return self._constraints.heights.tobytes() + self._constraints.banned.tobytes()

    def is_finished(self, budget: Budget) -> bool:
        """Whether the result is proven, or the budget is used."""
        return self._infeasibility is not None or self._search.is_finished(budget)

    def improve(self, budget: Budget) -> None:
        """Search for one more round, longer than the one before."""
        self._search.widen(budget)

    def plan(self) -> BayPlan:
        """Return the best plan so far, or one with no moves that says why there is none."""
        stacks, moves = [list(stack) for stack in self.bay.stacks], []
        for source, target in self._search.moves or ():
            stacks[target].append(container := stacks[source].pop())
            moves.append(
                ContainerMove(container=container, from_stack=source + 1, to_stack=target + 1)
            )
        status, reason = self._status()
        return BayPlan(
            block=self.block.id,
            bay=self.bay.number,
            tiers=self.block.tiers,
            status=status,
            reason=reason,
            lower_bound=self._lower_bound(status),
            moves=tuple(moves),
            before=self.bay.stacks,
            after=tuple(map(tuple, stacks)),
        )

    def _lower_bound(self, status: BayStatus) -> int:
        # With the trucks' distance in it, the search's bound is not one on moves alone.
        if status == "impossible" or self._constraints.distance.any():
            return int((self._grid[:, HEIGHT] - self._grid[:, SETTLED]).sum())
        return self._search.bound // MOVE_COST

    def _status(self) -> tuple[BayStatus, str | None]:
        if self.has_plan:
            return "optimal" if self._search.is_proven else "feasible", None
        if self._infeasibility:
            return "impossible", self._infeasibility
        if not self._search.is_proven:
            return "not_found", "no plan was found in the time given, though there may be one"
        rules = self._rules
        conditions = ["is in loading order"]
        conditions += ["is balanced"] * (rules.balance != "none")
        conditions += ["keeps dangerous goods apart"] * (rules.dangerous_distance > 0)
        return "impossible", f"no layout that the crane can reach {' and '.join(conditions)}"

    def _obvious_infeasibility(self) -> str | None:
        """Why there can be no plan, if that is plain without a search."""
        ceiling = self._constraints.ceiling
        if self._constraints.banned[:, : self.block.tiers].all():
            return "every slot is too near to the dangerous goods of other bays"
        free = ceiling * len(self._grid) - int(self._grid[:, HEIGHT].sum())
        for number, row in enumerate(self._grid.tolist(), start=1):
            lifted = row[HEIGHT] - row[SETTLED]
            if lifted > (room := free - (ceiling - row[HEIGHT])):
                return (
                    f"stack {number} must lose its top {lifted},"
                    f" but the other stacks have room for {room or 'none'}"
                )
        return None


def share_of(budget: Budget, share: float) -> Budget:
    """A share of the time that is left. A limit on states applies to each search undivided."""
    return budget if budget.seconds is None else budget.part(share)


def improve_all(planners: Sequence[BayPlanner], budget: Budget) -> None:
    """Improve the unfinished bays in rounds, those with no plan first, until all are finished."""
    while unfinished := [one for one in planners if not one.is_finished(budget)]:
        for planner in sorted(unfinished, key=lambda one: one.has_plan):
            planner.improve(budget)
