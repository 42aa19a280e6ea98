"""On which incidents CP-SAT beats the search at equal time, on one core."""

import time
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean, median

from rich.table import Table

from benchmarks.incidents.cp_sat_problems import list_incidents
from benchmarks.live.states import ScheduleCost, cost_of
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, gap, table
from daemon.engine import EngineSettings
from planners.problem.compiler import CompiledProblem
from planners.replanning.improvement import SEARCH_SHARE
from planners.solvers.bounds import TOLERANCE
from planners.solvers.budget import Budget
from planners.solvers.cranes import berthed_cost
from planners.solvers.reoptimise import reoptimise


class Attempt(Measured):
    """One background round: its cost with the price of changes, and how far above its bound."""

    cost: ScheduleCost
    gap: float
    seconds: float

    @property
    def total(self) -> float:
        """The cost with its penalties."""
        return self.cost.ordinary + self.cost.penalty


class CpSatCase(Measured):
    """One incident."""

    kind: str
    name: str
    calls: int
    search: Attempt
    with_cp_sat: Attempt

    @property
    def gain(self) -> float:
        """By how much CP-SAT's plan is the cheaper; 0 for a tie."""
        gain = self.search.total - self.with_cp_sat.total
        return gain if abs(gain) > TOLERANCE else 0.0


class CpSatResults(Results):
    """`seconds` is the most time that each way has."""

    seconds: float
    cases: list[CpSatCase]

    def tables(self) -> Iterator[Table | str]:
        """A row for each kind of incident, and the incidents on which the two ways differ."""
        kinds = {one.kind: [c for c in self.cases if c.kind == one.kind] for one in self.cases}
        header = ["Incidents", "Count", "Better / worse", "Mean cost", "Proven", "Median seconds"]
        rows = (kinds | {"all": self.cases}).items()
        yield table(header, ([kind, *_cells(cases)] for kind, cases in rows))
        yield (
            f"With CP-SAT against the search alone, in at most {self.seconds:g} s. Costs include"
            " the price of changes. The mean leaves out plans that pay different penalties."
        )
        if differing := [case for case in self.cases if case.gain]:
            yield table(
                ["Incident", "Calls", "Search", "With CP-SAT", "Above its bound", "Seconds"],
                map(_row, differing),
            )


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> CpSatResults:
    """Each way has the time in which one round of the daemon seeks a cheaper plan."""
    import planners.solvers.cpsat  # noqa: F401  So that no round pays for importing ortools.

    settings, cases = EngineSettings(), []
    seconds = SEARCH_SHARE * settings.reoptimise_seconds
    for kind, incident, problem in list_incidents(options):
        progress(incident)
        compiled = problem()
        cases.append(
            CpSatCase(
                kind=kind,
                name=incident,
                calls=len(compiled.visits),
                search=_attempt(compiled, seconds * options.scale, cp_sat_share=0),
                with_cp_sat=_attempt(compiled, seconds * options.scale, settings.cp_sat_share),
            )
        )
    return CpSatResults(suite=name, scale=options.scale, seconds=seconds, cases=cases)


def _attempt(compiled: CompiledProblem, seconds: float, cp_sat_share: float) -> Attempt:
    began = time.perf_counter()
    found = reoptimise(compiled, Budget(seconds), 0, cp_sat_share)
    seconds, cost = time.perf_counter() - began, cost_of(*found.joint)
    cost.ordinary += berthed_cost(found.joint.compiled.situation)
    return Attempt(cost=cost, gap=found.gap, seconds=seconds)


def _cells(cases: Sequence[CpSatCase]) -> list[object]:
    changes = [
        gap(case.with_cp_sat.cost.ordinary, case.search.cost.ordinary)
        for case in cases
        if case.with_cp_sat.cost.penalty == case.search.cost.penalty
    ]
    return [
        len(cases),
        f"{sum(case.gain > 0 for case in cases)} / {sum(case.gain < 0 for case in cases)}",
        f"{fmean(changes):+z.2f}%" if changes else "",
        sum(abs(case.with_cp_sat.gap) <= TOLERANCE for case in cases),
        f"{median(case.with_cp_sat.seconds for case in cases):.2f}",
    ]


def _row(case: CpSatCase) -> list[object]:
    ours = case.with_cp_sat
    totals = (f"{figure:z,.1f}" for figure in (case.search.total, ours.total, ours.gap))
    return [case.name, case.calls, *totals, f"{ours.seconds:.2f}"]
