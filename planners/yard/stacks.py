"""A bay as an array for the kernels, with moves on it and lower bounds.

A bay is an array with a row for each stack: its height, how many of its containers are *settled*,
and then the containers from the ground up. A container is settled if it is within the tiers and
all below it are settled and leave no earlier; any other is *misplaced*, and has to move.
A container is twice its rank, plus one if it is dangerous. Rank 0 leaves first.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from planners.kernels.jit import Integers, helper, inline

Grid = NDArray[np.int16]
HEIGHT, SETTLED, GROUND = 0, 1, 2
"""The columns of a stack's row. Its containers begin at `GROUND`."""
BEFORE, AFTER = 0, 1
"""The two moments at which balance counts: before and after the goals are loaded."""
LOW, HIGH = 0, 1
"""The two ends of a range of heights."""
NONE = cast(int, np.int64(-1))
"""Not a plain -1, for which numba would compile each helper a second time."""
MOVE_COST = 9
"""The cost of a move, where a stack between a goal and the trucks costs 1 (as in the thesis)."""


class BayConstraints(NamedTuple):
    """The conditions that a ready bay must meet, in the kernels' terms."""

    tiers: int  # the greatest height of a stack in the end
    ceiling: int  # the greatest height of a stack between moves
    ranks: int  # how many different ranks the bay has
    goals: int  # how many of those ranks leave on the next call
    caps: Integers  # [stack, rank]: the height up to which it can settle there, here `tiers`
    is_plain: bool  # nothing below applies, so stacks are interchangeable
    apart: float  # the square of the least distance between dangerous containers
    steps: Integers  # [moment]: the most by which neighbouring stacks differ
    heights: Integers  # [moment, stack, LOW or HIGH], as the neighbouring bays demand
    banned: Integers  # [stack, tier]: too near to a dangerous container of another bay
    distance: Integers  # [stack]: from the trucks; all 0 if that does not count


@inline
def rank_at(bay: Grid, stack: int, height: int, ranks: int) -> int:
    """The rank of the top container at this height. The ground has `ranks`, so it takes any."""
    rank: int = bay[stack, GROUND + height - 1] >> 1
    return rank if height else ranks


@helper
def move_container(bay: Grid, source: int, target: int, caps: Integers) -> int:
    """Move the top container of `source` to `target`. Returns source * stacks + target."""
    left, under = bay[source, HEIGHT] - 1, bay[target, HEIGHT]
    container = bay[source, GROUND + left]
    bay[source, HEIGHT] = left
    if bay[source, SETTLED] > left:
        bay[source, SETTLED] = left
    is_in_order = under == 0 or bay[target, GROUND + under - 1] >> 1 >= container >> 1
    if is_in_order and bay[target, SETTLED] == under and under < caps[target, container >> 1]:
        bay[target, SETTLED] = under + 1
    bay[target, GROUND + under] = container
    bay[target, HEIGHT] = under + 1
    return source * len(bay) + target


@inline
def count_misplaced(bay: Grid) -> int:
    """How many containers have to move."""
    count = 0
    for stack in range(len(bay)):
        count += bay[stack, HEIGHT] - bay[stack, SETTLED]
    return count


@helper
def moves_lower_bound(bay: Grid, tiers: int, ranks: int, tally: Integers) -> tuple[int, int]:
    """A lower bound on the moves that sort the bay, after Bortfeldt and Forster (2012).

    Also returns the bay's shortage of slots where containers would settle, summed over the ranks,
    which breaks ties. `tally` is scratch space.
    """
    for rank in range(ranks + 1):
        tally[rank] = 0
    misplaced, to_clean, best_place, easiest = 0, tiers + 1, -1, ranks
    for stack in range(len(bay)):
        height, settled = bay[stack, HEIGHT], bay[stack, SETTLED]
        misplaced += height - settled
        to_clean = min(to_clean, height - settled)
        for tier in range(settled, height):
            tally[bay[stack, GROUND + tier] >> 1] += 1
        tally[rank_at(bay, stack, settled, ranks)] -= tiers - settled
        if height > settled:
            easiest = min(easiest, rank_at(bay, stack, height, ranks))
        elif height < tiers:
            best_place = max(best_place, rank_at(bay, stack, height, ranks))
    lack, shortage, worst, worst_rank = 0, 0, NONE, NONE
    for rank in range(ranks, -1, -1):
        lack += tally[rank]
        shortage += lack
        if lack > worst:
            worst, worst_rank = lack, rank
    # Until one stack is clean, no move settles anything.
    extra = to_clean
    if worst > 0:
        extra += _moves_to_make_room(bay, tiers, worst_rank, worst, tally)
    if misplaced and not extra and best_place < easiest:
        extra = 1
    return misplaced + extra, shortage


@inline
def _moves_to_make_room(bay: Grid, tiers: int, rank: int, lack: int, tally: Integers) -> int:
    """How many settled containers must go, to make `lack` more places that can take this rank."""
    for count in range(tiers + 1):
        tally[count] = 0
    gain = 1
    for stack in range(len(bay)):
        kept = supporting_height(bay, stack, rank)
        if kept < bay[stack, SETTLED]:
            tally[bay[stack, SETTLED] - kept] += 1
            gain = max(gain, tiers - kept)
    wanted, moves = (lack + gain - 1) // gain, 0
    for count in range(1, tiers + 1):
        opened = min(wanted, tally[count])
        wanted, moves = wanted - opened, moves + opened * count
    return moves


@inline
def supporting_height(bay: Grid, stack: int, rank: int) -> int:
    """The greatest height at which the stack is settled and can take this rank in order."""
    height: int = bay[stack, SETTLED]
    while height and bay[stack, GROUND + height - 1] >> 1 < rank:
        height -= 1
    return height
