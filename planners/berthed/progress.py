"""From a report on a whole vessel to the work that is left in each of its holds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from planners.kernels.jit import Integers
from planners.kernels.working_time import after_working, working_minutes
from planners.model import Call
from planners.model.situation import FOREVER, NO_HOLD, Stint
from planners.problem.shifts import NO_STOPS
from planners.problem.terminal_index import TerminalIndex

Moves = Mapping[int, float]
"""Moves by hold."""


def moves_made(
    terminal_index: TerminalIndex,
    stints: Sequence[Stint],
    first: int,
    last: int = FOREVER,
    stops: Integers = NO_STOPS,
) -> list[Moves]:
    """Stint by stint, the moves that the cranes have time for between two minutes."""
    hold_travel = terminal_index.terminal.rules.hold_travel_minutes
    made: list[Moves] = []
    arrivals: dict[str, tuple[int, int]] = {}  # by crane: its hold, and when it gets there
    for stint in stints:
        moves = {}
        for crane_id, hold in zip(stint.cranes, stint.holds, strict=False):
            if hold == NO_HOLD or crane_id not in terminal_index.cranes:
                continue
            last_hold, arrival = arrivals.get(crane_id, (hold, stint.start))
            if last_hold != hold:
                arrival = after_working(stops, stint.start, hold_travel)
            arrivals[crane_id] = hold, arrival
            minutes = working_minutes(stops, max(stint.start, first, arrival), min(stint.end, last))
            moves[hold] = max(minutes, 0) * _rate(terminal_index, crane_id)
        if stint.start < last and stint.end > first:
            made.append(moves)
    return made


def moves_left(
    terminal_index: TerminalIndex,
    call: Call,
    stints: Sequence[Stint],
    report: tuple[int, float],
    now: int,
    stops: Integers = NO_STOPS,
) -> Moves:
    """Where the moves are that were left at a report's minute, given their share of the work.

    The work is taken to go in the planned order, only faster or slower, so these are the last
    moves of the stints.
    """
    (minute, share), listed = report, dict(call.holds)
    moves, now = max(share, 0) * (call.total_moves or 0), max(now, minute)

    def made(first: int, last: int = FOREVER) -> list[Moves]:
        found = moves_made(terminal_index, stints, first, last, stops)
        return [{hold: part[hold] for hold in part.keys() & listed.keys()} for part in found]

    ahead = _add(made(minute))
    planned = sum(ahead.values())
    if planned and abs(planned - moves) <= _rounding(terminal_index, stints, minute) + 1:
        return ahead
    before = _add(made(0, minute))
    done = {hold: min(before.get(hold, 0), count) for hold, count in listed.items()}
    unplanned = {hold: max(listed[hold] - done[hold] - ahead.get(hold, 0), 0) for hold in listed}
    since_report = _add(made(minute, now))
    parts, rest = [], moves
    for work in (since_report, *reversed(made(now)), unplanned, *reversed(made(0, now)), done):
        if rest > 0 and (size := sum(work.values())):
            parts.append(_scale(work, min(rest / size, 1)))
            rest -= size
    # A reported end can stand for more moves than there are.
    return _scale(_add(parts), moves / (moves - rest) if rest > 0 else 1)


def fit_to_finish(
    stints: Sequence[Stint], minute: int, finish: int, stops: Integers = NO_STOPS
) -> list[Stint]:
    """Make stints by hold end at a finish that was reported at `minute`.

    A later finish prolongs the last holds. A sooner one counts as progress.
    """
    worked = [stint for stint in stints if any(stint.holds)]
    if not worked or finish <= minute:
        return list(stints)
    if worked[-1].end <= finish:
        earlier = [stint for stint in stints if stint.end < worked[-1].end]
        return [*earlier, worked[-1]._replace(end=finish)]
    past = [s._replace(end=min(s.end, minute)) for s in stints if s.start < minute]
    gained = working_minutes(stops, finish, worked[-1].end)

    def sooner(time: int) -> int:
        return after_working(stops, minute, max(working_minutes(stops, minute, time) - gained, 0))

    rest = (s._replace(start=sooner(s.start), end=sooner(s.end)) for s in worked)
    return past + [stint for stint in rest if stint.start < stint.end]


def _rounding(terminal_index: TerminalIndex, stints: Sequence[Stint], minute: int) -> float:
    """The moves that `moves_made` may count too many, as shifts end on whole minutes."""
    shifts = {
        (crane_id, hold)
        for stint in stints
        if stint.end > minute
        for crane_id, hold in zip(stint.cranes, stint.holds, strict=False)
        if hold != NO_HOLD and crane_id in terminal_index.cranes
    }
    return sum(_rate(terminal_index, crane_id) for crane_id, _ in sorted(shifts))


def _rate(terminal_index: TerminalIndex, crane_id: str) -> float:
    return terminal_index.cranes[crane_id].crane.moves_per_hour / 60


def _add(parts: Iterable[Moves]) -> dict[int, float]:
    moves = defaultdict[int, float](float)
    for part in parts:
        for hold, count in part.items():
            moves[hold] += count
    return dict(moves)


def _scale(work: Moves, factor: float) -> dict[int, float]:
    return {hold: count * factor for hold, count in work.items()}
