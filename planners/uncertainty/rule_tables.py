"""The terminal's calendars and limits, as the arrays that the simulation reads."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter
from threading import Lock

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.monte_carlo import EXTRA_TURNS
from planners.kernels.simulated_rules import CALENDAR, GANGS_TO, RuleArrays
from planners.model import Call, Situation
from planners.model.situation import Visit
from planners.problem.movement_windows import MovementWindows, WindowRows
from planners.problem.precedence import has_timing_rules
from planners.problem.terminal_index import KEPT_CALENDARS, TerminalIndex
from planners.problem.work_calendar import StopRows, WorkCalendar

NO_RULES = RuleArrays(
    apply=False,
    mooring=0,
    at_once=0,
    span=0,
    calls=np.zeros((0, CALENDAR + 1), np.int64),
    quays=np.zeros((0, GANGS_TO + 1), np.int64),
    windows=np.zeros((0, 2), np.int64),
    stops=np.zeros((0, 3), np.int64),
    stop_rows=np.zeros((0, 0, 2), np.int64),
    gangs=np.zeros((0, 2), np.int64),
    past_movements=np.zeros(0, np.int64),
)
_NO_CALL = (0, 0, 0, 0, NONE)
_kind_of = attrgetter("length_m", "draft_m", "departure_draft_m", "cargo")
"""Calls that agree in these have the same windows and stops."""


def rule_arrays(
    terminal_index: TerminalIndex, situation: Situation, visits: Sequence[Visit], rows: int
) -> RuleArrays:
    """The rules for `rows` boxes, of which the first are those of `visits`."""
    if not has_timing_rules(terminal_index, situation):
        return NO_RULES
    calendar = terminal_index.work_calendar(situation)
    tables = _tables_for(terminal_index, calendar, terminal_index.movement_windows(situation))
    rules = tables.for_calls([visit.call for visit in visits], rows)
    if not rules.at_once:
        return rules
    berthings = (visit.alongside.start for visit in visits if visit.alongside)
    past = sorted((*situation.past_movements, *berthings))[-(rules.at_once + EXTRA_TURNS) :]
    return rules._replace(past_movements=np.array(past, np.int64))


class _RuleTables:
    """The arrays for one state of the calendars. They grow as new kinds of call are met.

    Every simulation of a revision, in any thread, shares them.
    """

    def __init__(
        self, terminal_index: TerminalIndex, calendar: WorkCalendar, windows: MovementWindows
    ) -> None:
        terminal, self._lock = terminal_index.terminal, Lock()
        self._quay_ids = [quay.id for quay in terminal.quays]
        self._window_rows, self._stop_rows = WindowRows(windows), StopRows(calendar)
        self._calendars: dict[str | None, int] = {}
        self._kinds: dict[tuple[object, ...], bytes] = {}
        self._last_calls: Sequence[Call] = []
        self._last_rows = b""
        edges = np.cumsum([0, *(len(pool.periods) for pool in calendar.pools)]).tolist()
        pools = {quay: edges[row : row + 2] for quay, row in calendar.pool_of.items()}
        quays = zip(terminal_index.origins, self._quay_ids, strict=True)
        self._arrays = NO_RULES._replace(
            apply=True,
            mooring=terminal.rules.mooring_minutes,
            at_once=(terminal.movements and terminal.movements.at_once) or 0,
            span=terminal.movements.minutes if terminal.movements else 0,
            quays=np.array(
                [(origin, *pools.get(quay, (0, 0))) for origin, quay in quays], np.int64
            ),
            gangs=np.concatenate([NO_RULES.gangs, *(pool.periods for pool in calendar.pools)]),
        )

    def for_calls(self, calls: Sequence[Call], rows: int) -> RuleArrays:
        with self._lock:
            if calls != self._last_calls:  # Promises and risk ask for the same ones.
                kinds = list(map(_kind_of, calls))
                if not all(map(self._kinds.__contains__, kinds)):
                    self._add(calls)
                self._last_calls = calls
                self._last_rows = b"".join(map(self._kinds.__getitem__, kinds))
            arrays, known = self._arrays, bytearray(self._last_rows)
        known += np.array(_NO_CALL, np.int64).tobytes() * (rows - len(calls))
        return arrays._replace(calls=np.frombuffer(known, np.int64).reshape(rows, len(_NO_CALL)))

    def _add(self, calls: Sequence[Call]) -> None:
        for call in calls:
            if (kind := _kind_of(call)) not in self._kinds:
                calendar = self._calendars.setdefault(call.cargo, len(self._calendars))
                row = (*self._window_rows.rows(call), calendar)
                self._kinds[kind] = np.array(row, np.int64).tobytes()
        stop_rows = [
            [self._stop_rows.rows(quay_id, cargo) for quay_id in self._quay_ids]
            for cargo in self._calendars
        ]
        self._arrays = self._arrays._replace(
            windows=self._window_rows.table(),
            stops=self._stop_rows.table(),
            stop_rows=np.array(stop_rows, np.int64),
        )


_tables_for = lru_cache(maxsize=KEPT_CALENDARS)(_RuleTables)
