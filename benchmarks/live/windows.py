"""What CP-SAT windows add to the search at equal time, on one core."""

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatch
from itertools import islice
from statistics import fmean

from rich.table import Table

from benchmarks.live.states import ScheduleCost, cost_of, states
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, gap, table
from benchmarks.sets import load
from daemon.engine import EngineSettings
from planners.model import Situation
from planners.problem.compiler import CompiledProblem, Compiler
from planners.solvers.budget import Budget
from planners.solvers.cpsat import improve_windows
from planners.solvers.search import search

SETS = ("kramer", "barcelona", "cranes", "genmb", "ernst")
SEARCH_SHARES = (0.5, 0.8)
LIVE = "live"


class Split(Measured):
    """The cost after the search's share of the time, and after the windows that follow."""

    share: float
    searched: ScheduleCost
    windowed: ScheduleCost


class WindowsCase(Measured):
    """One problem."""

    group: str
    name: str
    alone: ScheduleCost
    splits: list[Split]


class WindowsResults(Results):
    """`seconds` is the whole time of each way."""

    seconds: float
    cases: list[WindowsCase]

    def tables(self) -> Iterator[Table | str]:
        """A row for each set, and one for the live states."""
        alike = [
            case
            for case in self.cases
            if all(
                s.searched.penalty == s.windowed.penalty == case.alone.penalty for s in case.splits
            )
        ]
        header = ["Problems", "Count"]
        for split in self.cases[0].splits:
            header += [f"Search {split.share:.0%}, then windows", "Better / worse", "Windows' own"]
        groups = {one.group: [case for case in alike if case.group == one.group] for one in alike}
        rows = (groups | {"all": alike}).items()
        yield table(header, ([group, *_cells(cases)] for group, cases in rows if cases))
        yield (
            f"Mean change of cost against {self.seconds:g} s of search alone; below zero, windows"
            " pay. Their own change is against the shorter search that they start from."
        )
        if len(alike) < len(self.cases):
            names = ", ".join(case.name for case in self.cases if case not in alike)
            yield f"Left out, as the plans pay different penalties: {names}."


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> WindowsResults:
    """Each way has the time of one round of the daemon's re-optimisation."""
    seconds, cases = EngineSettings().reoptimise_seconds, []
    for group, problem, compiled in _problems(options):
        progress(f"{group} {problem}")
        alone = search(compiled, Budget(seconds * options.scale), workers=1)
        splits = [_split(compiled, seconds * options.scale, share) for share in SEARCH_SHARES]
        cases.append(
            WindowsCase(group=group, name=problem, alone=cost_of(compiled, alone), splits=splits)
        )
    return WindowsResults(suite=name, scale=options.scale, seconds=seconds, cases=cases)


def _problems(options: BenchmarkOptions) -> Iterator[tuple[str, str, CompiledProblem]]:
    """The middle and the largest instance of each set, then live states."""
    for name in SETS:
        instances = [one for one in load(name, options.shared) if fnmatch(one.name, options.only)]
        chosen = {one.name: one for one in instances[len(instances) // 2 :][:1] + instances[-1:]}
        for instance in chosen.values():
            situation = Situation.of(instance.terminal, instance.calls)
            yield name, instance.name, Compiler(instance.terminal).compile(situation)
    for number, state in enumerate(islice(states(), max(1, options.samples // 3)), 1):
        yield LIVE, f"state {number}", state.compiled


def _split(compiled: CompiledProblem, seconds: float, share: float) -> Split:
    budget = Budget(seconds)
    searched = search(compiled, budget.part(share), workers=1)
    before = cost_of(compiled, searched)
    windowed = improve_windows(compiled, searched, budget.part(1.0), 0)
    return Split(share=share, searched=before, windowed=cost_of(compiled, windowed))


def _cells(cases: Sequence[WindowsCase]) -> list[object]:
    cells: list[object] = [len(cases)]
    for splits in zip(*(case.splits for case in cases), strict=True):
        changes = [
            round(gap(split.windowed.ordinary, case.alone.ordinary), 6)
            for split, case in zip(splits, cases, strict=True)
        ]
        own = fmean(gap(split.windowed.ordinary, split.searched.ordinary) for split in splits)
        counts = (
            f"{sum(change < 0 for change in changes)} / {sum(change > 0 for change in changes)}"
        )
        cells += [f"{fmean(changes):+z.2f}%", counts, f"{own:+z.2f}%"]
    return cells
