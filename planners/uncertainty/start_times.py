"""Drives the kernels that choose starts, order and places against scenarios."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, NONE, ProblemArrays
from planners.kernels.jit import Floats, Integers, Records, Rng
from planners.kernels.robust_annealing import UndoLog, anneal_robustly
from planners.kernels.start_times import StartTimeWorkspace, choose_starts, update_prices
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.solvers.annealer import new_workspace, temperature_scale
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import reconstruct, sort_by_call
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import ScenarioSampler

BUFFER_HORIZON_MINUTES = 36 * 60
PASSES = 6
HOT, COLD, TOLERANCE = 0.15, 0.004, 0.15
"""Multiples of the cost of a stay."""


class RiskWeights(NamedTuple):
    """What an hour of expected delay is worth, in hours of waiting.

    `lateness` is a factor on its cost; where it is infinite, no buffer makes a call late.
    """

    delay: float
    lateness: float = 1.0


class StartTimeOptimiser:
    """Works on one set of scenarios, in one thread."""

    def __init__(
        self,
        compiled: CompiledProblem,
        like: Records,
        sampler: ScenarioSampler,
        counts_own_lateness: bool,
    ) -> None:
        self._compiled = with_refundable_buffers(compiled)
        simulator = MonteCarloSimulator(compiled, like, sampler)
        rows = len(simulator.trace.end)
        delay_price, holding_price, pushing_price, score = np.zeros((4, rows))
        latest, planned = np.zeros((2, rows), np.int64)
        self._work = StartTimeWorkspace(
            simulator.fixed, simulator.scenarios, simulator.trace, counts_own_lateness,
            delay_price, latest, holding_price, pushing_price, planned, score,
            np.zeros_like(simulator.trace.end),
        )  # fmt: skip
        simulator.run(like[:0])

    def optimise_starts(self, schedule: Records, weights: RiskWeights) -> Records:
        """The same order and places, with the starts that are best at this stake."""
        placements = schedule.copy()
        placements["start"] = self._best_starts(schedule, weights)[placements["call"]]
        return reconstruct(self._compiled, placements)

    def optimise_placements(
        self, schedule: Records, weights: RiskWeights, budget: Budget, rng: Rng
    ) -> Records:
        """An order and places that cost less at this stake. Its starts are yet to be `optimise_starts`."""
        weights = weights._replace(lateness=min(weights.lateness, 1 + 2 * weights.delay))
        priced = self._apply_weights(weights)
        problem, promises, size = priced.problem, self._work, len(schedule)
        work, scale = (
            new_workspace(self._compiled, schedule, rng),
            temperature_scale(self._compiled),
        )
        planned_end, planned = np.zeros((2, size), np.int64)
        ends = np.zeros_like(promises.trace.end)
        undo = UndoLog(np.zeros(size, BOX), ends, planned_end, planned, np.zeros(size))
        self._best_starts(schedule, weights)
        promises.latest[:] = FOREVER
        choose_starts(problem, work.current, promises)
        best, least = schedule, promises.score.sum()
        work.current[:] = reconstruct(priced, schedule)
        choose_starts(problem, work.current, promises)
        heat = scale * max(1.0, weights.delay / 10) ** 0.5
        for moves, temperature in cooling_steps(budget, (HOT * heat, COLD * heat), 40 * size):
            anneal_robustly(problem, work, promises, undo, moves, temperature, TOLERANCE * heat)
            self._update_prices(problem, work.current)
            choose_starts(problem, work.current, promises)
            if promises.score.sum() < least:
                best, least = work.current.copy(), promises.score.sum()
        return best

    def _apply_weights(self, weights: RiskWeights) -> CompiledProblem:
        problem = self._compiled.problem
        calls = problem.calls.copy()
        calls["lateness"] *= weights.lateness if weights.lateness < np.inf else 1.0
        self._work.delay_price[: len(calls)] = weights.delay * waiting_prices(self._compiled)
        return replace(self._compiled, problem=problem._replace(calls=calls))

    def _best_starts(self, schedule: Records, weights: RiskWeights) -> Integers:
        problem, work, size = self._apply_weights(weights).problem, self._work, len(schedule)
        calls, boxes = problem.calls, sort_by_call(schedule)
        work.knock_on_price[:], work.shift_price[:], work.latest[:] = 0, 0, FOREVER
        latest_end = np.minimum(calls["deadline"], problem.options["closes"][boxes["option"]])
        if weights.lateness == np.inf:
            latest_end = np.minimum(latest_end, np.maximum(calls["due"], boxes["end"]))
        is_held = (calls["pin"] != NONE) | (calls["price_frozen"] > 0)
        latest = latest_end - boxes["end"] + boxes["start"]
        work.latest[:size] = np.where(is_held, boxes["start"], latest)
        best, least = boxes["start"], np.inf
        # The first pass only finds how late each may be for the sake of those behind it.
        for number in range(PASSES + 1):
            choose_starts(problem, schedule, work)
            if number and work.score.sum() < least:
                best, least = work.planned.copy(), work.score.sum()
            self._update_prices(problem, schedule)
        return best

    def _update_prices(self, problem: ProblemArrays, schedule: Records) -> None:
        self._work.knock_on_costs[:] = 0
        update_prices(problem, schedule, self._work, np.zeros(len(self._work.score)))


def buffers_before_of(compiled: CompiledProblem, schedule: Records) -> Integers:
    """By call, how much sooner it would start if no call kept a buffer."""
    tight = sort_by_call(without_buffers(compiled, schedule))
    return np.asarray(np.maximum(sort_by_call(schedule)["start"] - tight["start"], 0))


def without_buffers(compiled: CompiledProblem, schedule: Records) -> Records:
    """The same order and places, each call as early as it can be."""
    placements = schedule.copy()
    placements["start"] = 0
    return reconstruct(compiled, placements)


def with_refundable_buffers(compiled: CompiledProblem) -> CompiledProblem:
    """The problem in which giving up a buffer does save its waiting, for the calls that are due."""
    calls = compiled.problem.calls.copy()
    calls["buffer_before"][_is_within_horizon(compiled)] = 0
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def waiting_prices(compiled: CompiledProblem) -> Floats:
    """By call, the unit of a stake, for a minute. Where waiting is free, lateness stands in."""
    costs = compiled.terminal_index.terminal.costs
    unit = costs.waiting or costs.lateness or costs.handling or 1.0
    return np.asarray(compiled.problem.calls["priority"] * _is_within_horizon(compiled) * unit / 60)


def _is_within_horizon(compiled: CompiledProblem) -> Records:
    """A published start that is far off keeps the buffer that it has: news will move it anyway."""
    return np.asarray(
        compiled.problem.calls["old_start"] <= compiled.situation.now + BUFFER_HORIZON_MINUTES
    )
