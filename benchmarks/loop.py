"""Busan's year in closed loop. `python -m benchmarks.loop` runs it with options of its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from adapters.errors import InputError
from adapters.files import read_calls, read_terminal
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Results, Target, table
from daemon.experiments.policies import (
    POLICIES,
    PolicyComparison,
    Study,
    WorkerPool,
    compare_policies,
    tables,
)
from daemon.experiments.policies.study import EFFORT, engine_settings
from daemon.experiments.simulator import Conditions

YEAR, REPLICATIONS = 839, 3
JUDGED = "Jakarta's ETA errors and crane breakdowns"
CASES = {
    JUDGED: Conditions(mean_overrun=0, stoppage_probability=0),
    "Handling overruns and stoppages as well": Conditions(),
}


class LoopResults(Results):
    """A comparison for each case. The targets are for the first, over the whole year."""

    is_whole_year: bool
    effort: float
    review_hours: float
    cases: dict[str, PolicyComparison]

    def tables(self) -> Iterator[Table | str]:
        """Means and paired differences, case by case."""
        for case, comparison in self.cases.items():
            yield f"\n{case}; calls: {comparison.calls}, replications: {comparison.replications}"
            for header, *rows in (tables.means(comparison), tables.differences(comparison)):
                yield table(header, rows)
        yield (
            f"Means with 95% confidence intervals. Effort {self.effort:g}, no CP-SAT, and a review"
            f" every {self.review_hours:g} simulated hours."
        )

    def targets(self) -> Iterator[Target]:
        """Judged on the means, and only if berthd served every call."""
        comparison = self.cases[JUDGED]
        ours = comparison.policies["berthd"]
        can_judge = self.is_whole_year and not any(run.unserved for run in ours.runs)
        longer = comparison.ratio("time_in_port_hours", "berthd", "hindsight")
        fewer = comparison.ratio("changes_within_24h", "resolve", "berthd")
        kept = ours.means["promises_kept"]
        if longer:
            wanted, met = "time in port within 5% of hindsight", longer.mean <= 1.05
            yield Target(wanted, f"{longer.text('.3f')} times", met if can_judge else None)
        if fewer:
            wanted = "five times fewer changes within 24 h of berthing than re-solving"
            yield Target(wanted, f"{fewer.text()} times", fewer.mean >= 5 if can_judge else None)
        if kept:
            wanted, met = "95% of promises kept", kept.mean >= 0.95
            yield Target(wanted, f"{kept.text('.1f', 100)}%", met if can_judge else None)


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> LoopResults:
    """Compare the policies on Busan's year; a trial run takes its share of the calls."""
    calls = max(1, round(YEAR * options.scale))
    return _measure(options.shared, calls, REPLICATIONS, EFFORT, progress)


def _measure(
    shared: Path, limit: int, replications: int, effort: float, progress: Callable[[str], None]
) -> LoopResults:
    try:
        terminal = read_terminal(shared / "scenarios/busan/terminal.toml")
        calls = read_calls(shared / "scenarios/busan/calls-year.csv", terminal)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    study, cases = Study(terminal, calls[:limit], engine=engine_settings(effort)), {}
    reported: set[str] = set()

    def report(share: float) -> None:
        if (line := f"{case}: {int(share * 20) * 5}%") not in reported:
            reported.add(line)
            progress(line)

    with WorkerPool() as pool:
        for case, conditions in CASES.items():
            own = replace(study, conditions=conditions)
            cases[case] = compare_policies(
                own, list(POLICIES), replications, executor=pool, progress=report
            )
    return LoopResults(
        suite="loop",
        is_whole_year=limit >= len(calls),
        effort=effort,
        review_hours=study.review_hours,
        cases=cases,
    )


def main(
    shared: Annotated[Path, typer.Argument(help="The folder that holds scenarios/busan.")],
    replications: Annotated[int, typer.Option(min=1, max=10_000)] = REPLICATIONS,
    calls: Annotated[int, typer.Option(min=1, help="Only the year's first calls.")] = YEAR,
    effort: Annotated[float, typer.Option(min=0.001, help="As in berthd simulate.")] = EFFORT,
    out: Annotated[Path, typer.Option(help="For loop.json.")] = Path("build/benchmarks"),
) -> None:
    """Compare the policies on Busan's year, and judge berthd's targets."""
    out.mkdir(parents=True, exist_ok=True)
    results = _measure(shared, calls, replications, effort, lambda line: typer.echo(line, err=True))
    results.save(out)
    results.show()


if __name__ == "__main__":
    typer.run(main)
