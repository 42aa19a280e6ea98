"""Optimising planned starts, order and places against scenarios, at a given price of delay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import BOX, NONE, Mask, ProblemArrays, Schedule
from planners.kernels.jit import Floats, Integers, Rng
from planners.kernels.robust_annealing import UndoLog, anneal_robustly
from planners.kernels.start_times import StartTimeWorkspace, choose_starts, update_prices
from planners.model.situation import FOREVER
from planners.problem.compiler import CompiledProblem
from planners.problem.contracts import window_starts
from planners.problem.prices import forget_buffers
from planners.solvers.annealer import new_workspace, temperature_scale
from planners.solvers.budget import Budget, cooling_steps
from planners.solvers.schedules import reconstruct, sort_by_call
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import ScenarioSampler

BUFFER_HORIZON_MINUTES = 36 * 60
"""A published start that is further off keeps its buffer, since events will move it anyway."""
PASSES = 6
"""How often starts are chosen and their knock-on prices measured again."""
HOT, COLD, TOLERANCE = 0.15, 0.004, 0.15
"""The annealing's first and last temperature and its tolerance, in `temperature_scale`s."""
REFERENCE_DELAY_WEIGHT = 10
"""Above this weight, temperatures rise with its square root."""
SLICE_MOVES_PER_CALL = 40
"""Prices are measured again after at most so many moves for each call."""


class RiskWeights(NamedTuple):
    """How expected delay and lateness are weighed against the cost of a plan."""

    delay: float  # the hours of waiting that an hour of expected delay is worth
    lateness: float = 1.0  # a factor on its cost; if infinite, no buffer may make a call late


class StartTimeOptimiser:
    """Minimises a schedule's cost plus the price of its expected delay, in one thread.

    `reference` is any schedule of the problem; see `MonteCarloSimulator`. Without
    `counts_own_lateness`, only the delay that one call passes to another has a price. That of a
    call whose published start is beyond `horizon_minutes` has none.
    """

    def __init__(
        self,
        compiled: CompiledProblem,
        reference: Schedule,
        sampler: ScenarioSampler,
        counts_own_lateness: bool,
        horizon_minutes: int = BUFFER_HORIZON_MINUTES,
    ) -> None:
        self._waiting_prices = waiting_prices(compiled, horizon_minutes)
        self._compiled = with_refundable_buffers(compiled)
        simulator = MonteCarloSimulator(compiled, reference, sampler)
        rows = len(simulator.trace.end)
        self._work = StartTimeWorkspace(
            fixed=simulator.fixed,
            scenarios=simulator.scenarios,
            trace=simulator.trace,
            counts_own_lateness=counts_own_lateness,
            delay_price=np.zeros(rows),
            latest=np.zeros(rows, np.int64),
            knock_on_price=np.zeros(rows),
            shift_price=np.zeros(rows),
            planned=np.zeros(rows, np.int64),
            score=np.zeros(rows),
            knock_on_costs=np.zeros_like(simulator.trace.end),
        )
        simulator.run(np.zeros(0, BOX))  # This puts the fixed boxes into the trace.

    def optimise_starts(self, schedule: Schedule, weights: RiskWeights) -> Schedule:
        """Return the same order and places, with the starts that are best at these weights."""
        placements = schedule.copy()
        placements["start"] = self._best_starts(schedule, weights)[placements["call"]]
        return reconstruct(self._compiled, placements)

    def optimise_placements(
        self, schedule: Schedule, weights: RiskWeights, budget: Budget, rng: Rng
    ) -> Schedule:
        """Anneal order, places and cranes at these weights. `optimise_starts` should follow."""
        weights = weights._replace(lateness=min(weights.lateness, 1 + 2 * weights.delay))
        weighted = self._apply_weights(weights)
        problem, timing, size = weighted.problem, self._work, len(schedule)
        work = new_workspace(self._compiled, schedule, rng)
        undo = UndoLog(
            boxes=np.zeros(size, BOX),
            end=np.zeros_like(timing.trace.end),
            work_end=np.zeros_like(timing.trace.work_end),
            planned_end=np.zeros(size, np.int64),
            planned=np.zeros(size, np.int64),
            score=np.zeros(size),
        )
        self._best_starts(schedule, weights)  # For the prices that it measures.
        timing.latest[:] = FOREVER
        choose_starts(problem, work.current, timing)
        best, best_score = schedule, timing.score.sum()
        work.current[:] = reconstruct(weighted, schedule)
        choose_starts(problem, work.current, timing)
        scale = temperature_scale(self._compiled)
        scale *= max(1.0, weights.delay / REFERENCE_DELAY_WEIGHT) ** 0.5
        steps = cooling_steps(budget, (HOT * scale, COLD * scale), SLICE_MOVES_PER_CALL * size)
        for moves, temperature in steps:
            anneal_robustly(problem, work, timing, undo, moves, temperature, TOLERANCE * scale)
            self._update_prices(problem, work.current)
            choose_starts(problem, work.current, timing)
            if timing.score.sum() < best_score:
                best, best_score = work.current.copy(), timing.score.sum()
        return best

    def _apply_weights(self, weights: RiskWeights) -> CompiledProblem:
        """Set the workspace's price of delay, and return the problem with lateness weighted."""
        problem = self._compiled.problem
        calls = problem.calls.copy()
        calls["lateness"] *= weights.lateness if weights.lateness < np.inf else 1.0
        self._work.delay_price[: len(calls)] = weights.delay * self._waiting_prices
        return replace(self._compiled, problem=problem._replace(calls=calls))

    def _best_starts(self, schedule: Schedule, weights: RiskWeights) -> Integers:
        """By call, the planned starts of the best of several forward passes."""
        problem, work, size = self._apply_weights(weights).problem, self._work, len(schedule)
        calls, boxes = problem.calls, sort_by_call(schedule)
        work.knock_on_price[:], work.shift_price[:], work.latest[:] = 0, 0, FOREVER
        latest_end = np.minimum(calls["deadline"], problem.options["closes"][boxes["option"]])
        if weights.lateness == np.inf:
            latest_end = np.minimum(latest_end, np.maximum(calls["due"], boxes["end"]))
        is_pinned_or_frozen = (calls["pin"] != NONE) | (calls["price_frozen"] > 0)
        latest = latest_end - boxes["end"] + boxes["start"]
        owed = window_starts(self._compiled.situation, self._compiled.visits)
        latest = np.minimum(latest, np.maximum(owed, boxes["start"]))
        work.latest[:size] = np.where(is_pinned_or_frozen, boxes["start"], latest)
        best, best_score = boxes["start"], np.inf
        # The first pass only finds how late each may be for the sake of those behind it.
        for number in range(PASSES + 1):
            choose_starts(problem, schedule, work)
            if number and work.score.sum() < best_score:
                best, best_score = work.planned.copy(), work.score.sum()
            self._update_prices(problem, schedule)
        return best

    def _update_prices(self, problem: ProblemArrays, schedule: Schedule) -> None:
        self._work.knock_on_costs[:] = 0
        update_prices(problem, schedule, self._work, np.zeros(len(self._work.score)))


