"""The policies, and one run of one."""

from dataclasses import replace
from functools import partial

from daemon.experiments.policies.baselines import first_come_first_served, resolved
from daemon.experiments.policies.closed_loop import ClosedLoop
from daemon.experiments.policies.hindsight import HindsightPlanner
from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.study import Progress, Study

POLICIES = {
    "fcfs": "first come, first served, with right-shifting",
    "resolve": "a search from scratch at each event",
    "repair": "berthd's ladder without buffers",
    "berthd": "berthd's ladder with its default buffers",
    "hindsight": "one plan made on the truth",
}


def run_policy(
    study: Study, policy: str, seed: int, progress: Progress = lambda share: None
) -> Measures:
    """One replication. The result depends on nothing else, and `seed` alone fixes the truth."""
    plain = replace(study.engine, buffers="none", repeatable=True)
    match policy:
        case "fcfs":
            return ClosedLoop(study, seed, plain, first_come_first_served).run(progress)
        case "resolve":
            return ClosedLoop(study, seed, plain, partial(resolved, plain)).run(progress)
        case "repair":
            return ClosedLoop(study, seed, plain).run(progress)
        case "berthd":
            return ClosedLoop(study, seed, study.engine).run(progress)
        case "hindsight":
            return HindsightPlanner(study, seed).run(progress)
    raise ValueError(f"policy {policy!r} is not one of {', '.join(POLICIES)}")
