"""The rules that calls share, in the kernels' arrays: gangs, and turns at the quay."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import GANG_STEPS, NEVER, NONE, CallTable
from planners.kernels.jit import Integers, Records
from planners.model.situation import Stint
from planners.problem.terminal_index import TerminalIndex
from planners.problem.work_calendar import WorkCalendar

STRETCH_BITS = 62
"""Into how many parts the quays are divided at most, to tell which calls could share one."""


class GangSteps(NamedTuple):
    """A box's `gangs` and `gang_changes`."""

    gangs: tuple[int, ...]
    changes: tuple[int, ...]


def gang_tables(terminal_index: TerminalIndex, calendar: WorkCalendar) -> tuple[Integers, Integers]:
    """A problem's `gang_periods` and `pool_rows`."""
    periods, rows = [np.zeros((0, 2), np.int64)], {NONE: (NONE, 0, 0)}
    for number, pool in enumerate(calendar.pools):
        first = sum(map(len, periods))
        rows[number] = number, first, first + len(pool.periods)
        periods.append(pool.periods)
    by_quay = [rows[calendar.pool_of.get(quay_id, NONE)] for quay_id in terminal_index.quay_index]
    return np.concatenate(periods), np.array(by_quay, np.int64)


@lru_cache(maxsize=1024)
def gang_steps(stints: tuple[Stint, ...], work_start: int) -> GangSteps:
    """The steps for a box to have at least the gangs of these stints. With no times, all are 0."""
    counts: list[tuple[int, int]] = []
    last_end = work_start
    for stint in stints:
        if stint.start < stint.end and stint.start - work_start < NEVER:
            if counts and last_end < stint.start:
                counts.append((last_end, 0))
            counts.append((stint.start if counts else work_start, len(stint.cranes)))
            last_end = stint.end
    steps = [next(run) for _, run in groupby(counts, lambda step: step[1])]
    while len(steps) > GANG_STEPS:
        row = min(range(len(steps) - 1), key=lambda row: steps[row + 1][0] - steps[row][0])
        (start, gangs), (_, following) = steps[row], steps.pop(row + 1)
        steps[row] = start, max(gangs, following)
    steps += [(work_start, 0)] * (GANG_STEPS - len(steps))
    _, *changes = (start - work_start for start, _ in steps)
    return GangSteps(tuple(gangs for _, gangs in steps), tuple(changes))


def mark_stretches(calls: CallTable, modes: Records) -> None:
    """Fill in each call's `stretches`."""
    edges = np.unique([modes["left"], modes["right"]])
    first, last = edges.searchsorted(modes["left"]), edges.searchsorted(modes["right"]) - 1
    low, high = (part * STRETCH_BITS // len(edges) for part in (first, last))
    calls["stretches"] = np.bitwise_or.reduceat((2 << high) - (1 << low), calls["modes_from"])