def buffers_before_of(compiled: CompiledProblem, schedule: Schedule) -> Integers:
    """By call, the minutes by which it would start sooner if no call kept a buffer."""
    tight = sort_by_call(without_buffers(compiled, schedule))
    return np.asarray(np.maximum(sort_by_call(schedule)["start"] - tight["start"], 0))


def without_buffers(compiled: CompiledProblem, schedule: Schedule) -> Schedule:
    """Return the same order and places, with each call as early as it can be."""
    placements = schedule.copy()
    placements["start"] = 0
    return reconstruct(compiled, placements)


def with_refundable_buffers(compiled: CompiledProblem) -> CompiledProblem:
    """Return the problem in which a call within the horizon saves waiting by giving up its buffer.

    Ordinarily a published buffer counts as spent, so that repairs gain nothing by removing it.
    """
    calls = compiled.problem.calls.copy()
    forget_buffers(calls, _is_within_horizon(compiled, BUFFER_HORIZON_MINUTES))
    return replace(compiled, problem=compiled.problem._replace(calls=calls))


def waiting_prices(
    compiled: CompiledProblem, horizon_minutes: int = BUFFER_HORIZON_MINUTES
) -> Floats:
    """By call, the price of a minute of delay at a weight of 1. It is 0 beyond the horizon.

    That is the price of waiting or, where waiting is free, of lateness or else of handling.
    """
    costs, calls = compiled.terminal_index.terminal.costs, compiled.problem.calls
    priced = (name for name in ("waiting", "lateness", "handling") if getattr(costs, name))
    name = next(priced, None)
    prices = calls[name] if name else calls["priority"] / 60
    return np.asarray(prices * _is_within_horizon(compiled, horizon_minutes))


def _is_within_horizon(compiled: CompiledProblem, horizon_minutes: int) -> Mask:
    """By call, whether it has no published start, or one within so many minutes from now."""
    horizon = compiled.situation.now + horizon_minutes
    return np.asarray(compiled.problem.calls["old_start"] <= horizon)
