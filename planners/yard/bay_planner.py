"""One bay's search, and what can honestly be said of its result."""

from collections.abc import Mapping, Sequence

from planners.solvers.budget import Budget
from planners.yard.encoding import encode_bay
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Bay, Block, YardRules
from planners.yard.plan import BayPlan, BayStacks, BayStatus, ContainerMove
from planners.yard.search import BeamSearch
from planners.yard.stacks import HEIGHT, MOVE_COST, SETTLED


class BayPlanner:
    """It has a first plan as soon as it is made, unless the bay is tight or the rules are."""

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
        self._grid, self._terms = encode_bay(block, bay, loading, rules, fixed or {})
        self._obstacle = self._out_of_reach()
        self._search = BeamSearch(self._grid, self._terms, seed)

    @property
    def has_plan(self) -> bool:
        """Whether any has been found."""
        return self._search.moves is not None

    @property
    def constraint_key(self) -> bytes:
        """The same for any two planners of this bay of which the fixed bays ask the same."""
        return self._terms.heights.tobytes() + self._terms.banned.tobytes()

    def is_finished(self, budget: Budget) -> bool:
        """Whether there is nothing more to learn, or no more budget."""
        return self._obstacle is not None or self._search.is_finished(budget)

    def improve(self, budget: Budget) -> None:
        """One more round, longer than the one before."""
        self._search.widen(budget)

    def plan(self) -> BayPlan:
        """The best so far."""
        stacks, moves = [list(stack) for stack in self.bay.stacks], []
        for source, target in self._search.moves or ():
            stacks[target].append(container := stacks[source].pop())
            moves.append(
                ContainerMove(container=container, from_stack=source + 1, to_stack=target + 1)
            )
        status, reason = self._verdict()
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
        if status == "impossible" or self._terms.distance.any():
            return int((self._grid[:, HEIGHT] - self._grid[:, SETTLED]).sum())
        return self._search.bound // MOVE_COST

    def _verdict(self) -> tuple[BayStatus, str | None]:
        if self.has_plan:
            return "optimal" if self._search.is_proven else "feasible", None
        if self._obstacle:
            return "impossible", self._obstacle
        if not self._search.is_proven:
            return "not_found", "no plan was found in the time given, though there may be one"
        rules = self._rules
        placements = ["is in loading order"]
        placements += ["is balanced"] * (rules.balance != "none")
        placements += ["keeps dangerous goods apart"] * (rules.dangerous_distance > 0)
        return "impossible", f"no layout that the crane can reach {' and '.join(placements)}"

    def _out_of_reach(self) -> str | None:
        """Why there can be no plan, if that is plain without a search."""
        ceiling = self._terms.ceiling
        if self._terms.banned[:, : self.block.tiers].all():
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
    """Of the time that is left. A limit on states is each search's own."""
    return budget if budget.seconds is None else budget.part(share)


def improve_all(planners: Sequence[BayPlanner], budget: Budget) -> None:
    """Round after round, so that time goes to the bays that need it, those with no plan first."""
    while unsettled := [one for one in planners if not one.is_finished(budget)]:
        for planner in sorted(unsettled, key=lambda one: one.has_plan):
            planner.improve(budget)
