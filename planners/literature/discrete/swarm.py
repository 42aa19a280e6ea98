"""The particle swarm on random keys (chapter 8, after Ting, Wu and Chou 2014)."""

from collections.abc import Iterator

import numpy as np

from planners.kernels.jit import Floats
from planners.literature.catalogue import Found
from planners.literature.discrete.key_encoding import RandomKeyEncoding, best_of_runs
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

INERTIA, ACCELERATION = 0.9, 2.0


def pso(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """Each particle is drawn to its own best position and to the swarm's."""
    return best_of_runs(_generations, compiled, budget, seed)


def next_velocity(velocity: Floats, to_own: Floats, to_swarm: Floats, draws: Floats) -> Floats:
    """The next velocity, given the ways to both best positions and a random factor for each."""
    return np.asarray(INERTIA * velocity + ACCELERATION * (draws[0] * to_own + draws[1] * to_swarm))


def _generations(encoding: RandomKeyEncoding) -> Iterator[tuple[Floats, float]]:
    keys = encoding.initial_population()
    own, own_costs, velocity = keys.copy(), np.full(len(keys), np.inf), np.zeros_like(keys)
    while True:
        costs = encoding.evaluate(keys)
        gains = costs < own_costs
        own[gains], own_costs[gains] = keys[gains], costs[gains]
        leader = int(own_costs.argmin())
        own[leader], own_costs[leader] = encoding.improve(own[leader])
        yield own[leader], own_costs[leader]
        draws = encoding.random.random((2, *keys.shape))
        velocity = next_velocity(velocity, own - keys, own[leader] - keys, draws)
        keys = encoding.clamp(keys + velocity)
