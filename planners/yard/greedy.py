"""The greedy heuristic that sorts a bay: it gives the first plan, and evaluates beam states.

Settle whatever can be settled. When nothing can, cut one stack down until it can take the
misplaced top container that leaves last. That unsettles only containers that leave before it, so
it is always progress, provided that there is room to do it.
"""

from planners.kernels.jit import Integers, Rng, helper, inline, uniform
from planners.yard.stacks import (
    HEIGHT,
    NONE,
    SETTLED,
    Grid,
    count_misplaced,
    move_container,
    rank_at,
    supporting_height,
)

_WORST = 1 << 30
_WASTE_SCALE = 32
"""More than any stack's height, so that the misplaced count only breaks ties."""
_CUT_NOISE = 0.5
"""The most that is added at random to the containers that a cut lifts."""
_PARTIAL_CUT_PRICE = 100
"""A cut that lacks the room to go low enough is the last resort."""


@helper
def complete(
    bay: Grid, caps: Integers, ceiling: int, max_moves: int, moves: Integers, rng: Rng
) -> int:
    """Sort the bay in place, in at most `max_moves` moves.

    The moves are written to `moves`, and their number is returned.
    """
    made, cut, level, waiting = 0, NONE, NONE, NONE
    while made < max_moves:
        if cut < 0 or bay[cut, HEIGHT] <= level:
            cut = NONE
            source, target = _settling_move(bay, caps)
            if target < 0 and count_misplaced(bay):
                cut, level, waiting = _choose_cut(bay, caps, ceiling, rng)
        if cut >= 0:
            source, target = cut, _least_harmful_target(bay, cut, waiting, caps, ceiling)
            if waiting == cut:
                waiting = target
            elif target == waiting and bay[cut, HEIGHT] < ceiling and made + 3 <= max_moves:
                # The only room is on the container that the cut is for: swap it on to a full stack.
                full = _full_stack(bay, cut, waiting, ceiling, rng)
                if full >= 0:
                    moves[made] = move_container(bay, waiting, cut, caps)
                    moves[made + 1] = move_container(bay, full, waiting, caps)
                    made, target, waiting = made + 2, full, full
        if target < 0:
            break
        moves[made] = move_container(bay, source, target, caps)
        made += 1
    return made


@inline
def _settling_move(bay: Grid, caps: Integers) -> tuple[int, int]:
    """The source and target of the move that settles a container and wastes least; or -1, -1."""
    best, best_source, best_target, ranks = _WORST, -1, -1, caps.shape[1]
    for target in range(len(bay)):
        under = bay[target, HEIGHT]
        if under >= caps[target, 0] or under > bay[target, SETTLED]:
            continue
        top_rank = rank_at(bay, target, under, ranks)
        for source in range(len(bay)):
            height = bay[source, HEIGHT]
            left = height - bay[source, SETTLED]
            rank = rank_at(bay, source, height, ranks)
            if left == 0 or rank > top_rank:
                continue
            room = caps[target, rank] - under
            waste = (top_rank - rank) * room * _WASTE_SCALE + left
            if room > 0 and waste < best:
                best, best_source, best_target = waste, source, target
    return best_source, best_target


@inline
def _choose_cut(bay: Grid, caps: Integers, ceiling: int, rng: Rng) -> tuple[int, int, int]:
    """The stack to cut, the height to cut it to, and the stack whose top is to go there."""
    waiting, rank, room, ranks = NONE, NONE, 0, caps.shape[1]
    for stack in range(len(bay)):
        height = bay[stack, HEIGHT]
        room += ceiling - height
        if height > bay[stack, SETTLED] and rank_at(bay, stack, height, ranks) > rank:
            waiting, rank = stack, rank_at(bay, stack, height, ranks)
    best, best_stack, best_level = float(_WORST), -1, 0
    for stack in range(len(bay)):
        wanted = supporting_height(bay, stack, rank)
        level = max(wanted, ceiling - room)
        lifted = bay[stack, HEIGHT] - level
        if level >= caps[stack, rank] or lifted <= 0:
            continue
        price = (lifted + _CUT_NOISE * uniform(rng)) / (caps[stack, rank] - level)
        if level > wanted:
            price = _PARTIAL_CUT_PRICE + uniform(rng)
        if price < best:
            best, best_stack, best_level = price, stack, level
    return best_stack, best_level, waiting


@inline
def _least_harmful_target(
    bay: Grid, source: int, waiting: int, caps: Integers, ceiling: int
) -> int:
    """The stack on which the top of a stack that is being cut does least harm, or -1."""
    ranks = caps.shape[1]
    rank = rank_at(bay, source, bay[source, HEIGHT], ranks)
    best, best_target = _WORST, -1
    for target in range(len(bay)):
        under = bay[target, HEIGHT]
        if target == source or under >= ceiling:
            continue
        gap = rank_at(bay, target, under, ranks) - rank
        if target == waiting:
            harm = 5 * ranks
        elif under == bay[target, SETTLED] and under < caps[target, rank]:
            harm = gap if gap >= 0 else 4 * ranks + gap
        else:
            # Late containers on early ones come off again in the order in which they settle.
            harm = ranks - gap if gap <= 0 else 2 * ranks + gap
        if harm < best:
            best, best_target = harm, target
    return best_target


@inline
def _full_stack(bay: Grid, cut: int, waiting: int, ceiling: int, rng: Rng) -> int:
    """A third stack that is full, preferably with a misplaced container on top; or -1."""
    best, best_stack = 0.0, -1
    for stack in range(len(bay)):
        merit = 1 + uniform(rng) + (bay[stack, SETTLED] < ceiling)
        if stack != cut and stack != waiting and bay[stack, HEIGHT] == ceiling and merit > best:
            best, best_stack = merit, stack
    return best_stack
