"""The terminal in the kernels' units, with all quays and all rails laid end to end."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planners.kernels.arrays import CRANE, SLOTS
from planners.kernels.jit import Records
from planners.model import Call, Crane, Terminal
from planners.problem.handling import work_rate

Windows = list[tuple[int, int]]
"""Half-open spans of minutes, in order."""

QUAY_SPACING_MM = 10**9
"""Wide enough that a vessel reported beyond a quay's end never touches the next quay."""


def millimetres(metres: float) -> int:
    """Metres in the kernels' unit, to the nearest millimetre."""
    return round(metres * 1000)


@dataclass(frozen=True)
class RailCrane:
    """A crane, its number among all cranes, and its reach along its own quay."""

    index: int
    crane: Crane
    reach_from: int
    reach_to: int


class TerminalIndex:
    """A terminal's quays, cranes and tides, numbered and ready to look up."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.quay_index = {quay.id: index for index, quay in enumerate(terminal.quays)}
        self.origins: list[int] = []
        self.rails: list[list[RailCrane]] = []
        self.cranes: dict[str, RailCrane] = {}
        self.crane_quay: dict[str, int] = {}
        origin = 0
        for index, quay in enumerate(terminal.quays):
            self.origins.append(origin)
            origin += QUAY_SPACING_MM
            for crane in quay.cranes:
                reach = millimetres(crane.from_m), millimetres(crane.to_m or quay.length_m)
                self.cranes[crane.id] = RailCrane(len(self.cranes), crane, *reach)
                self.crane_quay[crane.id] = index
            self.rails.append([self.cranes[crane.id] for crane in quay.cranes])
        self.crane_ids = list(self.cranes)
        self._tides = [
            _merge([(terminal.minute_up(w.opens), terminal.minute_up(w.closes)) for w in t.windows])
            for t in terminal.tides
        ]
        self._common_tides: dict[tuple[int, ...], Windows] = {}

    def position(self, quay_id: str, metres: float) -> int:
        """A place on a quay, in millimetres along all quays."""
        return self.origins[self.quay_index[quay_id]] + millimetres(metres)

    def crane_numbers(self, crane_ids: Iterable[str]) -> list[int]:
        """The numbers of those of these cranes that the terminal has."""
        return [self.cranes[crane_id].index for crane_id in crane_ids if crane_id in self.cranes]

    def crane_rows(self, lost: frozenset[str]) -> Records:
        """The kernels' table of cranes, in which the `lost` ones have no rate."""
        rows = [
            (
                origin + rail.reach_from,
                origin + rail.reach_to,
                origin + millimetres(quay.length_m / 2),
                0.0 if rail.crane.id in lost else rail.crane.moves_per_hour / 60,
            )
            for quay, origin, rails in zip(
                self.terminal.quays, self.origins, self.rails, strict=True
            )
            for rail in rails
        ]
        return np.array(rows, CRANE)

    def clearance(self, call: Call) -> int:
        """The millimetres kept free beyond each end of the vessel."""
        return math.ceil(call.length_m * self.terminal.rules.clearance * 1000 - 1e-6)

    def crane_room(self, call: Call) -> int:
        """How many cranes fit along the vessel. One that is out takes room between two others."""
        spacing_m = self.terminal.rules.crane_spacing_m
        fitting = max(1, math.floor(call.length_m / spacing_m + 1e-9)) if spacing_m else math.inf
        return int(min(fitting, len(self.cranes)))

    def max_cranes(self, call: Call) -> int:
        """How many cranes the vessel can take, if the quay has them."""
        rules = self.terminal.rules
        limits = [self.crane_room(call), rules.max_cranes_per_vessel, call.max_cranes]
        if call.moves_by_hold or self.cranes_move(call):
            limits += [SLOTS, len(call.holds) or None]
        return min(limit for limit in limits if limit is not None)

    def cranes_move(self, call: Call) -> bool:
        """Whether cranes may join and leave it in mid-stay."""
        setting = self.terminal.rules.cranes_move
        if call.moves_by_hold:
            return setting != "never"
        return setting == "always" and bool(call.moves) and (call.min_cranes or 1) == 1

    def crane_counts(self, call: Call) -> list[int]:
        """The numbers of cranes that may be planned for the call."""
        table = call.handling_minutes_by_cranes
        counts = range(call.min_cranes or 1, self.max_cranes(call) + 1)
        return [count for count in counts if table is None or count in table]

    def pace(self, call: Call, cranes: list[RailCrane]) -> float:
        """The share of the call's work that these cranes do in a minute, or with holds at most."""
        return work_rate(self.terminal.rules, call, [rail.crane for rail in cranes])

    def tide_tables(self, call: Call, movement: str) -> tuple[int, ...]:
        """The tide tables that limit this call's "berthing" or "leaving"."""
        return tuple(
            index
            for index, tide in enumerate(self.terminal.tides)
            if tide.applies_to in (movement, "both")
            and (tide.draft_over_m is None or (call.draft_m or 0) > tide.draft_over_m)
        )

    def tide_windows(self, tables: tuple[int, ...]) -> Windows:
        """The times that all these tables allow."""
        if tables not in self._common_tides:
            windows = self._tides[tables[0]]
            for table in tables[1:]:
                windows = [
                    (max(opens, other_opens), min(closes, other_closes))
                    for opens, closes in windows
                    for other_opens, other_closes in self._tides[table]
                    if other_opens < closes and opens < other_closes
                ]
            self._common_tides[tables] = windows
        return self._common_tides[tables]

    def first_tide(self, call: Call, movement: str, minute: int) -> int | None:
        """The first minute from this one at which the call may move, if the tables have one."""
        tables = self.tide_tables(call, movement)
        if not tables:
            return minute
        later = (
            max(opens, minute) for opens, closes in self.tide_windows(tables) if closes > minute
        )
        return next(later, None)


def _merge(windows: Windows) -> Windows:
    merged: Windows = []
    for opens, closes in sorted(windows):
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        elif opens < closes:
            merged.append((opens, closes))
    return merged
