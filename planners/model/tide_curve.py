"""The height of the tide at any minute, from a terminal's table and from forecasts."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from planners.model.situation import FOREVER, TideForecast
from planners.model.terminal import Terminal

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MIN_HALF_TIDE_MINUTES = 120
"""Heights that are closer together than this are a series, even if they rise and fall in turn."""
MAX_DENSE_MINUTES = 30_000
"""A span up to this long is sampled at every minute, and a longer one only at its heights."""
KEPT_TABLES, KEPT_FORECASTS, KEPT_LEVELS = 16, 256, 1024


class TideCurve:
    """The tide in metres above chart datum, by minutes since 1970.

    It is linear within a series, and half a cosine between high and low waters. Each forecast
    replaces the table and earlier forecasts from its first time to its last. Outside them all the
    height is `outside_m`: the lower of 0 and the table's lowest.
    """

    def __init__(self, terminal: Terminal, forecasts: Sequence[TideForecast] = ()) -> None:
        self._table = _read_table(ByIdentity(terminal)) if terminal.channel else None
        self._forecasts = [_read_forecast(forecast) for forecast in forecasts if forecast]
        self._parts = [self._table, *self._forecasts] if self._table else self._forecasts
        self.outside_m = self._table.floor_m if self._table else 0.0
        self.lowest_m = min([self.outside_m, *(part.floor_m for part in self._parts)])
        self.highest_m = max([self.outside_m, *(part.highest_m for part in self._parts)])

    @property
    def span(self) -> tuple[int, int] | None:
        """The first and the last minute with a known height, if there is any."""
        if not self._parts:
            return None
        return min(part.first for part in self._parts), max(part.last for part in self._parts)

    def height_at(self, minute: float) -> float:
        """The height at one minute."""
        for part in reversed(self._parts):
            if part.minutes[0] <= minute <= part.minutes[-1]:
                return float(part.interpolate(np.array([minute], np.float64))[0])
        return self.outside_m

    def heights_at(self, minutes: Integers) -> Floats:
        """The height at each of these minutes."""
        return _overlay(self._parts, self.outside_m, minutes)

    def minutes_above(self, level_m: float) -> Integers:
        """The half-open spans of whole minutes in which the height is at least this, as rows."""
        if self._table:
            edges = self._table.edges(level_m)
        else:
            edges = np.array([0, FOREVER] if self.outside_m >= level_m else [], np.int64)
        if self._forecasts:
            edges = self._forecast_samples.splice(edges, level_m)
        return edges.reshape(-1, 2)

    @cached_property
    def _forecast_samples(self) -> "_Samples":
        first = min(forecast.first for forecast in self._forecasts)
        last = max(forecast.last for forecast in self._forecasts)
        return _Samples(self._parts, self.outside_m, first, last)


class _Heights:
    """The table, or one forecast."""

    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        self.minutes, self._heights = np.array(points, np.float64).T.copy()
        self.first, self.last = math.ceil(self.minutes[0]), math.floor(self.minutes[-1])
        self.floor_m = min(0.0, float(self._heights.min()))
        self.highest_m = float(self._heights.max())
        steps, rises = np.diff(self.minutes), np.diff(self._heights)
        # A last row that stays level lets the last time be looked up like any other.
        self._steps = np.append(np.where(steps > 0, steps, 1.0), 1.0)
        self._rises = np.append(rises, 0.0)
        self._is_cosine = np.append(_find_half_tides(steps, rises), False)
        self.edges: Callable[[float], Integers] = lru_cache(KEPT_LEVELS)(self._find_edges)

    def interpolate(self, minutes: Floats | Integers) -> Floats:
        """The heights at minutes that lie within its span."""
        rows = self.minutes.searchsorted(minutes, "right") - 1
        shares = (minutes - self.minutes[rows]) / self._steps[rows]
        shares = np.where(self._is_cosine[rows], (1 - np.cos(np.pi * shares)) / 2, shares)
        heights: Floats = self._heights[rows] + shares * self._rises[rows]
        return heights

    def _find_edges(self, level_m: float) -> Integers:
        outside = np.array([0, FOREVER] if self.floor_m >= level_m else [], np.int64)
        return self._samples.splice(outside, level_m)

    @cached_property
    def _samples(self) -> "_Samples":
        return _Samples([self], self.floor_m, self.first, self.last)


def _find_half_tides(steps: Floats, rises: Floats) -> NDArray[np.bool_]:
    """Which steps lead from a high water to a low one, or back."""
    if not len(steps):
        return np.zeros(0, np.bool_)
    turns = np.concatenate(([True], rises[:-1] * rises[1:] <= 0, [True]))
    found: NDArray[np.bool_] = turns[:-1] & turns[1:] & (steps >= MIN_HALF_TIDE_MINUTES)
    if len(steps) > 1:
        # One such step alone is a coarse series that happens to turn twice.
        found &= np.append(found[1:], False) | np.append(False, found[:-1])
    return found


def _overlay(parts: Sequence[_Heights], outside_m: float, minutes: Integers) -> Floats:
    heights = np.full(len(minutes), outside_m)
    for part in parts:
        within = (part.first <= minutes) & (minutes <= part.last)
        heights[within] = part.interpolate(minutes[within])
    return heights


class _Samples:
    """The curve from `first` to `last`, at minutes between which it only rises or only falls.

    Edges are the minutes, in order, at which the tide reaches a level and drops below it in turn.
    """

    def __init__(self, parts: Sequence[_Heights], outside_m: float, first: int, last: int) -> None:
        self._heights_at = partial(_overlay, parts, outside_m)
        self._first, self._last = first, last
        if last - first <= MAX_DENSE_MINUTES:
            self._minutes = np.arange(first, last + 1)
        else:
            times = np.concatenate([part.minutes for part in parts])
            ends = [minute for part in parts for minute in (part.first - 1, part.last + 1)]
            minutes = np.concatenate((np.floor(times), np.ceil(times), ends)).astype(np.int64)
            self._minutes = np.unique(minutes.clip(first, last))
        self._heights = self._heights_at(self._minutes)

    def splice(self, edges: Integers, level_m: float) -> Integers:
        """These edges, with those of its own span put in their place."""
        if self._first > self._last:
            return edges
        is_above = self._heights >= level_m
        rows = (is_above[:-1] != is_above[1:]).nonzero()[0]
        before, after = self._minutes[rows], self._minutes[rows + 1]
        while (after - before > 1).any():
            middle = (before + after) // 2
            is_unchanged = (self._heights_at(middle) >= level_m) == is_above[rows]
            before = np.where(is_unchanged, middle, before)
            after = np.where(is_unchanged, after, middle)
        head, tail = edges.searchsorted((self._first, self._last + 2)).tolist()
        opening = np.full(int(head % 2 != is_above[0]), self._first)
        closing = np.full(int(tail % 2 != is_above[-1]), self._last + 1)
        return np.concatenate((edges[:head], opening, after, closing, edges[tail:]))


class ByIdentity:
    """A terminal as the key of a cache, since a year of heights is slow to hash."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal

    def __hash__(self) -> int:
        return id(self.terminal)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and self.terminal is other.terminal


@lru_cache(KEPT_TABLES)
def _read_table(key: ByIdentity) -> _Heights | None:
    terminal = key.terminal
    heights = terminal.channel.heights if terminal.channel else ()
    points = [(terminal.aware(one.time).timestamp() / 60, one.height_m) for one in heights]
    return _Heights(points) if points else None


@lru_cache(KEPT_FORECASTS)
def _read_forecast(forecast: TideForecast) -> _Heights:
    return _Heights(forecast)
