"""Drives the kernel for plain discrete berths."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.berth_queues import QueueProblem, QueueWorkspace, try_queue_moves
from planners.kernels.jit import Floats, Integers, Records, Rng
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import construct, sort_by_call

DRAWS = 64


def has_plain_berths(compiled: CompiledProblem) -> bool:
    """Whether each call takes one berth for a fixed time, with nothing else in the way."""
    calls, options = compiled.problem.calls, compiled.problem.options
    return bool(
        not len(compiled.problem.fixed_boxes)
        and not len(compiled.problem.tides)
        and (options["berths_to"] - options["berths_from"] == 1).all()
        and (options["first"] == NONE).all()
        and (calls["target"] == NONE).all()
        and (calls["exponent"] == 1).all()
        and not calls["ends_no_sooner"].any()
        and not calls["buffer_after"].any()
    )


class BerthTables(NamedTuple):
    """Plain berths as tables by call and berth. Where `option` is NONE, the others hold 0."""

    option: Integers
    stay: Integers
    latest_end: Integers
    off_position: Floats  # its cost
    opens: Integers  # by berth
    berth: Integers  # by option


def berth_tables(compiled: CompiledProblem) -> BerthTables:
    """The tables of a problem that `has_plain_berths`."""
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
    off_position[call, berth] = own["off_position"] * off * (own["preferred"] != NONE)
    return BerthTables(
        option, stay, latest_end, off_position, options["opens"][first_option], berth
    )


class QueueAnnealer:
    """Anneals the berths' queues."""

    def __init__(self, compiled: CompiledProblem, scale: float) -> None:
        self._compiled = compiled
        calls, options = compiled.problem.calls, compiled.problem.options
        self._option, stay, latest_end, off_position, self._opens, self._berth = berth_tables(
            compiled
        )
        modes_of_call, shape = calls["modes_to"] - calls["modes_from"], stay.shape
        fixed_cost = calls["handling"][:, None] * stay + off_position
        fixed_cost[self._option == NONE] = float(FOREVER) * scale
        # Each call draws a berth in inverse proportion to the square of its stay there.
        share = np.cumsum((self._option != NONE) / np.maximum(stay, 1.0) ** 2, axis=1)
        share = (
            0.8 * share / share[:, -1:]
            + 0.2 * np.cumsum(self._option != NONE, 1) / modes_of_call[:, None]
        )
        draws = (np.arange(DRAWS * shape[1] // 4 + DRAWS) + 0.5) / (DRAWS * shape[1] // 4 + DRAWS)
        choices = np.array([np.searchsorted(row, draws) for row in share])
        overrun = 20 * scale / float(np.median(options["minutes"]))
        self._berths = QueueProblem(calls, stay, latest_end, fixed_cost, choices, overrun)

    def anneal(
        self, start: Records, temperatures: tuple[float, float], budget: Budget, rng: Rng
    ) -> Records:
        """The best schedule met while cooling from `start`."""
        size, berths = self._option.shape
        queue, length = np.zeros((berths, size), np.int64), np.zeros(berths, np.int64)
        for call, option in zip(start["call"].tolist(), start["option"].tolist(), strict=True):
            berth = self._berths.choices[call, 0] if option == NONE else self._berth[option]
            queue[berth, length[berth]] = call
            length[berth] += 1
        free_at = np.repeat(self._opens[:, None], size + 1, axis=1)
        berth_of, place_of, best_berth, best_place = np.zeros((4, size), np.int64)
        work = QueueWorkspace(
            queue, length, free_at, np.zeros(free_at.shape), berth_of, place_of, best_berth,
            best_place, np.full(2, np.inf), np.zeros((2, size), np.int64), rng,
        )  # fmt: skip
        try_queue_moves(self._berths, work, 0, 1.0)
        for moves, temperature in cooling_steps(budget, temperatures, longest_slice=50_000):
            try_queue_moves(self._berths, work, moves, temperature)
        placements = sort_by_call(start)
        placements["option"] = self._option[np.arange(size), best_berth]
        placements["left"], placements["start"] = (
            self._compiled.problem.options["low"][placements["option"]],
            0,
        )
        return construct(self._compiled, placements.take(np.argsort(best_place, kind="stable")))
