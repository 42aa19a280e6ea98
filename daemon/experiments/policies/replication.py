"""The rescheduling policies by name, and one replication of one of them."""

from dataclasses import replace
from functools import partial

from daemon.engine import EngineSettings
from daemon.engine.settings import with_steady_starts
from daemon.experiments.policies.closed_loop import ClosedLoop
from daemon.experiments.policies.hindsight import HindsightPlanner
from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.study import Progress, Study
from planners.kernels.arrays import Schedule
from planners.problem.compiler import CompiledProblem
from planners.solvers.baselines import first_come_first_served, solve_from_scratch

POLICIES = {
    "fcfs": "first come, first served, with right-shifting",
    "resolve": "a search from scratch at each event",
    "repair": "berthd's replanning with steady starts, and no buffers or promises",
    "buffered": "berthd's replanning with steady, buffered starts, and no promises",
    "berthd": "the default, in which starts follow the facts, within promises",
    "hindsight": "one plan made on the truth",
}


def run_policy(
    study: Study, policy: str, seed: int, progress: Progress = lambda share: None
) -> Measures:
    """Run one of `POLICIES` through the study, and return its measures.

    `seed` alone fixes the scenario, and the same arguments give the same result. Raises
    `ValueError` for an unknown policy.
    """
    if policy == "berthd":
        return ClosedLoop(study, seed, study.engine).run(progress)
    study = replace(study, terminal=with_steady_starts(study.terminal))
    buffered = replace(study.engine, makes_promises=False, repeatable=True)
    unbuffered = replace(buffered, buffers="none")
    match policy:
        case "fcfs":
            return ClosedLoop(study, seed, unbuffered, first_come_first_served).run(progress)
        case "resolve":
            solve_again = partial(_solve_again, unbuffered)
            return ClosedLoop(study, seed, unbuffered, solve_again).run(progress)
        case "repair":
            return ClosedLoop(study, seed, unbuffered).run(progress)
        case "buffered":
            return ClosedLoop(study, seed, buffered).run(progress)
        case "hindsight":
            return HindsightPlanner(study, seed).run(progress)
    raise ValueError(f"policy {policy!r} is not one of {', '.join(POLICIES)}")


def _solve_again(settings: EngineSettings, compiled: CompiledProblem) -> Schedule:
    budget = settings.reoptimisation(len(compiled.visits))
    return solve_from_scratch(compiled, budget, settings.seed)
