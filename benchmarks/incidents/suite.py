"""The `incidents` suite: its parts, and what each runs."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fnmatch import fnmatch
from functools import cached_property

from benchmarks.checkouts import ROOT, find_checkout
from benchmarks.incidents.barcelona import recover
from benchmarks.incidents.crane_sharing import Breakdown, answer_breakdown, draw_breakdown
from benchmarks.incidents.portsim import Week, read_weeks
from benchmarks.incidents.stability import Scenario, measure_churn, read_blips, read_short_fault
from benchmarks.incidents.tables import BreakdownRow, ChurnRow, IncidentsResults, WeekRow
from benchmarks.live.comparison import LatencyComparison
from benchmarks.live.traffic import TERMINAL, live_calls, opening_events
from benchmarks.options import BenchmarkOptions
from benchmarks.rig import EngineProcess
from benchmarks.sets.instance import ORIGIN, hours
from daemon.engine import EngineSettings

PARTS = ("cranes", "barcelona", "fault", "blips", "latency")
BREAKDOWNS_PER_SAMPLE = 3
LATENCY_CALLS, LATENCY_TERMINALS = 100, 3


class IncidentsSuite(ExitStack):
    """The instances that the options choose. Engines are started when they are first needed.

    Raises `OSError`, `InputError` or `ValueError` if an input or the earlier commit is missing.
    """

    def __init__(self, options: BenchmarkOptions) -> None:
        super().__init__()
        self._options = options
        parts, only, shared = options.parts or PARTS, options.only, options.shared
        if unknown := [part for part in parts if part not in PARTS]:
            raise ValueError(f"part {unknown[0]!r} is not one of {', '.join(PARTS)}")
        seeds = range(BREAKDOWNS_PER_SAMPLE * options.samples if "cranes" in parts else 0)
        self._breakdowns = [one for one in map(draw_breakdown, seeds) if fnmatch(one.name, only)]
        weeks = read_weeks(shared) if "barcelona" in parts else []
        self._weeks = [week for week in weeks if fnmatch(week.id, only)]
        chosen = [part for part in parts if fnmatch(part, only)]
        readers = {"fault": read_short_fault, "blips": read_blips}
        self._scenarios = [read(shared) for part, read in readers.items() if part in chosen]
        self._times_events = "latency" in chosen
        compares_commits = self._breakdowns or self._scenarios or self._times_events
        self.is_empty = not (compares_commits or self._weeks)
        if compares_commits:
            self._checkout = find_checkout(options.against)

    def run(self, name: str, progress: Callable[[str], None]) -> IncidentsResults:
        """Measure each chosen instance."""
        results = IncidentsResults(
            suite=name, scale=self._options.scale, against=self._options.against
        )
        for breakdown in self._breakdowns:
            progress(breakdown.name)
            results.breakdowns.append(self._share_cranes(breakdown))
        for week in self._weeks:
            progress(week.id)
            results.weeks.append(self._recover(week))
        for scenario in self._scenarios:
            progress(scenario.name)
            results.churn += self._measure_churn(scenario)
        if self._times_events:
            progress("latency")
            results.latency = self._time_events()
        return results

    @cached_property
    def _ours(self) -> EngineProcess:
        return self.enter_context(closing(EngineProcess(ROOT, self._options.scale)))

    @cached_property
    def _earlier(self) -> EngineProcess:
        return self.enter_context(closing(EngineProcess(self._checkout, self._options.scale)))

    def _share_cranes(self, breakdown: Breakdown) -> BreakdownRow:
        return BreakdownRow(
            name=breakdown.name,
            priorities=[call.priority for call in breakdown.calls],
            hours_out={
                crane: hours(until, breakdown.time) for crane, until in breakdown.returns.items()
            },
            ours=answer_breakdown(self._ours, breakdown),
            earlier=answer_breakdown(self._earlier, breakdown),
        )

    def _recover(self, week: Week) -> WeekRow:
        usual, scale = EngineSettings(), self._options.scale
        timed = replace(usual, reoptimise_seconds=scale * usual.reoptimise_seconds)
        return WeekRow(
            name=week.id,
            ships=len(week.ships),
            optimum=week.optimal_cost,
            live=recover(week, timed),
            replay=recover(week, EngineSettings(repeatable=True, effort=scale)),
        )

    def _measure_churn(self, scenario: Scenario) -> Iterator[ChurnRow]:
        """The earlier commit is only replayed: live, the blips would take it a minute."""
        for engine, repeatable in ((self._ours, False), (self._ours, True), (self._earlier, True)):
            yield ChurnRow(
                name=scenario.name,
                is_earlier=engine is not self._ours,
                is_replay=repeatable,
                churn=measure_churn(engine, scenario, repeatable),
            )

    def _time_events(self) -> LatencyComparison:
        comparison, engines = LatencyComparison(), (self._ours, self._earlier)
        for seed in range(LATENCY_TERMINALS):
            calls = live_calls(LATENCY_CALLS, ORIGIN, seed)
            for engine in engines:
                engine.start(TERMINAL, calls, ORIGIN)
                engine.handle(list(opening_events(engine.plan, ORIGIN)), ORIGIN)
            comparison.measure(*engines, calls, ORIGIN, seed=seed, count=self._options.events)
        return comparison


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> IncidentsResults:
    """Measure the live engine's answers to incidents, beside peers and an earlier commit."""
    with IncidentsSuite(options) as suite:
        return suite.run(name, progress)
