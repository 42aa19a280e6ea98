"""Simulated annealing for plain discrete berths, which has a faster kernel of its own."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE, Schedule
from planners.kernels.berth_queues import QueueProblem, QueueWorkspace, try_queue_moves
from planners.kernels.jit import Floats, Integers, Rng
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import construct, sort_by_call

MAX_STEP_MOVES = 50_000
BASE_CHOICES, CHOICES_PER_BERTH = 64, 16
"""The length of the table from which a call draws a berth."""
BY_SPEED_SHARE, UNIFORM_SHARE = 0.8, 0.2
"""The shares of that table which favour the fast berths, and which treat all berths alike."""
OVERRUN_WEIGHT = 20
"""A minute past a latest end costs as much as about so many minutes of waiting."""


def has_plain_berths(compiled: CompiledProblem) -> bool:
    """Whether each call takes one berth for a fixed time, with nothing else in the way."""
    calls, options = compiled.problem.calls, compiled.problem.options
    return bool(
        not len(compiled.problem.fixed_boxes)
        and not len(compiled.problem.tides)
        and not (compiled.is_restricted or compiled.problem.in_turn)
        and (options["berths_to"] - options["berths_from"] == 1).all()
        and (options["first"] == NONE).all()
        and (calls["target"] == NONE).all()
        and (calls["exponent"] == 1).all()
        and not calls["ends_no_sooner"].any()
        and not calls["buffer_after"].any()
    )


class BerthTables(NamedTuple):
    """A problem with plain berths, as tables. Where `option` is NONE, the other tables have 0."""

    option: Integers  # by call and berth: the row in `options`, or NONE
    stay: Integers  # by call and berth: minutes
    latest_end: Integers  # by call and berth: a time
    off_position: Floats  # by call and berth: the cost of lying away from the preferred position
    opens: Integers  # by berth: the time at which it opens
    berth: Integers  # by option: its berth


def berth_tables(compiled: CompiledProblem) -> BerthTables:
    """Tabulate a problem that `has_plain_berths`."""
    calls, options = compiled.problem.calls, compiled.problem.options
    _, first_option, berth = np.unique(options["low"], return_index=True, return_inverse=True)
    call = np.repeat(np.arange(len(calls)), calls["modes_to"] - calls["modes_from"])
    call = call[options["mode"]]
    own, shape = calls[call], (len(calls), len(first_option))
    option, off_position = np.full(shape, NONE), np.zeros(shape)
    option[call, berth] = np.arange(len(options))
    stay, latest_end = np.zeros((2, *shape), np.int64)
    stay[call, berth] = options["minutes"] + own["extra"] + 2 * own["mooring"]
    latest_end[call, berth] = np.minimum(options["closes"], own["deadline"])
    off = np.abs(options["low"] + options["inset"] - options["origin"] - own["preferred"])
    flat = own["off_preferred"] * ((off > 0) & (options["in_preferred_berth"] == 0))
    off_position[call, berth] = (own["off_position"] * off + flat) * (own["preferred"] != NONE)
    return BerthTables(
        option=option,
        stay=stay,
        latest_end=latest_end,
        off_position=off_position,
        opens=options["opens"][first_option],
        berth=berth,
    )


class QueueAnnealer:
    """Anneals a problem that `has_plain_berths`, as one queue of calls for each berth."""

    def __init__(self, compiled: CompiledProblem, scale: float) -> None:
        """`scale` is the problem's `temperature_scale`."""
        self._compiled = compiled
        self._tables = tables = berth_tables(compiled)
        calls, options = compiled.problem.calls, compiled.problem.options
        fixed_cost = calls["handling"][:, None] * tables.stay + tables.off_position
        fixed_cost[tables.option == NONE] = float(FOREVER) * scale
        self._problem = QueueProblem(
            calls=calls,
            stay=tables.stay,
            latest_end=tables.latest_end,
            fixed_cost=fixed_cost,
            choices=_berth_choices(tables, calls["modes_to"] - calls["modes_from"]),
            overrun=OVERRUN_WEIGHT * scale / float(np.median(options["minutes"])),
        )

    def anneal(
        self, start: Schedule, temperatures: tuple[float, float], budget: Budget, rng: Rng
    ) -> Schedule:
        """Anneal a schedule and return the best one met, as `annealer.anneal` does."""
        work = self._new_workspace(start, rng)
        try_queue_moves(self._problem, work, 0, 1.0)  # With no budget, `start` is the best.
        for moves, temperature in cooling_steps(budget, temperatures, MAX_STEP_MOVES):
            try_queue_moves(self._problem, work, moves, temperature)
        placements = sort_by_call(start)
        placements["option"] = self._tables.option[np.arange(len(start)), work.best_berth]
        placements["left"] = self._compiled.problem.options["low"][placements["option"]]
        placements["start"] = 0
        order = np.argsort(work.best_place, kind="stable")
        return construct(self._compiled, placements.take(order))

    def _new_workspace(self, start: Schedule, rng: Rng) -> QueueWorkspace:
        size, berths = self._tables.option.shape
        queue, length = np.zeros((berths, size), np.int64), np.zeros(berths, np.int64)
        for call, option in zip(start["call"].tolist(), start["option"].tolist(), strict=True):
            berth = self._problem.choices[call, 0] if option == NONE else self._tables.berth[option]
            queue[berth, length[berth]] = call
            length[berth] += 1
        berth_of, place_of, best_berth, best_place = np.zeros((4, size), np.int64)
        return QueueWorkspace(
            queue=queue,
            length=length,
            free_at=np.repeat(self._tables.opens[:, None], size + 1, axis=1),
            cost_before=np.zeros((berths, size + 1)),
            berth_of=berth_of,
            place_of=place_of,
            best_berth=best_berth,
            best_place=best_place,
            totals=np.full(2, np.inf),
            segments=np.zeros((2, size), np.int64),
            rng=rng,
        )


def _berth_choices(tables: BerthTables, berths_of_call: Integers) -> Integers:
    """By call, a table of berths to draw from, mostly in inverse proportion to the stay squared."""
    is_allowed = tables.option != NONE
    by_speed = np.cumsum(is_allowed / np.maximum(tables.stay, 1.0) ** 2, axis=1)
    cumulative = (
        BY_SPEED_SHARE * by_speed / by_speed[:, -1:]
        + UNIFORM_SHARE * np.cumsum(is_allowed, axis=1) / berths_of_call[:, None]
    )
    size = BASE_CHOICES + CHOICES_PER_BERTH * len(tables.opens)
    quantiles = (np.arange(size) + 0.5) / size
    return np.array([np.searchsorted(row, quantiles) for row in cumulative])
