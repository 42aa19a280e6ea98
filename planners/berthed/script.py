"""What planned stints get done in a vessel's holds."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

from planners.model.situation import FOREVER, NO_HOLD, Stint
from planners.problem.terminal_index import TerminalIndex

Tasks = dict[str, int]
"""By crane, in rail order: its hold."""
Moves = Mapping[int, float]
"""By hold."""


def added(works: Iterable[Moves]) -> dict[int, float]:
    """The moves of all these together."""
    moves = defaultdict[int, float](float)
    for work in works:
        for hold, count in work.items():
            moves[hold] += count
    return dict(moves)


class Gantries:
    """Where the cranes stand on one vessel, and so how much of their time is left for moves."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._terminal_index = terminal_index
        self._at: dict[str, tuple[int, int]] = {}  # by crane: its hold, and the travel still to go

    def rate(self, crane: str) -> float:
        """In moves a minute."""
        return self._terminal_index.cranes[crane].crane.moves_per_hour / 60

    def is_at(self, crane: str, hold: int) -> bool:
        """Whether the crane stands at this hold, or is on its way there."""
        return crane in self._at and self._at[crane][0] == hold

    def travel(self, crane: str, hold: int) -> int:
        """The minutes until it can work there. Its first hold takes none."""
        last, to_go = self._at.get(crane, (hold, 0))
        return to_go if last == hold else self._terminal_index.terminal.rules.hold_travel_minutes

    def work(self, tasks: Tasks, minutes: int) -> Moves:
        """Let so many minutes pass. Gives the moves that they had time for."""
        moves = {}
        for crane, hold in tasks.items():
            if hold != NO_HOLD:
                travel = self.travel(crane, hold)
                moves[hold] = max(minutes - travel, 0) * self.rate(crane)
                self._at[crane] = (hold, max(travel - minutes, 0))
        return moves


class Script:
    """Stints by hold, as far as the terminal and the call still have their cranes and `holds`."""

    def __init__(
        self, terminal_index: TerminalIndex, holds: Container[int], stints: Sequence[Stint]
    ) -> None:
        self._terminal_index = terminal_index
        self._stints: list[tuple[int, int, Tasks]] = []
        self._last_minutes: dict[int, int] = {}
        for stint in (stint for stint in stints if stint.holds):
            pairs = zip(stint.cranes, stint.holds, strict=True)
            known = {
                c: h if h in holds else NO_HOLD for c, h in pairs if c in terminal_index.cranes
            }
            # The rail may have been put in another order since.
            cranes = sorted(known, key=lambda crane: terminal_index.cranes[crane].index)
            tasks = dict(zip(cranes, known.values(), strict=True))
            self._stints.append((stint.start, stint.end, tasks))
            self._last_minutes |= {hold: stint.end for hold in tasks.values() if hold != NO_HOLD}
        self.end = max(self._last_minutes.values(), default=0)
        """When its last hold is done."""

    def __bool__(self) -> bool:
        return bool(self._stints)

    def tasks_at(self, minute: int) -> Tasks:
        """None between its stints."""
        return next((tasks for start, end, tasks in self._stints if start <= minute < end), {})

    def holds_from(self, minute: int) -> set[int]:
        """Those that it has yet to finish."""
        return {hold for hold, end in self._last_minutes.items() if end > minute}

    def work(self, first: int, last: int = FOREVER) -> list[Moves]:
        """Stint by stint, the moves that it has time for between these minutes."""
        gantries, works = Gantries(self._terminal_index), []
        for start, end, tasks in self._stints:
            if start < first:
                gantries.work(tasks, min(end, first) - start)
            if (minutes := min(end, last) - max(start, first)) > 0:
                works.append(gantries.work(tasks, minutes))
        return works

    def rounding(self, minute: int) -> float:
        """The moves that `work` may count too many from here, as shifts end on whole minutes."""
        shifts = {task for _, end, tasks in self._stints if end > minute for task in tasks.items()}
        return sum(
            Gantries(self._terminal_index).rate(crane) for crane, hold in shifts if hold != NO_HOLD
        )
