"""The best sharing of equal cranes among berthed vessels, by enumeration between events.

An event is a crane's return or a vessel's end. At each one the cranes are shared afresh, at no
price and with no travel. Every vessel keeps at least one crane, cranes keep their order, and a dead
crane between a vessel's working ones takes as much of its hull as a working one.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

HANDLING_COST, LATENESS_COST = 1, 2
"""For an hour, times priority."""
_EPSILON = 1e-9


class Vessel(NamedTuple):
    """A berthed vessel. Times are hours since it berthed, which all did together."""

    moves_left: float
    priority: float
    etd: float
    max_cranes: int
    room: int
    """The cranes, working or dead, that fit beside its hull."""

    def cost(self, end: float) -> float:
        """The cost of its whole stay."""
        return self.priority * (HANDLING_COST * end + LATENESS_COST * max(0, end - self.etd))


def least_cost(
    vessels: Sequence[Vessel], returns: Sequence[float], moves_per_hour: float, now: float
) -> float:
    """The least total cost, found by branch and bound.

    Args:
        vessels: In their order along the quay.
        returns: For each crane in rail order, the hour from which it works.
        moves_per_hour: The rate of every crane.
        now: The hour of the first decision.
    """
    best = math.inf

    def branch(working: Sequence[Vessel], time: float, spent: float) -> None:
        nonlocal best
        if not working:
            best = min(best, spent)
            return
        soonest = (v.cost(time + v.moves_left / (v.max_cranes * moves_per_hour)) for v in working)
        if spent + sum(soonest) >= best:
            return
        alive = tuple(crane for crane, hour in enumerate(returns) if hour <= time)
        next_return = min((hour for hour in returns if hour > time), default=math.inf)
        for counts in crane_counts(alive, tuple((v.max_cranes, v.room) for v in working)):
            rates = [(v, count * moves_per_hour) for v, count in zip(working, counts, strict=True)]
            until = min(next_return, *(time + v.moves_left / rate for v, rate in rates))
            then = [v._replace(moves_left=v.moves_left - r * (until - time)) for v, r in rates]
            ended = sum(vessel.cost(until) for vessel in then if vessel.moves_left <= _EPSILON)
            branch(
                [vessel for vessel in then if vessel.moves_left > _EPSILON], until, spent + ended
            )

    branch(vessels, now, 0.0)
    return best


@cache
def crane_counts(
    alive: tuple[int, ...], limits: tuple[tuple[int, int], ...]
) -> list[tuple[int, ...]]:
    """Every way to give each vessel a number of cranes, with the most cranes at work first.

    `alive` are places on the rail, and `limits` are each vessel's `max_cranes` and `room`.
    """
    return sorted(set(_counts_from(alive, limits)), key=lambda counts: (-sum(counts), counts))


def _counts_from(
    alive: tuple[int, ...], limits: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, ...]]:
    if not limits:
        yield ()
        return
    (max_cranes, room), *others = limits
    for first in range(len(alive)):
        for last in range(first, min(first + max_cranes, len(alive))):
            if alive[last] - alive[first] < room:
                for counts in _counts_from(alive[last + 1 :], others):
                    yield last - first + 1, *counts
