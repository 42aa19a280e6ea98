"""Comparing policies over replications, with common random numbers."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from contextlib import nullcontext
from functools import partial
from statistics import fmean

from pydantic import BaseModel

from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.replication import POLICIES, run_policy
from daemon.experiments.policies.statistics import Estimate, estimate
from daemon.experiments.policies.study import Progress, Study
from daemon.experiments.policies.workers import WorkerPool, report_progress

MAX_REPLICATIONS = 10_000
_SLOWEST_FIRST = ("buffered", "resolve", "berthd", "repair", "hindsight", "fcfs")
_POLL_SECONDS = 0.2


class PolicyResult(BaseModel):
    """One policy's runs, their means by measure, and their paired differences to the reference."""

    means: dict[str, Estimate | None]
    differences: dict[str, Estimate | None]
    runs: list[Measures]


class PolicyComparison(BaseModel):
    """The results of several policies on the same scenarios.

    Differences are taken to `reference`, which is `berthd`, or without it the first policy.
    """

    terminal: str
    calls: int
    replications: int
    seed: int
    reference: str
    policies: dict[str, PolicyResult]

    def ratio(self, measure: str, policy: str, base: str) -> Estimate | None:
        """Estimate the ratio of `policy`'s measure to `base`'s, paired by replication."""
        runs = self.policies[policy].runs, self.policies[base].runs
        return _paired(measure, *runs, lambda one, other: one / other if other else None)


def compare_policies(
    study: Study,
    policies: Sequence[str] = tuple(POLICIES),
    replications: int = 3,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
) -> PolicyComparison:
    """Run each policy on the same `replications` scenarios, and compare their measures.

    Each run is a job for `executor`, by default a process for each core, or this one for a single
    run. `progress` is given the share that is done. Raises `ValueError` for an unknown policy, or
    for a number of replications outside 1 to `MAX_REPLICATIONS`.
    """
    policies = list(dict.fromkeys(policies))
    if not policies or not set(policies) <= set(POLICIES):
        raise ValueError(f"policies should be among {', '.join(POLICIES)}, not {policies}")
    if not 1 <= replications <= MAX_REPLICATIONS:
        raise ValueError(f"replications should be from 1 to {MAX_REPLICATIONS:,}")
    seeds = [seed * MAX_REPLICATIONS + number for number in range(replications)]
    slowest_first = sorted(policies, key=_SLOWEST_FIRST.index)
    jobs = [(policy, run_seed) for policy in slowest_first for run_seed in seeds]
    if executor is None and len(jobs) == 1:
        results = {job: run_policy(study, *job, progress) for job in jobs}
    else:
        with WorkerPool() if executor is None else nullcontext(executor) as pool:
            results = dict(zip(jobs, _run_jobs(study, jobs, pool, progress), strict=True))
    runs = {policy: [results[policy, run_seed] for run_seed in seeds] for policy in policies}
    reference = "berthd" if "berthd" in runs else policies[0]
    return PolicyComparison(
        terminal=study.terminal.id,
        calls=len(study.calls),
        replications=replications,
        seed=seed,
        reference=reference,
        policies={name: _summarise(own, runs[reference]) for name, own in runs.items()},
    )


def _run_jobs(
    study: Study, jobs: Sequence[tuple[str, int]], pool: Executor, progress: Progress
) -> list[Measures]:
    """Run each (policy, seed) on the pool, and return the measures in the same order."""
    futures = [
        pool.submit(run_policy, study, *job, partial(report_progress, n))
        for n, job in enumerate(jobs)
    ]
    shares: dict[int, float] = {}
    pending = set(futures)
    try:
        while pending:
            done, pending = wait(pending, _POLL_SECONDS)
            for future in done:
                future.result()  # A failure shows at once.
            shares.update(pool.reports() if isinstance(pool, WorkerPool) else ())
            progress(fmean(shares.get(n, 0) if f in pending else 1 for n, f in enumerate(futures)))
    finally:
        # A WorkerPool drops its own jobs, and before Python 3.12 fails on cancelled ones.
        for future in () if isinstance(pool, WorkerPool) else pending:
            future.cancel()
    return [future.result() for future in futures]


def _summarise(runs: list[Measures], reference: list[Measures]) -> PolicyResult:
    names = Measures.model_fields
    return PolicyResult(
        means={name: estimate(getattr(one, name) for one in runs) for name in names},
        differences={name: _paired(name, runs, reference, lambda a, b: a - b) for name in names},
        runs=runs,
    )


def _paired(
    measure: str,
    runs: Sequence[Measures],
    others: Sequence[Measures],
    contrast: Callable[[float, float], float | None],
) -> Estimate | None:
    """Estimate the mean `contrast` between the runs of two policies on the same scenarios."""
    pairs = ((getattr(a, measure), getattr(b, measure)) for a, b in zip(runs, others, strict=True))
    return estimate(contrast(*pair) for pair in pairs if None not in pair)
