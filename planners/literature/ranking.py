"""Comparing the members of a population on several objectives. Lower is better in each."""

from collections.abc import Iterable, Sequence
from operator import le
from typing import Generic, NamedTuple, TypeVar

import moocore
import numpy as np

from planners.kernels.jit import Floats, Records
from planners.pareto.dominance import normalise

Genes = TypeVar("Genes")
Point = tuple[float, ...]


class Individual(NamedTuple, Generic[Genes]):
    """`point` is its time in port, then its risk in one or two numbers."""

    genes: Genes
    schedule: Records
    point: Point


def points_of(members: Sequence[Individual[Genes]]) -> Floats:
    """A row for each."""
    return np.array([member.point for member in members])


def distinct(members: Iterable[Individual[Genes]]) -> list[Individual[Genes]]:
    """One for each point, the last, so that copies do not crowd the others out."""
    return list({member.point: member for member in members}.values())


def dominates(one: Point, other: Point) -> bool:
    """Whether it is better in something and worse in nothing."""
    return one != other and all(map(le, one, other))


def crowding_distances(points: Floats) -> Floats:
    """The distance between each point's neighbours, summed over objectives; infinite at an end."""
    distances = np.zeros(len(points))
    for values in normalise(points).T:
        order = values.argsort(kind="stable")
        distances[order[1:-1]] += values[order[2:]] - values[order[:-2]]
        distances[order[[0, -1]]] = np.inf
    return distances


def least_crowded(members: Sequence[Individual[Genes]], count: int) -> list[Individual[Genes]]:
    """So many of them, the most isolated first."""
    if not members:
        return []
    order = np.argsort(-crowding_distances(points_of(members)), kind="stable")
    return [members[row] for row in order[: max(count, 0)]]


def select_survivors(members: Iterable[Individual[Genes]], count: int) -> list[Individual[Genes]]:
    """NSGA-II's choice, the best first: front by front, and within one the least crowded."""
    pool, chosen = distinct(members), list[Individual[Genes]]()
    ranks = moocore.pareto_rank(points_of(pool))
    for rank in np.unique(ranks):
        if len(chosen) < count:
            front = [pool[row] for row in np.flatnonzero(ranks == rank)]
            chosen += least_crowded(front, count - len(chosen))
    return chosen
