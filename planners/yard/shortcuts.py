"""Shortening a list of moves without changing the layout that it leads to."""

Moves = list[tuple[int, int]]
"""The source and target stack of each move, counted from 0."""


def shorten_moves(moves: Moves) -> Moves:
    """Join two moves of one container wherever it could have waited, or gone on at once."""
    moves, at = list(moves), 0
    while at < len(moves):
        if not _join(moves, at):
            at += 1
    return moves


def _join(moves: Moves, first: int) -> bool:
    """Join the move at `first` with its container's next move, if possible; say whether it was."""
    origin, via = moves[first]
    touched: set[int] = set()
    cover = 0
    for second in range(first + 1, len(moves)):
        source, target = moves[second]
        if source == via and not cover:
            if origin in touched and target in touched:
                return False
            direct = [] if origin == target else [(origin, target)]
            between = moves[first + 1 : second]
            moves[first : second + 1] = between + direct if target in touched else direct + between
            return True
        cover += (target == via) - (source == via)
        touched |= {source, target}
    return False
