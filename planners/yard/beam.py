"""The kernels of the beam search.

A beam is an array of states of one bay, all after the same number of moves. A move is encoded as
source * stacks + target, and a child as its parent's row * stacks² + move.
"""

import numpy as np
from numpy.typing import NDArray

from planners.kernels.jit import Floats, Integers, Rng, inline, kernel, uniform
from planners.yard.balance import cap_to_balance
from planners.yard.greedy import complete
from planners.yard.stacks import (
    AFTER,
    BEFORE,
    GROUND,
    HEIGHT,
    MOVE_COST,
    SETTLED,
    BayConstraints,
    Grid,
    count_misplaced,
    move_container,
    moves_lower_bound,
)
from planners.yard.violations import count_violations

Fingerprints = NDArray[np.uint64]
UNFINISHED_COST = 3 * MOVE_COST
"""What a completion is charged for each misplaced container or violation that it leaves."""
CURRENT, BEST = 0, 1
"""The rows of `paths`: the moves of the completion under way, and of the best so far."""


@kernel
def expand(
    beam: Grid,
    landed: Integers,
    constraints: BayConstraints,
    allowance: int,
    children: Integers,
    bounds: Integers,
    estimates: Floats,
    tally: Integers,
    rng: Rng,
) -> int:
    """List the children whose remaining cost may be less than `allowance`; return their number.

    Each gets a lower bound on that cost in `bounds`, and an estimate of it in `estimates`. `landed`
    is the stack that each state's last move went to; lifting that again gains nothing.
    """
    stacks, tiers, count = beam.shape[1], constraints.tiers, 0
    tie_scale = 1 / (stacks * constraints.ceiling * (constraints.ranks + 1))
    for row in range(len(beam)):
        bay = beam[row]
        misplaced = count_misplaced(bay)
        for source in range(stacks):
            if bay[source, HEIGHT] == 0 or source == landed[row]:
                continue
            tried_empty = False
            for target in range(stacks):
                under = bay[target, HEIGHT]
                if target == source or under >= constraints.ceiling or (under == 0 and tried_empty):
                    continue
                tried_empty |= under == 0 and constraints.is_plain
                left = misplaced + bay[source, SETTLED] + bay[target, SETTLED]
                move_container(bay, source, target, constraints.caps)
                left -= bay[source, SETTLED] + bay[target, SETTLED]
                if MOVE_COST * left < allowance:
                    moves, shortage = moves_lower_bound(bay, tiers, constraints.ranks, tally)
                    bound = guess = MOVE_COST * moves
                    if not constraints.is_plain:
                        violations, distance = count_violations(bay, constraints, tally)
                        guess += MOVE_COST * violations + distance
                        # A settled goal keeps its distance or costs a move, whichever is less.
                        distance = distance * MOVE_COST // max(MOVE_COST, stacks - 1)
                        bound = max(bound, distance + MOVE_COST * left) or MOVE_COST * (
                            violations > 0
                        )
                    if bound < allowance:
                        children[count] = (row * stacks + source) * stacks + target
                        bounds[count] = bound
                        estimates[count] = guess + (shortage + uniform(rng)) * tie_scale
                        count += 1
                move_container(bay, target, source, constraints.caps)
    return count


@kernel
def select_children(
    beam: Grid, children: Integers, is_plain: bool, caps: Integers, seen: Fingerprints, out: Grid
) -> tuple[int, int]:
    """Build the children in turn, until `out` is full of states not `seen` before.

    Returns how many were taken, which are now the first of `children`, and how many were tried.
    """
    stacks, taken, tried = beam.shape[1], 0, 0
    while tried < len(children) and taken < len(out):
        child, bay = children[tried], out[taken]
        tried += 1
        _copy(beam[child // stacks**2], bay)
        move_container(bay, child // stacks % stacks, child % stacks, caps)
        mark = _fingerprint(bay, is_plain)
        slot = mark % np.uint64(len(seen))
        if seen[slot] != mark:
            seen[slot], children[taken] = mark, child
            taken += 1
    return taken, tried


@kernel
def evaluate_beam(
    beam: Grid,
    constraints: BayConstraints,
    max_moves: int,
    costs: Integers,
    paths: Integers,
    work: Grid,
    caps: Integers,
    tally: Integers,
    rng: Rng,
) -> tuple[int, int]:
    """Complete each state greedily in at most `max_moves` moves, and write its cost to `costs`.

    Returns the cheapest row that became ready, or -1, and the number of its moves, which are in
    `paths[BEST]`. `work`, `caps` and `tally` are scratch space.
    """
    best_row, best_moves = -1, 0
    for row in range(len(beam)):
        _copy(beam[row], work)
        made = complete(work, constraints.caps, constraints.ceiling, max_moves, paths[CURRENT], rng)
        violations = distance = 0
        if not constraints.is_plain:
            violations, distance = count_violations(work, constraints, tally)
        if (
            violations
            and made < max_moves
            and min(constraints.steps[BEFORE], constraints.steps[AFTER]) < constraints.ceiling
        ):
            cap_to_balance(work, constraints, caps, tally)
            made += complete(
                work, caps, constraints.ceiling, max_moves - made, paths[CURRENT, made:], rng
            )
            violations, distance = count_violations(work, constraints, tally)
        violations += count_misplaced(work)
        costs[row] = MOVE_COST * made + distance + UNFINISHED_COST * violations
        if violations == 0 and (best_row < 0 or costs[row] < costs[best_row]):
            best_row, best_moves = row, made
            for step in range(made):
                paths[BEST, step] = paths[CURRENT, step]
    return best_row, best_moves


@inline
def _copy(bay: Grid, into: Grid) -> None:
    for stack in range(bay.shape[0]):
        for column in range(bay.shape[1]):
            into[stack, column] = bay[stack, column]


@inline
def _fingerprint(bay: Grid, is_plain: bool) -> np.uint64:
    """A hash that is equal for bays that differ only in the order of interchangeable stacks."""
    total = np.uint64(0)
    for stack in range(len(bay)):
        mark = np.uint64(1 if is_plain else (stack + 1) << 20)
        for tier in range(bay[stack, HEIGHT]):
            mark = (mark + np.uint64(bay[stack, GROUND + tier])) * np.uint64(0x9E3779B97F4A7C15)
            mark ^= mark >> np.uint64(29)
        mark *= np.uint64(0xBF58476D1CE4E5B9)
        total += mark ^ (mark >> np.uint64(32))
    return total
