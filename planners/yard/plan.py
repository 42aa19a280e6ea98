"""The yard planner's result: the moves of each bay."""

from typing import Literal

from planners.model.plan import Published
from planners.yard.model import Aim, Container, YardRules

BayStatus = Literal["optimal", "feasible", "not_found", "impossible"]
STATUSES: tuple[BayStatus, ...] = ("optimal", "feasible", "not_found", "impossible")
"""From best to worst."""
BayStacks = tuple[tuple[Container, ...], ...]
"""A bay's stacks, each from the ground up."""


class ContainerMove(Published):
    """A move of the top container of one stack to the top of another. Stacks count from 1."""

    container: Container
    from_stack: int
    to_stack: int


class BayPlan(Published):
    """One bay's moves. No list of moves that readies it is shorter than `lower_bound`."""

    block: str
    bay: int
    tiers: int
    status: BayStatus
    reason: str | None = None
    lower_bound: int
    moves: tuple[ContainerMove, ...] = ()
    before: BayStacks
    after: BayStacks

    @property
    def is_ready(self) -> bool:
        """Whether the moves ready the bay. If not, there are none, and `reason` says why."""
        return self.status in ("optimal", "feasible")

    @property
    def verdict(self) -> str:
        """The status in words."""
        if not self.is_ready:
            return f"{self.status.replace('_', ' ')}: {self.reason}"
        moves = f"{len(self.moves)} move{'s' * (len(self.moves) != 1)}"
        if self.status == "optimal":
            return f"{moves}, proven best"
        return f"{moves}, best found (lower bound {self.lower_bound})"


class YardPlan(Published):
    """The plans of all bays.

    `status` is that of the worst bay. `moves` and `lower_bound` sum the bays that become ready.
    """

    aim: Aim
    sequence: tuple[str, ...]
    rules: YardRules
    status: BayStatus
    moves: int
    lower_bound: int
    bays: tuple[BayPlan, ...]
