"""Making a list of moves shorter without changing where it leads."""

Moves = list[tuple[int, int]]


def shorten_moves(moves: Moves) -> Moves:
    """Join two moves of one container wherever it could have waited, or gone on at once."""
    moves, at = list(moves), 0
    while at < len(moves):
        if not _join(moves, at):
            at += 1
    return moves


def _join(moves: Moves, first: int) -> bool:
    origin, stop = moves[first]
    touched: set[int] = set()
    cover = 0
    for second in range(first + 1, len(moves)):
        source, goal = moves[second]
        if source == stop and not cover:
            if origin in touched and goal in touched:
                return False
            direct = [] if origin == goal else [(origin, goal)]
            between = moves[first + 1 : second]
            moves[first : second + 1] = between + direct if goal in touched else direct + between
            return True
        cover += (goal == stop) - (source == stop)
        touched |= {source, goal}
    return False
