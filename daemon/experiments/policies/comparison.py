"""Policies side by side, over replications that each give all of them the same truth."""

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
_SLOWEST_FIRST = ("berthd", "resolve", "repair", "hindsight", "fcfs")
_POLL_SECONDS = 0.2


class PolicyResult(BaseModel):
    """One policy's runs, their means by measure, and their paired differences to the reference."""

    means: dict[str, Estimate | None]
    differences: dict[str, Estimate | None]
    runs: list[Measures]


class PolicyComparison(BaseModel):
    """`reference` is `berthd`, or without it the first policy."""

    terminal: str
    calls: int
    replications: int
    seed: int
    reference: str
    policies: dict[str, PolicyResult]

    def ratio(self, measure: str, policy: str, base: str) -> Estimate | None:
        """One policy's measure over another's, replication by replication."""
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
    """Each run is a job for the executor, by default a process for each core."""
    policies = list(dict.fromkeys(policies))
    if not policies or not set(policies) <= set(POLICIES):
        raise ValueError(f"policies should be among {', '.join(POLICIES)}, not {policies}")
    if not 1 <= replications <= MAX_REPLICATIONS:
        raise ValueError(f"replications should be from 1 to {MAX_REPLICATIONS:,}")
    seeds = [seed * MAX_REPLICATIONS + number for number in range(replications)]
    jobs = [(name, one) for name in sorted(policies, key=_SLOWEST_FIRST.index) for one in seeds]
    with WorkerPool() if executor is None else nullcontext(executor) as pool:
        results = dict(zip(jobs, _results(study, jobs, pool, progress), strict=True))
    runs = {name: [results[name, one] for one in seeds] for name in policies}
    reference = "berthd" if "berthd" in runs else policies[0]
    return PolicyComparison(
        terminal=study.terminal.id,
        calls=len(study.calls),
        replications=replications,
        seed=seed,
        reference=reference,
        policies={name: _outcome(own, runs[reference]) for name, own in runs.items()},
    )


def _results(
    study: Study, jobs: Sequence[tuple[str, int]], pool: Executor, progress: Progress
) -> list[Measures]:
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
        # Workers drop their own jobs, and before Python 3.12 trip over cancelled ones as they do.
        for future in () if isinstance(pool, WorkerPool) else pending:
            future.cancel()
    return [future.result() for future in futures]


def _outcome(runs: list[Measures], reference: list[Measures]) -> PolicyResult:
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
    pairs = ((getattr(a, measure), getattr(b, measure)) for a, b in zip(runs, others, strict=True))
    return estimate(contrast(*pair) for pair in pairs if None not in pair)
