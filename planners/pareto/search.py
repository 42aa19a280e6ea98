"""berthd's own front: one annealing after another, each asking for more safety than the last."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from planners.kernels.jit import Floats, Records, new_rng
from planners.pareto.jobs import portable_job
from planners.problem.compiler import CompiledProblem
from planners.solvers.annealer import anneal, temperature_scale
from planners.solvers.budget import Budget, thread_pool
from planners.solvers.schedules import reconstruct, sort_by_call
from planners.solvers.search import search
from planners.uncertainty.monte_carlo import usual_handling_by_call
from planners.uncertainty.scenarios import ScenarioSampler
from planners.uncertainty.start_times import RiskWeights, StartTimeOptimiser

CHEAPEST_SHARE = 0.25
LADDERS = 2
SCENARIOS = 96
DELAY_WEIGHTS = np.geomspace(0.7, 200, 12)
BUFFER_SHARES = np.array([0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.0])
MAX_LADDERS = len(BUFFER_SHARES)
HOT, COLD = 0.3, 0.03


def search_front(
    compiled: CompiledProblem,
    risk: str,
    budget: Budget,
    seed: int,
    ladders: int = LADDERS,
    executor: Executor | None = None,
) -> list[Records]:
    """Schedules from the cheapest to the safest.

    The steps of safety are dealt out to `ladders`, each a job for the executor or for a thread.
    """
    cheapest = search(compiled, budget.part(CHEAPEST_SHARE), seed)
    rest = budget.rest(CHEAPEST_SHARE)
    climbs = [
        partial(_run_ladder, compiled, risk, seed, cheapest, slice(first, None, ladders))
        for first in range(ladders)
    ]
    with thread_pool(ladders, budget) as threads:
        jobs = [
            executor.submit(portable_job(climb, rest)) if executor else threads.submit(climb, rest)
            for climb in climbs
        ]
        return [cheapest, *(schedule for job in jobs for schedule in job.result())]


def _run_ladder(
    compiled: CompiledProblem, risk: str, seed: int, cheapest: Records, steps: slice, budget: Budget
) -> list[Records]:
    if risk == "robustness":
        return list(_sweep_buffer_shares(compiled, seed, cheapest, budget, steps))
    return list(_sweep_delay_weights(compiled, risk == "delay", seed, cheapest, budget, steps))


def _sweep_delay_weights(
    compiled: CompiledProblem,
    own_lateness: bool,
    seed: int,
    cheapest: Records,
    budget: Budget,
    steps: slice,
) -> Iterator[Records]:
    sampler = ScenarioSampler(
        compiled.terminal_index, SCENARIOS, 3 + steps.start + MAX_LADDERS * seed
    )
    optimiser = StartTimeOptimiser(compiled, cheapest, sampler, own_lateness)
    rng = new_rng(seed, steps.start)
    stakes, schedule = DELAY_WEIGHTS[steps], cheapest
    for stake, part in zip(stakes, budget.split(len(stakes)), strict=True):
        schedule = optimiser.optimise_placements(schedule, RiskWeights(stake), part, rng)
        for factor in (0.6, 0.8, 1.0, 1.3, 2.0):
            yield optimiser.optimise_starts(schedule, RiskWeights(stake * factor))


def _sweep_buffer_shares(
    compiled: CompiledProblem, seed: int, cheapest: Records, budget: Budget, steps: slice
) -> Iterator[Records]:
    """Keep the same share of its handling time free after each call, which makes the spread 0."""
    usual = usual_handling_by_call(compiled)
    scale, rng = temperature_scale(compiled), new_rng(seed, steps.start)
    shares, schedule = BUFFER_SHARES[steps], cheapest
    for share, part in zip(shares, budget.split(len(shares)), strict=True):
        guarded, start = _with_buffers_after(
            compiled, schedule, share * _full_buffers(usual, schedule)
        )
        schedule = anneal(guarded, start, (HOT * scale, COLD * scale), part, rng)
        needed = _full_buffers(usual, schedule)
        for nearby in np.unique(np.minimum(share + np.array([-0.075, -0.04, 0, 0.04]), 1)):
            yield _with_buffers_after(compiled, schedule, nearby * needed)[1]


def _full_buffers(usual: Floats, schedule: Records) -> Floats:
    """A full buffer. A vessel worked slowly needs more than the measure of robustness asks."""
    boxes = sort_by_call(schedule)
    stay = boxes["end"] - boxes["start"]
    return np.asarray(np.where(usual > 0, np.maximum(usual, stay / 2), stay))


def _with_buffers_after(
    compiled: CompiledProblem, schedule: Records, minutes: Floats
) -> tuple[CompiledProblem, Records]:
    calls, placements = compiled.problem.calls.copy(), schedule.copy()
    calls["buffer_after"], placements["start"] = (
        np.ceil(minutes),
        calls["target"][placements["call"]],
    )
    guarded = replace(compiled, problem=compiled.problem._replace(calls=calls))
    return guarded, reconstruct(guarded, placements)
