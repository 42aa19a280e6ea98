"""The engine's repair against a long search from the same state."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from statistics import fmean, median

from rich.table import Table

from benchmarks.live.states import CALLS, ScheduleCost, cost_of, least_handling, states
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, Target, gap, table
from planners.solvers.budget import Budget
from planners.solvers.search import search

SEARCH_SECONDS = 10
TARGET_PER_CENT = 2


class RepairSample(Measured):
    """One event. `seconds` is the time of the repair."""

    kind: str
    seconds: float
    handling: float
    repair: ScheduleCost
    search: ScheduleCost


class RepairResults(Results):
    """Costs are compared where both plans pay the same penalties; the rest are counted."""

    samples: list[RepairSample]

    @property
    def comparable(self) -> list[RepairSample]:
        """The samples in which both pay the same penalties."""
        return [sample for sample in self.samples if sample.repair.penalty == sample.search.penalty]

    def tables(self) -> Iterator[Table | str]:
        """A row for each kind of event."""
        alike = self.comparable
        groups = {
            kind: [s for s in alike if s.kind == kind] for kind in sorted(s.kind for s in alike)
        }
        header = ["Event", "Samples", "Repair, median ms", "Repair", f"{SEARCH_SECONDS} s search"]
        yield table(
            [*header, "Gap", "Worst gap", "Gap beyond handling"],
            ([kind, *_cells(group)] for kind, group in (groups | {"all": alike}).items() if group),
        )
        yield (
            f"Mean cost of {CALLS} calls, with the price of changes. The last column leaves out"
            " each call's shortest handling time, which no plan avoids."
        )
        more = sum(sample.repair.penalty > sample.search.penalty for sample in self.samples)
        both = sum(sample.repair.penalty > 0 for sample in alike)
        yield (
            f"Penalties for frozen or unplaced calls are left out. Of {len(self.samples)} samples,"
            f" both paid the same in {both}. Not in the table: the repair paid more in {more},"
            f" and less in {len(self.samples) - len(alike) - more}."
        )

    def targets(self) -> Iterator[Target]:
        """On the whole cost."""
        if alike := self.comparable:
            yield Target(
                f"mean cost within {TARGET_PER_CENT}% of a {SEARCH_SECONDS} s search",
                f"{_gap(alike):.2f}% on {len(alike)} of {len(self.samples)} samples",
                _gap(alike) <= TARGET_PER_CENT,
            )


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> RepairResults:
    """Compare the repair, on its usual budget, with a search on both cores."""
    samples = []
    for number, state in enumerate(islice(states(), options.samples), 1):
        progress(f"{state.kind} ({number} of {options.samples})")
        searched = search(state.compiled, Budget(SEARCH_SECONDS * options.scale))
        samples.append(
            RepairSample(
                kind=state.kind,
                seconds=state.seconds,
                handling=least_handling(state.compiled),
                repair=cost_of(state.compiled, state.repaired),
                search=cost_of(state.compiled, searched),
            )
        )
    return RepairResults(suite=name, scale=options.scale, samples=samples)


def _gap(samples: Sequence[RepairSample], less: float = 0) -> float:
    repaired = fmean(sample.repair.ordinary for sample in samples)
    return gap(repaired - less, fmean(sample.search.ordinary for sample in samples) - less)


def _cells(samples: Sequence[RepairSample]) -> list[object]:
    return [
        len(samples),
        f"{1000 * median(sample.seconds for sample in samples):.1f}",
        f"{fmean(sample.repair.ordinary for sample in samples):,.1f}",
        f"{fmean(sample.search.ordinary for sample in samples):,.1f}",
        f"{_gap(samples):.2f}%",
        f"{max(_gap([sample]) for sample in samples):.2f}%",
        f"{_gap(samples, less=fmean(sample.handling for sample in samples)):.2f}%",
    ]
