"""Vessels with holds at a 700 m quay, after the GRASP paper of Rodriguez-Molins et al. (2014)."""

import math
from itertools import accumulate, pairwise
from random import Random
from typing import Literal

from planners.generators.common import CRANE_SPACING_M, number_calls, seven_crane_terminal, time_at
from planners.model import Call, Terminal

MEAN_GAP_HOURS = {
    ("exponential", True): 2.0,
    ("exponential", False): 5.0,
    ("poisson", True): 1.5,
    ("poisson", False): 3.0,
}
"""By the kind of arrivals, and whether they are dense."""
LENGTHS_M, MOVES, PRIORITIES = (100, 500), (100, 1000), (1, 10)
MOVES_PER_HOUR = 25
HOLD_M = CRANE_SPACING_M
"""The paper gives no holds. Here each is as long as the room that a crane needs,
and has a uniformly drawn share of the moves."""


def vessels_with_holds(
    size: int,
    seed: int,
    arrivals: Literal["exponential", "poisson"] = "exponential",
    dense: bool = True,
) -> tuple[Terminal, list[Call]]:
    """Generate a terminal with seven cranes, and `size` calls whose moves are given by hold.

    `arrivals` is the distribution of the hours between ETAs. Their mean is 2 if `dense` and else 5,
    or for "poisson" 1.5 and 3. Priorities, which the paper does not give, are whole numbers from 1
    to 10. The same arguments give the same problem.
    """
    random, mean = Random(f"holds {size} {seed}"), MEAN_GAP_HOURS[arrivals, dense]
    terminal = seven_crane_terminal(
        "holds", MOVES_PER_HOUR, crane_travel_minutes=15, hold_travel_minutes=5
    )

    def gap() -> float:
        return random.expovariate(1 / mean) if arrivals == "exponential" else _poisson(random, mean)

    def vessel(hour: float) -> dict[str, object]:
        length, moves = random.randint(*LENGTHS_M), random.randint(*MOVES)
        return {
            "eta": time_at(60 * hour),
            "length_m": length,
            "priority": random.randint(*PRIORITIES),
            "moves_by_hold": split_over_holds(random, moves, length),
        }

    hours = list(accumulate(gap() for _ in range(size)))
    return terminal, number_calls(map(vessel, hours))


def split_over_holds(random: Random, moves: int, length_m: float) -> tuple[int, ...]:
    """Share the moves at random among the holds of a vessel of this length."""
    shares = list(accumulate(random.random() for _ in range(max(1, int(length_m // HOLD_M)))))
    cuts = [0, *(round(moves * share / shares[-1]) for share in shares)]
    return tuple(high - low for low, high in pairwise(cuts))


def _poisson(random: Random, mean: float) -> int:
    count, product = 0, random.random()
    while product > math.exp(-mean):
        count, product = count + 1, product * random.random()
    return count
