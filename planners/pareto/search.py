"""berthd's own method for a front: repeated annealing, each time with more weight on safety.

A *ladder* is one such sequence of annealings, each starting from the result of the last.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from planners.kernels.arrays import Schedule
from planners.kernels.jit import Floats, new_rng
from planners.model.situation import FOREVER
from planners.pareto.jobs import portable_job
from planners.problem.compiler import CompiledProblem
from planners.solvers.annealer import anneal, temperature_scale
from planners.solvers.budget import Budget, thread_pool
from planners.solvers.schedules import reconstruct, sort_by_call
from planners.solvers.search import search
from planners.uncertainty.monte_carlo import usual_handling_by_call
from planners.uncertainty.scenarios import ScenarioSampler, search_seed
from planners.uncertainty.start_times import RiskWeights, StartTimeOptimiser

CHEAPEST_SHARE = 0.25
"""The share of the budget that goes to finding the cheapest schedule."""
LADDERS = 2
SCENARIOS = 96
DELAY_WEIGHTS = np.geomspace(0.7, 200, 12)
"""The steps for `delay` and `penalty`: the hours of waiting that an hour of delay is worth."""
NEARBY_WEIGHT_FACTORS = (0.6, 0.8, 1.0, 1.3, 2.0)
"""Each annealed schedule is retimed at these multiples of its weight, which fills in the front."""
BUFFER_SHARES = np.array([0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.0])
"""The steps for `robustness`: the share of a full buffer that is kept free after each call."""
NEARBY_SHARE_OFFSETS = np.array([-0.075, -0.04, 0, 0.04])
"""Each annealed schedule is retimed with these added to its share."""
MAX_LADDERS = len(BUFFER_SHARES)
HOT, COLD = 0.3, 0.03
"""The first and last temperature for `robustness`, in `temperature_scale`s."""


def search_front(
    compiled: CompiledProblem,
    risk: str,
    budget: Budget,
    seed: int,
    ladders: int = LADDERS,
    executor: Executor | None = None,
) -> list[Schedule]:
    """Return schedules from the cheapest to the safest, dominated ones included.

    `risk` is a key of `RISKS`. The steps of safety are dealt out in turn to so many `ladders`, each
    of which is a job for the executor or, without one, a thread.
    """
    cheapest = search(compiled, budget.part(CHEAPEST_SHARE), seed)
    rest = budget.rest(CHEAPEST_SHARE)
    searches = [
        partial(_run_ladder, compiled, risk, seed, cheapest, slice(first, None, ladders))
        for first in range(ladders)
    ]
    with thread_pool(ladders, budget) as threads:
        jobs = [
            executor.submit(portable_job(ladder, rest))
            if executor
            else threads.submit(ladder, rest)
            for ladder in searches
        ]
        return [cheapest, *(schedule for job in jobs for schedule in job.result())]


def _run_ladder(
    compiled: CompiledProblem,
    risk: str,
    seed: int,
    cheapest: Schedule,
    steps: slice,
    budget: Budget,
) -> list[Schedule]:
    if risk == "robustness":
        return list(_sweep_buffer_shares(compiled, seed, cheapest, budget, steps))
    return list(_sweep_delay_weights(compiled, risk == "delay", seed, cheapest, budget, steps))


def _sweep_delay_weights(
    compiled: CompiledProblem,
    counts_own_lateness: bool,
    seed: int,
    cheapest: Schedule,
    budget: Budget,
    steps: slice,
) -> Iterator[Schedule]:
    """Anneal against simulated delay at each of these steps of `DELAY_WEIGHTS`."""
    sampler = ScenarioSampler(compiled.terminal_index, SCENARIOS, search_seed(seed, steps.start))
    # A front's risk counts every call, however far off its published start is.
    optimiser = StartTimeOptimiser(compiled, cheapest, sampler, counts_own_lateness, FOREVER)
    rng = new_rng(seed, steps.start)
    weights, schedule = DELAY_WEIGHTS[steps], cheapest
    for weight, part in zip(weights, budget.split(len(weights)), strict=True):
        schedule = optimiser.optimise_placements(schedule, RiskWeights(weight), part, rng)
        for factor in NEARBY_WEIGHT_FACTORS:
            yield optimiser.optimise_starts(schedule, RiskWeights(weight * factor))


def _sweep_buffer_shares(
    compiled: CompiledProblem, seed: int, cheapest: Schedule, budget: Budget, steps: slice
) -> Iterator[Schedule]:
    """Anneal with buffers at each of these steps of `BUFFER_SHARES`.

    Every call gets the same share, so that the spread of robustness is 0.
    """
    usual = usual_handling_by_call(compiled)
    scale, rng = temperature_scale(compiled), new_rng(seed, steps.start)
    shares, schedule = BUFFER_SHARES[steps], cheapest
    for share, part in zip(shares, budget.split(len(shares)), strict=True):
        buffered, initial = _with_buffers_after(
            compiled, schedule, share * _full_buffers(usual, schedule)
        )
        schedule = anneal(buffered, initial, (HOT * scale, COLD * scale), part, rng)
        full = _full_buffers(usual, schedule)
        for nearby in np.unique(np.minimum(share + NEARBY_SHARE_OFFSETS, 1)):
            _, retimed = _with_buffers_after(compiled, schedule, nearby * full)
            yield retimed


def _full_buffers(usual: Floats, schedule: Schedule) -> Floats:
    """By call, the minutes of a full buffer: its usual handling time, or else its stay.

    A vessel that is worked slowly gets half its stay, if that is more.
    """
    boxes = sort_by_call(schedule)
    stay = boxes["end"] - boxes["start"]
    return np.asarray(np.where(usual > 0, np.maximum(usual, stay / 2), stay))


def _with_buffers_after(
    compiled: CompiledProblem, schedule: Schedule, minutes: Floats
) -> tuple[CompiledProblem, Schedule]:
    """The problem with so many minutes kept free after each call, and the schedule fitted to it."""
    calls, placements = compiled.problem.calls.copy(), schedule.copy()
    calls["buffer_after"] = np.ceil(minutes)
    placements["start"] = calls["target"][placements["call"]]
    buffered = replace(compiled, problem=compiled.problem._replace(calls=calls))
    return buffered, reconstruct(buffered, placements)
