"""SPEA2+, as Rodriguez-Molins et al. (2014) run it on their chromosome.

One archive is kept diverse in the objectives, and one in the genes. Each member of the first mates
with one that is near it in an objective.
"""

import math
from itertools import count

import numpy as np

from planners.kernels.arrays import Schedule
from planners.kernels.jit import Floats, Integers
from planners.literature.evolution import POPULATION, ChromosomeEvolution, Population
from planners.literature.ranking import distinct, points_of
from planners.pareto.dominance import normalise
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

NEIGHBOURHOOD = 0.1
"""The share of the population within which mates are shuffled."""


def spea2_plus(compiled: CompiledProblem, risk: str, budget: Budget, seed: int) -> list[Schedule]:
    """Run SPEA2+, and return the non-dominated schedules that it met."""
    run = ChromosomeEvolution(compiled, risk, budget, seed)
    pool, generations = run.initial_population(), count()
    while run.archive.has_budget:
        by_objectives, by_genes = _archives(run, distinct(pool))
        points, size = points_of(by_objectives), len(by_objectives)
        ranks = points[:, next(generations) % points.shape[1]].argsort(kind="stable").argsort()
        order = np.argsort(ranks + run.random.random(size) * NEIGHBOURHOOD * size)
        pool = by_genes + by_objectives + run.offspring([by_objectives[row] for row in order])
    return run.archive.schedules()


def fitness(points: Floats) -> Floats:
    """Each point's SPEA2 fitness: the summed strengths of its dominators, plus its density.

    It is below 1 for a non-dominated point.
    """
    as_good = np.logical_and.reduce([values[:, None] <= values for values in points.T])
    dominates = as_good & ~as_good.T
    distances = np.sort(_distances(normalise(points)), axis=1)
    kth = distances[:, math.isqrt(len(points)) - 1]
    return np.asarray(dominates.sum(axis=1) @ dominates + 1 / (kth + 2))


def truncate(coordinates: Floats, size: int) -> Integers:
    """Return `size` rows, by repeatedly dropping the more crowded of the nearest two."""
    distances, is_left = _distances(coordinates), np.ones(len(coordinates), bool)
    for _ in range(len(coordinates) - size):
        pair = divmod(int(distances.argmin()), len(distances))
        row = min(pair, key=lambda one: np.partition(distances[one], 1)[1])
        distances[row], distances[:, row], is_left[row] = np.inf, np.inf, False
    return np.flatnonzero(is_left)


def _archives(run: ChromosomeEvolution, pool: Population) -> tuple[Population, Population]:
    """Select the two archives: one truncated in the objectives, and one in the genes."""
    values = fitness(points_of(pool))
    front = [pool[row] for row in np.flatnonzero(values < 1)]
    if len(front) <= POPULATION:
        fittest = [pool[row] for row in values.argsort(kind="stable")[:POPULATION]]
        return fittest, fittest
    genes = np.array([run.encoding.coordinates(member.genes) for member in front])
    return (
        [front[row] for row in truncate(normalise(points_of(front)), POPULATION)],
        [front[row] for row in truncate(genes, POPULATION)],
    )


def _distances(coordinates: Floats) -> Floats:
    """The distance between each two rows; infinite from a row to itself."""
    # Unlike `@`, einsum starts no threads.
    products = np.einsum("ik,jk->ij", coordinates, coordinates)
    squares = products.diagonal()
    distances: Floats = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    np.fill_diagonal(distances, np.inf)
    return distances
