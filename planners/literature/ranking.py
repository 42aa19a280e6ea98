"""Comparing the members of a population on several objectives. Lower is better in each."""

from collections.abc import Iterable, Sequence
from operator import le
from typing import Generic, NamedTuple, TypeVar

import moocore
import numpy as np

from planners.kernels.jit import Floats, Integers, Records
from planners.pareto.dominance import normalise

Genes = TypeVar("Genes")
Point = tuple[float, ...]


class Individual(NamedTuple, Generic[Genes]):
    """A member of a population."""

    genes: Genes
    schedule: Records
    point: Point  # its objectives: time in port, then risk in one or two numbers


def points_of(members: Sequence[Individual[Genes]]) -> Floats:
    """The members' objectives, a row for each."""
    return np.array([member.point for member in members])


def distinct(members: Iterable[Individual[Genes]]) -> list[Individual[Genes]]:
    """Keep the last member with each point, so that copies do not crowd the others out."""
    return list({member.point: member for member in members}.values())


def dominates(one: Point, other: Point) -> bool:
    """Whether `one` is better than `other` in some objective, and worse in none."""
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
    """Up to `count` members, in falling order of crowding distance."""
    if not members:
        return []
    order = np.argsort(-crowding_distances(points_of(members)), kind="stable")
    return [members[row] for row in order[: max(count, 0)]]


def select_survivors(members: Iterable[Individual[Genes]], count: int) -> list[Individual[Genes]]:
    """Select as NSGA-II does, the best first: front by front, and then by crowding distance."""
    pool, chosen = distinct(members), list[Individual[Genes]]()
    ranks = moocore.pareto_rank(points_of(pool))
    for rank in np.unique(ranks):
        if len(chosen) < count:
            front = [pool[row] for row in np.flatnonzero(ranks == rank)]
            chosen += least_crowded(front, count - len(chosen))
    return chosen


def tournament_pairs(random: np.random.Generator, size: int, count: int) -> Integers:
    """Draw `count` pairs of rows, each row by a binary tournament.

    The population of this `size` must be sorted best first, so that the lower row wins.
    """
    return np.asarray(random.integers(size, size=(count, 2, 2)).min(axis=2))
