"""The kernels that take a beam of bays one move further. A move is source * stacks + target."""

import numpy as np
from numpy.typing import NDArray

from planners.kernels.jit import Floats, Integers, Rng, inline, kernel, uniform
from planners.yard.balance import cap_to_balance
from planners.yard.greedy import complete
from planners.yard.stacks import (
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
UNFINISHED = 3 * MOVE_COST
"""What a completion is charged for each container or breach that it leaves."""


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
    """List each move, as bay * stacks² + move, after which less than `allowance` may be needed.

    Each gets a lower bound on that cost, and a guess at its promise: the smaller the better.
    `landed` is the stack that each bay's last move went to; lifting that again gains nothing.
    """
    stacks, tiers, count = beam.shape[1], constraints.tiers, 0
    strain_scale = 1 / (stacks * constraints.ceiling * (constraints.ranks + 1))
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
                    moves, strain = moves_lower_bound(bay, tiers, constraints.ranks, tally)
                    bound = guess = MOVE_COST * moves
                    if not constraints.is_plain:
                        faults, distance = count_violations(bay, constraints, tally)
                        guess += MOVE_COST * faults + distance
                        # A settled goal keeps its distance or costs a move, whichever is less.
                        distance = distance * MOVE_COST // max(MOVE_COST, stacks - 1)
                        bound = max(bound, distance + MOVE_COST * left) or MOVE_COST * (faults > 0)
                    if bound < allowance:
                        children[count] = (row * stacks + source) * stacks + target
                        bounds[count] = bound
                        estimates[count] = guess + (strain + uniform(rng)) * strain_scale
                        count += 1
                move_container(bay, target, source, constraints.caps)
    return count


@kernel
def select_children(
    beam: Grid, children: Integers, is_plain: bool, caps: Integers, seen: Fingerprints, out: Grid
) -> tuple[int, int]:
    """Make these moves in turn, until `out` is full of bays not seen before.

    Gives how many were taken, which are now the first of `children`, and how many were tried.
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
    trails: Integers,
    work: Grid,
    caps: Integers,
    tally: Integers,
    rng: Rng,
) -> tuple[int, int]:
    """Complete each bay greedily in at most `max_moves` moves, and note what that costs.

    Gives the cheapest row that got ready, or -1, and the number of its moves, in `trails[1]`.
    """
    best_row, best_moves = -1, 0
    for row in range(len(beam)):
        _copy(beam[row], work)
        made = complete(work, constraints.caps, constraints.ceiling, max_moves, trails[0], rng)
        faults = distance = 0
        if not constraints.is_plain:
            faults, distance = count_violations(work, constraints, tally)
        if (
            faults
            and made < max_moves
            and min(constraints.steps[0], constraints.steps[1]) < constraints.ceiling
        ):
            cap_to_balance(work, constraints, caps, tally)
            made += complete(
                work, caps, constraints.ceiling, max_moves - made, trails[0, made:], rng
            )
            faults, distance = count_violations(work, constraints, tally)
        faults += count_misplaced(work)
        costs[row] = MOVE_COST * made + distance + UNFINISHED * faults
        if faults == 0 and (best_row < 0 or costs[row] < costs[best_row]):
            best_row, best_moves = row, made
            for step in range(made):
                trails[1, step] = trails[0, step]
    return best_row, best_moves


@inline
def _copy(bay: Grid, into: Grid) -> None:
    for stack in range(bay.shape[0]):
        for column in range(bay.shape[1]):
            into[stack, column] = bay[stack, column]


@inline
def _fingerprint(bay: Grid, is_plain: bool) -> np.uint64:
    """The same for bays that differ only in the order of interchangeable stacks."""
    total = np.uint64(0)
    for stack in range(len(bay)):
        mark = np.uint64(1 if is_plain else (stack + 1) << 20)
        for tier in range(bay[stack, HEIGHT]):
            mark = (mark + np.uint64(bay[stack, GROUND + tier])) * np.uint64(0x9E3779B97F4A7C15)
            mark ^= mark >> np.uint64(29)
        mark *= np.uint64(0xBF58476D1CE4E5B9)
        total += mark ^ (mark >> np.uint64(32))
    return total
