"""Judging a method's schedules, and keeping those that are unbeaten."""

from collections.abc import Callable
from itertools import compress
from typing import Generic

import numpy as np

from planners.kernels.jit import Integers, Records
from planners.literature.objectives import ObjectiveEvaluator
from planners.literature.ranking import Genes, Individual, Point, least_crowded, points_of
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

INITIAL_POPULATION_SHARE = 1 / 3
"""The most of the budget that a first population may take."""
MAX_FRONT_SIZE, MAX_CACHED_POINTS = 1000, 100_000


class ParetoArchive(Generic[Genes]):
    """One run. Each schedule that is judged is a move of the budget."""

    def __init__(self, compiled: CompiledProblem, risk: str, budget: Budget, seed: int) -> None:
        self.objectives, self._budget = ObjectiveEvaluator(compiled, risk, seed), budget
        self.front: list[Individual[Genes]] = []
        self._columns = np.zeros((self.objectives.count, 0))
        self._known: dict[int, Point] = {}
        self._moves = 0

    @property
    def has_budget(self) -> bool:
        """Whether any of the budget is left."""
        return self._budget.share_used(self._moves) < 1

    def initial_population(
        self, count: int, new: Callable[[int], Individual[Genes]]
    ) -> list[Individual[Genes]]:
        """A first population: one at least, and fewer than `count` where time is short."""
        members = [new(0)]
        while (
            len(members) < count and self._budget.share_used(self._moves) < INITIAL_POPULATION_SHARE
        ):
            members.append(new(len(members)))
        return members

    def evaluate(self, genes: Genes, schedule: Records) -> Individual[Genes]:
        """The schedule with its objectives. It joins the front if nothing there is as good."""
        self._moves += 1
        key = hash(schedule.tobytes())
        if key in self._known:
            return Individual(genes, schedule, self._known[key])
        if len(self._known) > MAX_CACHED_POINTS:
            self._known.clear()
        member = Individual(genes, schedule, self.objectives.evaluate(schedule))
        self._known[key] = member.point
        self._insert(member)
        return member

    def dominators(self, point: Point) -> Integers:
        """The rows of the front that dominate a point."""
        column = np.array(point)[:, None]
        as_good = (self._columns <= column).all(axis=0)
        return np.flatnonzero(as_good & (self._columns < column).any(axis=0))

    def schedules(self) -> list[Records]:
        """The front, the cheapest first."""
        return [member.schedule for member in sorted(self.front, key=lambda one: one.point)]

    def _insert(self, member: Individual[Genes]) -> None:
        column = np.array(member.point)[:, None]
        if (self._columns <= column).all(axis=0).any():
            return
        is_kept = np.asarray((self._columns < column).any(axis=0))
        self.front = [*compress(self.front, is_kept.tolist()), member]
        self._columns = np.concatenate((self._columns.compress(is_kept, axis=1), column), axis=1)
        if len(self.front) > MAX_FRONT_SIZE:
            self.front = least_crowded(self.front, MAX_FRONT_SIZE * 9 // 10)
            self._columns = points_of(self.front).T.copy()
