"""From one figure for a whole vessel to the moves that are left in each hold."""

from planners.berthed.script import Moves, Script, added


def moves_left(
    script: Script, listed: Moves, counted: Moves, moves: float, minute: int, now: int
) -> dict[int, float]:
    """Where the `moves` are that a report gives as left at this minute.

    The work is taken to go in the script's order, only faster or slower, so these are the script's
    last moves. `counted` is what would be left of the `listed` moves, had there been no report.
    """
    ahead = added(script.work(minute))
    planned = sum(ahead.values())
    if planned and abs(planned - moves) <= script.rounding(minute) + 1:
        return ahead
    now = max(now, minute)
    since_the_report = added(script.work(minute, now))
    unplanned = {hold: max(count - ahead.get(hold, 0), 0) for hold, count in counted.items()}
    done = {hold: max(listed[hold] - count, 0) for hold, count in counted.items()}
    to_come, gone_by = script.work(now), script.work(0, now)
    parts, rest = [], moves
    for work in (since_the_report, *reversed(to_come), unplanned, *reversed(gone_by), done):
        if rest > 0 and (size := sum(work.values())):
            parts.append(_scaled(work, min(rest / size, 1)))
            rest -= size
    # A reported end can stand for more moves than there are.
    return _scaled(added(parts), moves / (moves - rest) if rest > 0 else 1)


def _scaled(work: Moves, factor: float) -> dict[int, float]:
    return {hold: count * factor for hold, count in work.items()}
