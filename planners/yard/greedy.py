"""Sorting a bay without search: the first plan, and the judge of every state in the beam.

Settle whatever can be settled. When nothing can, cut one stack down until it bears the misplaced
top container that leaves last. That unsettles only containers that leave before it, so it is
always progress, provided that there is room to do it.
"""

from planners.kernels.jit import Integers, Rng, helper, inline, uniform
from planners.yard.stacks import (
    HEIGHT,
    NONE,
    SETTLED,
    Grid,
    bearing,
    count_misplaced,
    move_container,
    rank_at,
)

FAR = 1 << 30


@helper
def complete(
    bay: Grid, caps: Integers, ceiling: int, max_moves: int, moves: Integers, rng: Rng
) -> int:
    """Sort the bay as far as `max_moves` moves can. Gives their number."""
    made, cut, level, waiting = 0, NONE, NONE, NONE
    while made < max_moves:
        if cut < 0 or bay[cut, HEIGHT] <= level:
            cut = NONE
            source, target = _settling_move(bay, caps)
            if target < 0 and count_misplaced(bay):
                cut, level, waiting = _cut(bay, caps, ceiling, rng)
        if cut >= 0:
            source, target = cut, _dump(bay, cut, waiting, caps, ceiling)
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
    """The one that wastes least of a good place."""
    best, best_source, best_target, ranks = FAR, -1, -1, caps.shape[1]
    for target in range(len(bay)):
        under = bay[target, HEIGHT]
        if under >= caps[target, 0] or under > bay[target, SETTLED]:
            continue
        bears = rank_at(bay, target, under, ranks)
        for source in range(len(bay)):
            height = bay[source, HEIGHT]
            left = height - bay[source, SETTLED]
            rank = rank_at(bay, source, height, ranks)
            if left == 0 or rank > bears:
                continue
            room = caps[target, rank] - under
            waste = (bears - rank) * room * 32 + left
            if room > 0 and waste < best:
                best, best_source, best_target = waste, source, target
    return best_source, best_target


@inline
def _cut(bay: Grid, caps: Integers, ceiling: int, rng: Rng) -> tuple[int, int, int]:
    """The stack to cut, the height to cut it to, and the stack whose top is to go there."""
    waiting, rank, room, ranks = NONE, NONE, 0, caps.shape[1]
    for stack in range(len(bay)):
        height = bay[stack, HEIGHT]
        room += ceiling - height
        if height > bay[stack, SETTLED] and rank_at(bay, stack, height, ranks) > rank:
            waiting, rank = stack, rank_at(bay, stack, height, ranks)
    best, best_stack, best_level = float(FAR), -1, 0
    for stack in range(len(bay)):
        wanted = bearing(bay, stack, rank)
        level = max(wanted, ceiling - room)
        lifted = bay[stack, HEIGHT] - level
        if level >= caps[stack, rank] or lifted <= 0:
            continue
        price = (lifted + 0.5 * uniform(rng)) / (caps[stack, rank] - level)
        if level > wanted:
            price = 100 + uniform(rng)
        if price < best:
            best, best_stack, best_level = price, stack, level
    return best_stack, best_level, waiting


@inline
def _dump(bay: Grid, source: int, waiting: int, caps: Integers, ceiling: int) -> int:
    """Where the top of a stack that is being cut does least harm."""
    ranks = caps.shape[1]
    rank = rank_at(bay, source, bay[source, HEIGHT], ranks)
    best, best_target = FAR, -1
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
    """Another that is full, and misplaced on top if there is such a one."""
    best, best_stack = 0.0, -1
    for stack in range(len(bay)):
        merit = 1 + uniform(rng) + (bay[stack, SETTLED] < ceiling)
        if stack != cut and stack != waiting and bay[stack, HEIGHT] == ceiling and merit > best:
            best, best_stack = merit, stack
    return best_stack
