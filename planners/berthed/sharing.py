"""Sharing one rail's cranes among the vessels alongside, at one moment."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

ANY_CRANE, ENOUGH_CRANES = 10_000.0, 1_000.0


class Claim(NamedTuple):
    """What each crane that could work a vessel is worth to it, and how many it can use."""

    worth: Mapping[int, float]
    fewest: int
    most: int


def share_cranes(claims: Sequence[Claim], in_service: Sequence[int]) -> list[tuple[int, ...]]:
    """The best run of neighbouring cranes for each claim. Claims are in order along the quay.

    Every vessel gets a crane before any gets a second. The runs follow each other along the
    rail, so cranes never pass, and dynamic programming over the rail finds the best split.
    """
    # For each number of cranes used up: the best worth so far, and the runs that give it.
    best: dict[int, tuple[float, list[tuple[int, ...]]]] = {0: (0.0, [])}
    for claim in claims:
        following = {used: (worth, [*runs, ()]) for used, (worth, runs) in best.items()}
        before = best[0]
        for first in range(len(in_service)):
            if first in best and best[first][0] > before[0]:
                before = best[first]
            worth = before[0] + ANY_CRANE
            for count, crane in enumerate(in_service[first : first + claim.most], 1):
                if crane not in claim.worth:
                    break
                worth += claim.worth[crane] + (ENOUGH_CRANES if count == claim.fewest else 0)
                used = first + count
                if used not in following or worth > following[used][0]:
                    following[used] = (worth, [*before[1], tuple(in_service[first:used])])
        best = following
    return max(best.values(), key=lambda entry: entry[0])[1]
