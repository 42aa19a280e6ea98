"""When a vessel may berth and leave: tides, bans and stopped movements together."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from typing import Literal, NamedTuple

import numpy as np

from planners.kernels.jit import Integers
from planners.model import Call, Terminal
from planners.model.situation import FOREVER, MovementStop, Restrictions, TideForecast
from planners.model.tide_curve import ByIdentity, TideCurve
from planners.model.weekly import Ban
from planners.problem.spans import Spans, intersect, intersect_rows, invert, merge, remove_span

Movement = Literal["berthing", "leaving"]


class MovementLimits(NamedTuple):
    """What limits one movement of a call. Calls with equal limits have the same windows."""

    tides: tuple[int, ...] = ()  # indices of the terminal's tide tables
    bans: tuple[int, ...] = ()  # indices of its bans
    stops: tuple[int, ...] = ()  # indices of the stopped movements
    tide_m: float | None = None  # the height of tide that it needs in the channel
    passage: int = 0  # how long after passing the channel it moves; negative on leaving


NO_LIMITS = MovementLimits()
KEPT_TABLE_SETS = 8


class MovementWindows:
    """A terminal's windows for movements, with the weekly bans laid out from `start` to `end`."""

    def __init__(
        self, terminal: Terminal, restrictions: Restrictions, start: int, end: int
    ) -> None:
        self._terminal, self._stops = terminal, restrictions.movement_stops
        self._start, self._end = start, end
        self._bans = terminal.movements.bans if terminal.movements else ()
        self.has_limits = bool(terminal.tides or terminal.channel or self._bans or self._stops)
        self.curve = TideCurve(terminal, restrictions.tide_forecasts)
        self._tables: dict[MovementLimits, Integers] = {}
        key = ByIdentity(terminal), restrictions.tide_forecasts, start, end
        self._lasting_tables = _share_tables(*key) if self.has_limits else {}

    @cached_property
    def tide_ends(self) -> list[int]:
        """When the last window of each of the terminal's `tides` closes."""
        tables = (self.table(MovementLimits(tides=(n,))) for n in range(len(self._terminal.tides)))
        return [int(table[-1, 1]) for table in tables]

    def limits(self, call: Call, movement: Movement) -> MovementLimits:
        """What limits this movement of the call: `NO_LIMITS` if it may be at any time."""
        if not self.has_limits:
            return NO_LIMITS
        draft_m = call.draft_on(movement) or 0
        tides = (
            index
            for index, tide in enumerate(self._terminal.tides)
            if tide.applies_to in (movement, "both")
            and (tide.draft_over_m is None or draft_m > tide.draft_over_m)
        )
        bans, stops = _applying(self._bans, call), _applying(self._stops, call)
        channel = self._terminal.channel
        if channel and draft_m and (tide_m := channel.tide_needed(draft_m)) > self.curve.lowest_m:
            passage = channel.passage_minutes * (1 if movement == "berthing" else -1)
            return MovementLimits(tuple(tides), bans, stops, tide_m, passage)
        return MovementLimits(tuple(tides), bans, stops)

    def windows(self, limits: MovementLimits) -> Spans:
        """The times that all these limits allow."""
        return [(opens, closes) for opens, closes in self.table(limits).tolist() if opens < closes]

    def table(self, limits: MovementLimits) -> Integers:
        """The windows as rows. No rows would mean no limit, so there is at least an empty one."""
        tables = self._tables if limits.stops else self._lasting_tables
        if limits not in tables:
            rows = self._find_rows(limits)
            tables[limits] = rows if len(rows) else np.zeros((1, 2), np.int64)
        return tables[limits]

    def first_minute(self, call: Call, movement: Movement, minute: int) -> int | None:
        """The first minute from this one at which the call may move, if one is known."""
        return self.first_allowed(self.limits(call, movement), minute)

    def first_allowed(self, limits: MovementLimits, minute: int) -> int | None:
        """The first minute from this one that these limits allow, if one is known."""
        if limits == NO_LIMITS:
            return minute if minute < FOREVER else None
        edges = self.table(limits).ravel()
        passed = int(edges.searchsorted(minute, "right"))
        if passed == len(edges):
            return None
        return minute if passed % 2 else int(edges[passed])

    def _find_rows(self, limits: MovementLimits) -> Integers:
        if limits.stops:
            rows = self.table(limits._replace(stops=()))
            for stop in (self._stops[index] for index in limits.stops):
                rows = remove_span(rows, stop.start, stop.end)
            return rows
        if limits.tide_m is None:
            return np.array(self._calendar_windows(limits), np.int64)
        rows = _shift(self.curve.minutes_above(limits.tide_m), limits.passage)
        others = MovementLimits(limits.tides, limits.bans)
        return rows if others == NO_LIMITS else intersect_rows(rows, self.table(others))

    def _calendar_windows(self, limits: MovementLimits) -> Spans:
        terminal, banned = self._terminal, []
        for index in limits.bans:
            banned += self._bans[index].periods(terminal.timezone, self._start, self._end)
        tides = (
            merge((terminal.minute_up(w.opens), terminal.minute_up(w.closes)) for w in windows)
            for windows in (terminal.tides[index].windows for index in limits.tides)
        )
        allowed = invert(merge(banned), 0, self._end if limits.bans else FOREVER)
        return reduce(intersect, tides, allowed)


@lru_cache(KEPT_TABLE_SETS)
def _share_tables(
    terminal: ByIdentity, forecasts: tuple[TideForecast, ...], start: int, end: int
) -> dict[MovementLimits, Integers]:
    """Where the windows are kept that stopped movements, stopped work and gangs leave alone."""
    return {}


def _shift(rows: Integers, minutes: int) -> Integers:
    """The windows so much later. One that has no beginning or no end stays so."""
    shifted = rows + minutes
    if len(rows) and rows[0, 0] == 0:
        shifted[0, 0] = 0
    if len(rows) and rows[-1, 1] == FOREVER:
        shifted[-1, 1] = FOREVER
    return shifted


def _applying(rules: Sequence[Ban | MovementStop], call: Call) -> tuple[int, ...]:
    return tuple(n for n, rule in enumerate(rules) if call.length_m > (rule.length_over_m or 0))


class WindowRows:
    """The kernels' table of windows, in which calls with the same limits share rows."""

    def __init__(self, movement_windows: MovementWindows) -> None:
        self._movement_windows, self._size = movement_windows, 0
        self._parts = [np.zeros((0, 2), np.int64)]
        self._rows = {NO_LIMITS: (0, 0)}

    def table(self) -> Integers:
        """The windows of all the rows given out."""
        return np.concatenate(self._parts)

    def rows(self, call: Call) -> tuple[int, ...]:
        """The call's first row and the row after its last, for berthing and then for leaving."""
        return (*self._rows_for(call, "berthing"), *self._rows_for(call, "leaving"))

    def _rows_for(self, call: Call, movement: Movement) -> tuple[int, int]:
        limits = self._movement_windows.limits(call, movement)
        if limits not in self._rows:
            self._parts.append(self._movement_windows.table(limits))
            self._rows[limits] = (self._size, self._size + len(self._parts[-1]))
            self._size += len(self._parts[-1])
        return self._rows[limits]
