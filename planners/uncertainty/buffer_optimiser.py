"""Buffers chosen against sampled scenarios, and judged on fresh ones."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Records, new_rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget, thread_pool
from planners.solvers.schedules import reconstruct, sort_by_call, total_cost
from planners.uncertainty.buffers import BufferedSchedule
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import ScenarioSampler
from planners.uncertainty.start_times import (
    RiskWeights,
    StartTimeOptimiser,
    buffers_before_of,
    waiting_prices,
    with_refundable_buffers,
    without_buffers,
)

SEARCH_SCENARIOS, VALIDATION_SCENARIOS = 96, 512
DELAY_WEIGHT_PER_ALLOWANCE = 100
"""With an allowance of 0.1, an hour of expected delay is worth up to ten of waiting."""
LIVE_LEAD_HOURS = 12
"""The daemon hears of ETAs, so it guards against the error that is left at this lead time."""
STAGES, HALVINGS = 3, 4
TIME_IN_PORT, LATENESS = 1, 2


class _Priced(NamedTuple):
    schedule: Records
    spending: Floats


class BufferOptimiser:
    """Spends the terminal's allowance on reliability.

    `cheapest` sets what the allowance is a share of. A `live` plan will hear of a late vessel in
    time, so it guards only against delays that one call passes to another.
    """

    def __init__(self, compiled: CompiledProblem, cheapest: Records, seed: int, live: bool) -> None:
        self._compiled, self._seed, self._live = compiled, seed, live
        self._plain = with_refundable_buffers(compiled)
        self._lead = LIVE_LEAD_HOURS if live else math.inf
        self._cheapest, allowance = cheapest, compiled.terminal_index.terminal.buffers.allowance
        self._stake = DELAY_WEIGHT_PER_ALLOWANCE * allowance
        self._limits = (1 + allowance) * self._spending(
            without_buffers(self._plain, cheapest)
        ) + 1e-6
        costs = compiled.terminal_index.terminal.costs
        if not costs.waiting:
            self._limits[TIME_IN_PORT] = np.inf
        if live or not costs.lateness:
            self._limits[LATENESS] = np.inf
        sampler = ScenarioSampler(compiled.terminal_index, VALIDATION_SCENARIOS, 2, self._lead)
        self._judge = MonteCarloSimulator(compiled, cheapest, sampler)

    def score(self, schedule: Records) -> float:
        """Its cost, the price of its changes, and that of its delays in fresh scenarios."""
        priced, judge = reconstruct(self._plain, schedule), self._judge
        delays = judge.expected_delays(priced, counts_own_lateness=not self._live)
        return total_cost(priced) + self._stake * float(delays @ waiting_prices(self._compiled))

    def optimise(self, starts: Sequence[Records], budget: Budget, workers: int) -> BufferedSchedule:
        """The best of these schedules and of what a search makes of the first."""
        found = list(starts)
        if self._stake and len(self._cheapest) and any(map(self._has_a_say, starts)):
            with thread_pool(workers, budget) as pool:
                for own in pool.map(lambda n: self._search(starts, budget, n), range(workers)):
                    found += own
        best = min(found, key=self.score)
        return BufferedSchedule(best, buffers_before_of(self._plain, best))

    def _has_a_say(self, schedule: Records) -> bool:
        """Whether any call that is due has a delay to spare, or a wait that might be a buffer."""
        worth, waits = waiting_prices(self._compiled), buffers_before_of(self._plain, schedule)
        delays = self._judge.expected_delays(schedule, counts_own_lateness=not self._live)
        return bool((self._stake * delays + waits) @ worth > 0)

    def _search(self, starts: Sequence[Records], budget: Budget, worker: int) -> list[Records]:
        terminal_index = self._compiled.terminal_index
        sampler = ScenarioSampler(terminal_index, SEARCH_SCENARIOS, 3 + worker, self._lead)
        optimiser = StartTimeOptimiser(self._compiled, self._cheapest, sampler, not self._live)
        fitted = [self._fitted(optimiser, schedule) for schedule in starts]
        schedule, weights, rng = starts[0], fitted[0][0], new_rng(self._seed, worker)
        for part in budget.split(1 if self._live else STAGES):
            if part.share_used(0) < 1:
                hedged = optimiser.optimise_placements(schedule, weights, part, rng)
                fitted.append(self._fitted(optimiser, hedged))
                # Over the allowance even without buffers: go back, and ask for less.
                fits = bool(fitted[-1][1])
                schedule = hedged if fits else schedule
                weights = (
                    fitted[-1][0] if fits else RiskWeights(weights.delay / 2, 2 * weights.lateness)
                )
        return [plan for _, plans in fitted for plan in plans]

    def _fitted(
        self, optimiser: StartTimeOptimiser, schedule: Records
    ) -> tuple[RiskWeights, list[Records]]:
        """The highest stake that the allowance bears, and the plans that keep within it."""

        @cache
        def timed(weights: RiskWeights) -> _Priced:
            found = optimiser.optimise_starts(schedule, weights)
            return _Priced(found, self._spending(found))

        def excess(weights: RiskWeights) -> Floats:
            return timed(weights).spending - self._limits

        def fitted(stake_of: Callable[[float], RiskWeights]) -> tuple[RiskWeights, list[Records]]:
            low, high = map(stake_of, _bracket(top, lambda x: excess(stake_of(x)).max() <= 0))
            return high, self._between(timed(low), timed(high))

        top = self._stake
        spared, _ = _bracket(
            top, lambda delay: excess(RiskWeights(top, top / delay))[LATENESS] <= 0
        )
        weights, plans = fitted(lambda delay: RiskWeights(delay, max(1.0, delay / spared)))
        if spared < top:
            plans += fitted(lambda delay: RiskWeights(delay, math.inf))[1]
        return weights, plans

    def _between(self, low: _Priced, high: _Priced) -> list[Records]:
        """Spending leaps with the stake, so the rest of the allowance goes on a blend of two."""
        if (low.spending > self._limits).any():
            return []
        over = high.spending > self._limits
        if not over.any():
            return [high.schedule]
        share = ((self._limits - low.spending)[over] / (high.spending - low.spending)[over]).min()
        placements, later = low.schedule.copy(), sort_by_call(high.schedule)["start"]
        placements["start"] += np.floor(
            share * (later[placements["call"]] - placements["start"])
        ).astype(int)
        blend = reconstruct(self._plain, placements)
        return [low.schedule if (self._spending(blend) > self._limits).any() else blend]

    def _spending(self, schedule: Records) -> Floats:
        """Cost without the price of changes, time in port, and lateness."""
        boxes = sort_by_call(schedule)
        placed = boxes["option"] != NONE
        calls, boxes = self._compiled.problem.calls[placed], boxes[placed]
        waits, stays = boxes["start"] - calls["ready"], boxes["end"] - boxes["start"]
        late = np.maximum(boxes["end"] - calls["due"], 0)
        cost = calls["waiting"] @ waits + calls["handling"] @ stays + calls["lateness"] @ late
        return np.array([cost, (waits + stays).sum(), late.sum()], float)


def add_simulated_buffers(
    compiled: CompiledProblem, cheapest: Records, budget: Budget, seed: int, live: bool
) -> BufferedSchedule:
    """Hedge a first plan, on two cores."""
    return BufferOptimiser(compiled, cheapest, seed, live).optimise([cheapest], budget, workers=2)


def _bracket(top: float, is_borne: Callable[[float], bool]) -> tuple[float, float]:
    """A value that is borne and one just above it, between a hundredth of `top` and itself."""
    if is_borne(top):
        return top, top
    low, high = top / 100, top
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_borne(middle) else (low, middle)
    return low, high
