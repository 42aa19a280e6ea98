"""A queue at a 700 m quay with seven cranes, after Rodriguez-Molins et al. (2014)."""

from itertools import accumulate
from random import Random

from planners.generators.common import number_calls, seven_crane_terminal, time_at
from planners.model import Call, Terminal

MOVES_PER_HOUR = 150
"""The paper's 2.5 moves in a unit of time, which is a minute here."""


def rodriguez_molins(size: int, seed: int, gap_minutes: float = 20) -> tuple[Terminal, list[Call]]:
    """At the paper's mean gap, work comes faster than the cranes can do it."""
    random = Random(f"rodriguez-molins {size} {seed}")
    arrivals = accumulate(random.expovariate(1 / gap_minutes) for _ in range(size))
    return seven_crane_terminal("rodriguez-molins", MOVES_PER_HOUR), number_calls(
        {
            "eta": time_at(minute),
            "moves": random.randint(100, 1000),
            "length_m": random.randint(70, 400),
        }
        for minute in arrivals
    )
