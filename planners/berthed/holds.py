"""The holds of a berthed vessel: what is left in each, and which crane is at which."""

import math
from collections.abc import Sequence

import numpy as np

from planners.berthed.progress import moves_left
from planners.berthed.script import Gantries, Moves, Script, Tasks, added
from planners.kernels.arrays import BOX, NONE, OUTAGE
from planners.kernels.holds import MIN_SHIFT_MINUTES, HoldProblem, share_holds, starts_at_far_end
from planners.kernels.jit import Records
from planners.model import Call
from planners.model.situation import FOREVER, NO_HOLD, Booking, Outage, Stint
from planners.problem.obstacles import outage_rows
from planners.problem.shifts import Runs, hold_rows, runs_of
from planners.problem.terminal_index import TerminalIndex, millimetres

DONE = 1e-6
EARLY = 2
"""Minutes. Shifts are rounded up, so a hold that two cranes share may be done so much sooner."""


class Holds:
    """Follows the script of planned stints while that fits, then shares the holds afresh."""

    def __init__(
        self, terminal_index: TerminalIndex, call: Call, place: Booking, stints: Sequence[Stint]
    ) -> None:
        self._terminal_index, self._call = terminal_index, call
        self._hull = terminal_index.origins[terminal_index.quay_index[place.quay]] + millimetres(
            place.position_m
        )
        self._left = dict(call.holds)
        self._gantries = Gantries(terminal_index)
        self.script = Script(terminal_index, self._left, stints)
        self._runs: Runs | None = None
        """What each crane has yet to do, once the script is given up."""
        self._end, self._end_is_reported = self.script.end, False
        self._last_offer: tuple[str, ...] = ()
        self._last_worked: Tasks = {}

    @property
    def moves_left(self) -> float:
        """In all holds."""
        return sum(self._left.values())

    @property
    def are_done(self) -> bool:
        """Whether no hold has moves left."""
        return not self._open()

    def report_progress(self, moves: float, minute: int, now: int) -> None:
        """So many moves were left at this minute."""
        listed = dict(self._call.holds)
        self._recount(moves_left(self.script, listed, self._left, moves, minute, now))

    def report_end(self, end: int, minute: int) -> None:
        """If that is before the script's end, the work is so much further on than the script."""
        self._end_is_reported = True
        if self.script.end > minute:
            self._recount(added(self.script.work(minute + max(self.script.end - end, 0))))

    def go_on_until(self, end: int, minute: int) -> None:
        """The last holds take until a reported end, and none takes longer."""
        if minute >= end:
            self._recount({})
        elif self.are_done:
            self._runs = {
                crane: [(hold, (end - minute) * self._gantries.rate(crane))]
                for crane, hold in self._last_worked.items()
            }
            self._left |= dict(run[0] for run in self._runs.values())

    def replay(self, minute: int, cranes: tuple[str, ...]) -> Tasks:
        """Where these cranes were in a minute that has passed."""
        self._runs = None
        return {c: hold for c, hold in self.script.tasks_at(minute).items() if c in cranes}

    def tasks(self, minute: int, cranes: tuple[str, ...], out: Sequence[Outage]) -> Tasks:
        """Which of these cranes is at which hold from this minute on."""
        busy = set(self.script.tasks_at(minute) if self._runs is None else self._runs)
        fits = busy <= set(cranes) and self._are_as_planned(minute)
        has_more = len(cranes) > len(busy) and cranes != self._last_offer
        if not fits or (has_more and not self._end_is_reported):
            runs, minutes = self._shared(cranes, out)
            self._last_offer = cranes
            if not fits or minute + minutes + MIN_SHIFT_MINUTES < self._end:
                self._runs, self._end = runs, minute + minutes
        return self.script.tasks_at(minute) if self._runs is None else self._in_turn(self._runs)

    def next_change(self, minute: int, tasks: Tasks) -> int:
        """When the first of these cranes has done its part of its hold."""
        travel, rate = self._gantries.travel, self._gantries.rate
        changes = [
            minute + travel(crane, hold) + math.ceil(moves / rate(crane) - 1e-7)
            for crane, hold in tasks.items()
            if (moves := self._to_do(crane, hold)) > DONE
        ]
        return max(min(changes, default=FOREVER), minute + 1)

    def advance(self, minutes: int, tasks: Tasks) -> float:
        """Work for so long. Gives the moves that there was time for."""
        made = self._gantries.work(tasks, minutes)
        worked = {crane: hold for crane, hold in tasks.items() if hold != NO_HOLD}
        self._last_worked = worked or self._last_worked
        for crane, hold in worked.items():
            self._left[hold] = max(self._left[hold] - made[hold], 0)
            if self._runs:
                self._runs[crane][0] = (hold, self._runs[crane][0][1] - made[hold])
        if self._runs:
            self._runs = {
                crane: rest
                for crane, run in self._runs.items()
                if (rest := [(h, moves) for h, moves in run if min(moves, self._left[h]) > DONE])
            }
        return sum(made.values())

    def _open(self) -> list[int]:
        return [hold for hold, moves in self._left.items() if moves > DONE]

    def _are_as_planned(self, minute: int) -> bool:
        holds = set(self._open())
        if self._runs is not None:
            return holds == {hold for run in self._runs.values() for hold, _ in run}
        return self.script.holds_from(minute + EARLY) <= holds <= self.script.holds_from(minute)

    def _recount(self, left: Moves) -> None:
        self._left = {hold: left.get(hold, 0.0) for hold in self._left}
        self._runs = None if self._runs is None else {}

    def _to_do(self, crane: str, hold: int) -> float:
        left = self._left.get(hold, 0)
        return min(left, self._runs[crane][0][1]) if self._runs and left else left

    def _in_turn(self, runs: Runs) -> Tasks:
        """Each crane goes to its next hold, or waits while a neighbour is in the way."""
        number = {crane: row for row, crane in enumerate(runs)}
        wanted = {crane: run[0][0] for crane, run in runs.items()}
        placed: Tasks = {}
        # Those that are there already go first.
        for crane in sorted(runs, key=lambda crane: not self._gantries.is_at(crane, wanted[crane])):
            hold = wanted[crane]
            if all((number[crane] - number[c]) * (hold - at) > 0 for c, at in placed.items()):
                placed[crane] = hold
        return {crane: placed.get(crane, NO_HOLD) for crane in runs}

    def _shared(self, cranes: tuple[str, ...], out: Sequence[Outage]) -> tuple[Runs, int]:
        """Runs as the planner would make them, and how long they take."""
        if not cranes:
            return {}, FOREVER
        terminal_index, holds = (
            self._terminal_index,
            [(hold, self._left[hold]) for hold in self._open()],
        )
        rail, shape = _rail(terminal_index, cranes, out), np.zeros(1, BOX)
        deck = HoldProblem(
            holds=hold_rows(self._call, holds),
            hull=self._hull,
            cranes=rail,
            first=0,
            last=len(rail) - 1,
            outages=np.zeros(0, OUTAGE),
            travel=terminal_index.terminal.rules.hold_travel_minutes,
            may_split=terminal_index.cranes_move(self._call),
        )
        shape["backwards"] = starts_at_far_end(deck)
        if (minutes := share_holds(deck, shape)) == FOREVER:
            # It has berthed where no crane reaches some hold, and must be worked all the same.
            rail["reach_from"], rail["reach_to"] = -(2**62), 2**62
            minutes = share_holds(deck, shape)
        return runs_of(terminal_index, holds, dict(enumerate(cranes)), shape[0]), minutes


def _rail(terminal_index: TerminalIndex, cranes: tuple[str, ...], out: Sequence[Outage]) -> Records:
    """These cranes as the kernels know them, each reaching no further than to a stuck one."""
    numbers = np.array([terminal_index.cranes[crane].index for crane in cranes])
    rail = terminal_index.crane_rows(frozenset()).take(numbers)
    for crane, _, _, stuck in outage_rows(terminal_index, out).tolist():
        if stuck != NONE:
            before = numbers < crane
            rail["reach_to"][before] = np.minimum(rail["reach_to"][before], stuck)
            rail["reach_from"][~before] = np.maximum(rail["reach_from"][~before], stuck)
    return rail
