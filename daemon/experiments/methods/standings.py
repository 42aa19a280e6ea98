"""The ranking of methods: from their runs to gaps, wins, ranks and DEA scores.

A run that leaves out more than the best run does is *short*. Its cost covers fewer calls, so it
has no gap, it scores 0, and it counts against its method before any cost does.
"""

from collections.abc import Iterable, Sequence
from statistics import fmean

from pydantic import BaseModel

from daemon.experiments.methods.efficiency import dea_scores
from daemon.experiments.methods.runs import MethodRun, ProblemRuns

_DIGITS = 9
"""Means that agree to so many decimals are a tie."""


class MethodResult(BaseModel):
    """One method on one problem. `cost` and `gap` are means over the runs that are not short."""

    cost: float | None
    gap: float | None
    short_runs: int
    dea: float = 0
    runs: list[MethodRun]

    @property
    def order(self) -> tuple[float, float]:
        """The key by which methods are sorted on a problem. Less is better."""
        return self.short_runs, round(self.gap or 0, _DIGITS)


class ProblemResult(BaseModel):
    """Every method on one problem. `best` is the least cost of the runs that leave out least."""

    name: str
    terminal: str
    calls: int
    best: float | None
    winners: list[str]
    methods: dict[str, MethodResult]
    unsuitable: dict[str, str]


class Standing(BaseModel):
    """One method over the problems that it fits. Times and `unplaced` are means for a run."""

    rank: int
    problems: int
    wins: int
    gap: float | None
    short_runs: int
    unplaced: float
    seconds: float
    processor_seconds: float
    dea: float


class Standings(BaseModel):
    """A whole comparison. `methods` are in order of rank; one that fits no problem is None."""

    seconds: float
    seeds: int
    one_core: bool
    dea: str
    methods: dict[str, Standing | None]
    problems: list[ProblemResult]


def score_problem(problem: ProblemRuns, dea_model: str) -> ProblemResult:
    """Measure each method against the best run of any method on this problem."""
    all_runs = (run for runs in problem.runs.values() for run in runs)
    best = min(all_runs, key=lambda run: (run.left_out, run.cost), default=None)
    results = {method: _summarise_runs(runs, best) for method, runs in problem.runs.items() if best}
    complete = {method: one.runs for method, one in results.items() if not one.short_runs}
    for method, score in dea_scores(complete, dea_model).items():
        results[method].dea = round(score, 6)
    first = min((one.order for one in results.values()), default=None)
    return ProblemResult(
        **problem.model_dump(exclude={"runs"}),
        best=best.cost if best else None,
        winners=[method for method, one in results.items() if one.order == first],
        methods=results,
    )


def rank_methods(
    problems: Sequence[ProblemResult], methods: Sequence[str]
) -> dict[str, Standing | None]:
    """Rank each method at 1 plus the number that beat it on the problems that both fit."""
    fitting = [method for method in methods if any(method in one.methods for one in problems)]
    table = {
        method: _standing(problems, method, 1 + sum(_beats(problems, m, method) for m in fitting))
        for method in fitting
    }
    ranked = sorted(table, key=lambda method: (table[method].rank, table[method].gap or 0))
    return {method: table.get(method) for method in (*ranked, *methods)}


def mean_of(values: Iterable[float | None]) -> float | None:
    """Average the values that are not None. Gives None if there are none."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _summarise_runs(runs: list[MethodRun], best: MethodRun) -> MethodResult:
    costs = [run.cost for run in runs if run.left_out == best.left_out]
    # Where the best plan costs nothing, there is no share of it to take.
    gap = mean_of((cost - best.cost) / (best.cost or 1) for cost in costs)
    return MethodResult(cost=mean_of(costs), gap=gap, short_runs=len(runs) - len(costs), runs=runs)


def _beats(problems: Sequence[ProblemResult], one: str, other: str) -> bool:
    shared = [each.methods for each in problems if {one, other} <= each.methods.keys()]

    def losses(method: str) -> tuple[int, int, float]:
        # Gaps count only where both have one, or a short run would hide a hard problem.
        paired = (row for row in shared if row[one].gap is not None and row[other].gap is not None)
        gaps = sum(row[method].gap or 0 for row in paired)
        unplaced = sum(run.unplaced for row in shared for run in row[method].runs)
        return sum(row[method].short_runs for row in shared), unplaced, round(gaps, _DIGITS)

    return losses(one) < losses(other)


def _standing(problems: Sequence[ProblemResult], method: str, rank: int) -> Standing:
    results = [one.methods[method] for one in problems if method in one.methods]
    runs = [run for result in results for run in result.runs]
    return Standing(
        rank=rank,
        problems=len(results),
        wins=sum(method in one.winners for one in problems),
        gap=mean_of(result.gap for result in results),
        short_runs=sum(result.short_runs for result in results),
        unplaced=fmean(run.unplaced for run in runs),
        seconds=fmean(run.seconds for run in runs),
        processor_seconds=fmean(run.processor_seconds for run in runs),
        dea=fmean(result.dea for result in results),
    )
