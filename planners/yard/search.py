"""The search in one bay: a greedy plan at once, then beams of growing width.

Two kinds of beam take turns. A *guided* one keeps the bays whose greedy completion is cheapest,
which suits large bays. A *bounded* one keeps many more, by their lower bound alone. Both drop what
cannot beat the best plan, so a beam that never had to drop anything else is a proof.
"""

import math

import numpy as np

from planners.kernels.jit import Integers, new_rng
from planners.solvers.budget import Budget
from planners.yard.beam import evaluate_beam, expand, select_children
from planners.yard.shortcuts import Moves, shorten_moves
from planners.yard.stacks import HEIGHT, MOVE_COST, SETTLED, BayConstraints, Grid

NO_PLAN = 1 << 40
EVALUATED_PER_KEPT = 8
BOUNDED_PER_GUIDED = 8
NEAR_MOVES, NARROW_STACKS = 4, 6
GRACE_STATES = 1000
"""A search with no plan yet may keep so many, whatever its budget."""
MAX_CHILDREN = 6_000_000
"""Of one level, which limits memory to a few hundred megabytes."""


class BeamSearch:
    """`moves` is the best plan so far and `cost` its cost. No plan costs less than `bound`."""

    def __init__(self, bay: Grid, constraints: BayConstraints, seed: int) -> None:
        self._bay, self._terms, self._rng = bay, constraints, new_rng(seed)
        containers = int(bay[:, HEIGHT].sum())
        self._longest = 30 + containers * (constraints.ceiling + 4)
        self._tally = np.zeros(
            3 * containers + 3 * len(bay) + constraints.ranks + constraints.tiers + 2, np.int64
        )
        self._trails = np.zeros((2, self._longest), np.int64)
        self._work, self._caps = bay.copy(), constraints.caps.copy()
        self._passes = self._states = 0
        self.moves: Moves | None = None
        self.cost = NO_PLAN
        self.bound = MOVE_COST * int((bay[:, HEIGHT] - bay[:, SETTLED]).sum())
        self._judge(bay[None], [], self._longest)

    @property
    def is_proven(self) -> bool:
        """Whether the plan is proven best, or there is proven to be none."""
        return self.bound >= self.cost

    def is_finished(self, budget: Budget) -> bool:
        """A budget's `moves` are the states that this search may keep."""
        if self.moves is None and self._states < GRACE_STATES:
            return self.is_proven
        return self.is_proven or budget.share_used(self._states) >= 1

    def widen(self, budget: Budget) -> None:
        """Run the next beam, or as much of it as the budget allows."""
        # In a wide bay whose plan is far above the bound, a bounded beam is slow and finds nothing.
        is_far = self.moves is not None and self.cost - self.bound > NEAR_MOVES * MOVE_COST
        if self._passes % 2 and is_far and len(self._bay) > NARROW_STACKS:
            self._passes += 1
        turn, is_guided = self._passes // 2, self._passes % 2 == 0
        self._passes += 1
        width = 2 ** min(turn, 40) * (1 if is_guided else BOUNDED_PER_GUIDED)
        widest = MAX_CHILDREN // len(self._bay) ** 2 // (EVALUATED_PER_KEPT if is_guided else 1)
        bound = self._sweep(min(width, widest), is_guided, budget)
        self.bound = max(self.bound, min(bound, self.cost))

    def _sweep(self, width: int, is_guided: bool, budget: Budget) -> int:
        """One beam, level by level. Gives a lower bound on every plan that it passed over."""
        constraints, stacks = self._terms, len(self._bay)
        room = width * EVALUATED_PER_KEPT if is_guided else width
        seen = np.zeros(min(room * 64 + 4096, 1 << 23) + 1, np.uint64)
        children, bounds = np.empty((2, width * stacks**2), np.int64)
        estimates = np.empty(len(children))
        beam, landed = self._bay[None].copy(), np.full(1, -1)
        history: list[Integers] = []
        passed_over, frontier = NO_PLAN, 0
        # A beam that is no proof any more is given up once it has long come no nearer.
        nearest, gained_at, max_stall = math.inf, 0, 3 * constraints.ceiling + self._passes
        for depth in range(1, self._longest):
            if self.is_finished(budget):
                break
            spent = MOVE_COST * depth
            lists = children, bounds, estimates
            count = expand(
                beam, landed, constraints, self.cost - spent, *lists, self._tally, self._rng
            )
            if not count:
                return passed_over
            frontier = spent + int(bounds[:count].min())
            order = np.argsort(estimates[:count])
            if estimates[order[0]] < nearest:
                nearest, gained_at = estimates[order[0]] // 1, depth
            elif passed_over < NO_PLAN and depth - gained_at > max_stall:
                break
            if is_guided and count > room:
                order = _in_turns(order, children[order] // stacks**2)
            chosen = children[order]
            out = np.empty((min(room, count), *self._bay.shape), np.int16)
            taken, tried = select_children(
                beam, chosen, constraints.is_plain, constraints.caps, seen, out
            )
            if tried < count:
                passed_over = min(passed_over, spent + int(bounds[order[tried:]].min()))
            beam = out[:taken]
            history.append(chosen[:taken].copy())
            self._states += taken
            if is_guided:
                costs = self._judge(beam, history, min(self._longest, 2 * self.cost // MOVE_COST))
                if taken > width:
                    passed_over = min(passed_over, frontier)
                    kept = np.argsort(costs, kind="stable")[:width]
                    beam, history[-1] = beam[kept], history[-1][kept]
            elif frontier - spent < MOVE_COST or constraints.distance.any():
                self._judge(beam, history, 0)
            landed = history[-1] % stacks
        return min(passed_over, frontier)

    def _judge(self, beam: Grid, history: list[Integers], max_moves: int) -> Integers:
        """What each bay's greedy completion costs. The best is kept if it is a better plan."""
        costs, stacks = np.empty(len(beam), np.int64), len(self._bay)
        scratch = self._trails, self._work, self._caps, self._tally, self._rng
        row, made = evaluate_beam(beam, self._terms, max_moves, costs, *scratch)
        if row >= 0 and (cost := MOVE_COST * len(history) + int(costs[row])) < self.cost:
            path = self._trails[1, :made].tolist()
            for level in reversed(history):
                row, move = divmod(int(level[row]), stacks**2)
                path.insert(0, move)
            self.moves = shorten_moves([divmod(move, stacks) for move in path])
            self.cost = cost - MOVE_COST * (len(path) - len(self.moves))
        return costs


def _in_turns(order: Integers, parents: Integers) -> Integers:
    """Every parent's best child, then every parent's second best, and so on."""
    grouped = np.argsort(parents, kind="stable")
    sizes = np.bincount(parents)
    turns = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return order[grouped[np.argsort(turns.astype(np.uint16), kind="stable")]]
