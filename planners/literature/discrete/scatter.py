"""HEABAP (section 6.1): a genetic algorithm on the reference set of a scatter search.

It has the configuration that wins in section 6.3, I1-C2-R3.
"""

import numpy as np

from planners.kernels.jit import Integers
from planners.literature.catalogue import Found
from planners.literature.discrete.crossovers import by_calls, horizontal, vertical
from planners.literature.discrete.idle_time import fill_initial_gaps, move_longest_wait
from planners.literature.discrete.kernels import SWAP_REACH, QueuePlans
from planners.literature.discrete.problem import DiscreteProblem, cheapest, concatenate, take_rows
from planners.literature.discrete.swaps import best_swap_between, best_swap_within, swap_calls
from planners.literature.random_numbers import new_numpy_rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

POPULATION, GOOD, DIVERSE = 500, 70, 30
REFERENCE = GOOD + DIVERSE
CROSSOVER_SHARES = (0.25, 0.5, 0.25)
"""Horizontal, vertical, and vertical by calls."""
MUTATION_PROBABILITY, STAGNATION = 0.1, 0.95
BATCH_STEPS = 10**7
"""Roughly the most starts that local search works out between two looks at the clock."""


def scatter(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """Cross the reference set until it stagnates, then renew its worse part."""
    problem = DiscreteProblem(compiled)
    if not problem.size:
        return Found(problem.schedule(problem.fcfs()), {})
    run = _ScatterSearch(problem, seed)
    population = run.initial_population()
    reference = diversify(cheapest(population, GOOD), population, DIVERSE)
    while True:
        old, pairs = run.hashes(reference), run.draw_pairs(reference)
        pool = [reference]
        for batch in _batches(problem, pairs):
            if len(pool) == 1 or budget.share_used(run.moves) < 1:
                pool.append(run.offspring(reference, batch))
        reference = cheapest(run.distinct(concatenate(*pool)), REFERENCE)
        if budget.share_used(run.moves) >= 1:
            return Found(problem.schedule(reference), {})
        if np.isin(run.hashes(reference), old).mean() >= STAGNATION:
            population = run.initial_population()
            kept = concatenate(cheapest(reference, GOOD), cheapest(population, 2))
            reference = diversify(kept, population, DIVERSE - 2)


def diversify(chosen: QueuePlans, population: QueuePlans, count: int) -> QueuePlans:
    """With up to so many more, each the plan in which most starts differ from its nearest."""
    starts, rows = population.start.astype(np.int32), list[int]()
    nearest = np.min([(starts != start).sum(axis=1) for start in chosen.start.astype(np.int32)], 0)
    while len(rows) < count and nearest.any():
        rows.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, (starts != starts[rows[-1]]).sum(axis=1))
    return concatenate(chosen, take_rows(population, rows))


def harmless_swaps(problem: DiscreteProblem, plans: QueuePlans, movers: Integers) -> Integers:
    """By plan and call: 1 if it and the mover can trade berths with no start or end later."""
    rows, calls, stay = np.arange(len(movers)), np.arange(problem.size), problem.arrays.stay
    own = rows[:, None], movers[:, None]
    berth, start = plans.berth[own], plans.start[own]
    has_arrived = (problem.arrival <= start) & (problem.arrival[own[1]] <= plans.start)
    is_as_fast = stay[calls, berth] <= stay[own[1], berth]
    is_as_fast &= stay[own[1], plans.berth] <= stay[calls, plans.berth]
    may = problem.allowed[calls, berth] & problem.allowed[own[1], plans.berth]
    return np.asarray(has_arrived & is_as_fast & may & (plans.berth != berth), np.int64)


def improve(problem: DiscreteProblem, plans: QueuePlans) -> QueuePlans:
    """The best swap at each berth; then the best for the call that waits longest."""
    ranks = plans.place.astype(np.float64)
    plans = best_swap_within(problem, plans, ranks)
    movers = (plans.start - problem.arrival).argmax(axis=1)
    has_arrived = problem.arrival <= np.take_along_axis(plans.start, movers[:, None], axis=1)
    return best_swap_between(problem, plans, ranks, movers, has_arrived)


def _batches(problem: DiscreteProblem, pairs: Integers) -> list[Integers]:
    queue = problem.size / problem.berths
    steps = len(pairs) * problem.size * queue * min(queue, SWAP_REACH)
    return np.array_split(pairs, max(min(int(steps / BATCH_STEPS), len(pairs)), 1))


def _pair_hashes(names: Integers) -> Integers:
    """A hash of each pair of hashes, whichever comes first."""
    return np.asarray(names[:, 0] * names[:, 1] + (names[:, 0] ^ names[:, 1]))


class _ScatterSearch:
    """Each plan that is founded or bred is a move."""

    def __init__(self, problem: DiscreteProblem, seed: int) -> None:
        self._problem, self._random = problem, new_numpy_rng(seed)
        self._salt = self._random.integers(2**62, size=(2, problem.size))
        self._crossed = np.zeros((0, 2), np.int64)
        self.moves = 0

    def hashes(self, plans: QueuePlans) -> Integers:
        """A hash of each plan."""
        return np.asarray(plans.start @ self._salt[0] + plans.berth @ self._salt[1])

    def distinct(self, plans: QueuePlans) -> QueuePlans:
        """In their order, so that an old plan outlasts a new one of the same cost."""
        return take_rows(plans, np.sort(np.unique(self.hashes(plans), return_index=True)[1]))

    def initial_population(self) -> QueuePlans:
        self.moves += POPULATION
        plans = fill_initial_gaps(self._problem, self._problem.draw(self._random, POPULATION))
        return self.distinct(move_longest_wait(self._problem, plans))

    def draw_pairs(self, reference: QueuePlans) -> Integers:
        """Random pairs of rows that have not been crossed: enough for a child for each member."""
        names, crossed = self.hashes(reference), _pair_hashes(self._crossed)
        pairs = self._random.integers(len(names), size=(2 * REFERENCE, 2))
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        couples, firsts = np.unique(_pair_hashes(names[pairs]), return_index=True)
        pairs = pairs[np.sort(firsts[~np.isin(couples, crossed)])[: REFERENCE // 2]]
        # Pairs with a member that has left are forgotten.
        stays = np.isin(self._crossed, names).all(axis=1)
        self._crossed = np.concatenate((self._crossed[stays], names[pairs]))
        return np.asarray(pairs)

    def offspring(self, reference: QueuePlans, pairs: Integers) -> QueuePlans:
        problem, random, count = self._problem, self._random, pairs.size
        self.moves += count
        ones, others = (
            take_rows(reference, pairs.ravel()),
            take_rows(reference, pairs[:, ::-1].ravel()),
        )
        parities = random.integers(2, size=len(pairs)).repeat(2)
        ways = horizontal(ones, others, parities), vertical(ones, others), by_calls(ones, others)
        way = random.choice(len(ways), len(pairs), p=CROSSOVER_SHARES).repeat(2)
        berth, ranks = (np.array(part)[way, np.arange(count)] for part in zip(*ways, strict=True))
        children = problem.serve(berth, ranks)
        movers = random.integers(problem.size, size=count)
        draws = harmless_swaps(problem, children, movers) * random.random(berth.shape)
        mutates = draws.any(axis=1) & (random.random(count) < MUTATION_PROBABILITY)
        partners = np.where(mutates, draws.argmax(axis=1), movers)
        children = swap_calls(
            problem, children, children.place.astype(np.float64), movers, partners
        )
        return improve(problem, children)
