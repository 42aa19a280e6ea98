"""The `rules` suite, its tables and its targets."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from rich.table import Table

from benchmarks.options import BenchmarkOptions
from benchmarks.results import Results, Target, gap, table
from benchmarks.rules.barcelona import NOT_STATED, WeekResult, plan_week
from benchmarks.rules.examples import ExampleRun, run_disturbed, run_undisturbed
from benchmarks.rules.latency import CALLS, Timings, time_events
from benchmarks.rules.portsim import read_resource_weeks
from daemon.engine import EngineSettings
from daemon.examples import NAMES
from daemon.experiments.simulator import generate_services

RAIL_OPTIMUM = 4556
"""Of the set's six weeks together, with cranes in order on a rail."""
WEEK_SECONDS = 3
_SEARCH_SECONDS = 2.6
"""What is left of a week's time is for the first answer, and for publishing the second."""
_UNDISTURBED_RUNS = {False: "undisturbed, first plan", True: "undisturbed, closed loop"}
_TIMED = "Busan's traffic, repairs by time"
_COUNTED = "Busan's traffic, repairs by moves"
_LIGHTER = "weekly services, repairs by time"
_PERCENTILES = {"median": 50, "95th percentile": 95}


class RulesResults(Results):
    """`timings` are by case."""

    examples: list[ExampleRun]
    weeks: list[WeekResult]
    timings: dict[str, Timings]

    def tables(self) -> Iterator[Table | str]:
        """A table for each part, with every broken rule."""
        yield table(
            ("Example", "Run", "Calls", "Left", "Revisions", "Broken rules", "As first planned"),
            map(_example_row, self.examples),
        )
        yield from (f"{run.example}: {rule}" for run in self.examples for rule in run.broken_rules)
        yield table(
            ("Week", "Ships", "Optimum, cranes only counted", "berthd", "Seconds"),
            (
                (w.week, w.ships, f"{w.optimum:g}", w.fault or f"{w.cost:g}", f"{w.seconds:.2f}")
                for w in self.weeks
            ),
        )
        yield NOT_STATED
        yield table(
            ("Case", f"Event to result, {CALLS} calls", "No rule", "Every rule", "Ratio"),
            (
                (case, name, *_time_cells(*timings.percentiles(percent)))
                for case, timings in self.timings.items()
                for name, percent in _PERCENTILES.items()
            ),
        )
        yield (
            "The daemon limits repairs by time, and replay by moves. Under every rule, Busan's"
            " traffic congests this quay; the demo's weekly services are a lighter load."
        )

    def targets(self) -> Iterator[Target]:
        """The time is judged with the daemon's settings."""
        broken = sum(len(run.broken_rules) for run in self.examples)
        unserved = sum(run.calls - run.departed for run in self.examples)
        measured = f"{broken} broken, {unserved} calls not served"
        yield Target("the examples break no rule", measured, not broken and not unserved)
        for is_replanned, kind in _UNDISTURBED_RUNS.items():
            runs = (
                r for r in self.examples if not r.is_disturbed and r.is_replanned == is_replanned
            )
            late = [minutes for run in runs for minutes in run.off_plan.values()]
            by = f", and end {min(late):+.0f} to {max(late):+.0f} minutes later" if late else ""
            yield Target(
                f"{kind}: every stay as first planned", f"{len(late)} differ{by}", not late
            )
        cost, longest = sum(w.cost for w in self.weeks), max(w.seconds for w in self.weeks)
        over, invalid = gap(cost, RAIL_OPTIMUM), sum(bool(week.fault) for week in self.weeks)
        yield Target(
            f"Barcelona: all valid, within 2% of {RAIL_OPTIMUM:,} in {WEEK_SECONDS} s each",
            f"{invalid} invalid; {cost:,.0f}, {over:+.1f}%; at most {longest:.2f} s",
            over <= 2 and longest <= WEEK_SECONDS,
        )
        for name, percent in _PERCENTILES.items():
            plain, ruled = self.timings[_TIMED].percentiles(percent)
            wanted = f"event to result with every rule at most twice that with none, {name}"
            yield Target(wanted, f"{ruled / plain:.2f} times", ruled <= 2 * plain)


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> RulesResults:
    """Run the examples, Barcelona's weeks and the timed events."""
    results = RulesResults(suite=name, scale=options.scale, examples=[], weeks=[], timings={})
    weeks = read_resource_weeks(options.shared)
    for example in NAMES:
        progress(example)
        results.examples += [run_undisturbed(example, replans) for replans in (False, True)]
        results.examples.append(run_disturbed(example, seed=0))
    search = EngineSettings(reoptimise_seconds=_SEARCH_SECONDS * options.scale, buffers="none")
    # The first search loads CP-SAT and the kernels, which is no part of a week's time.
    plan_week(weeks[0], replace(search, reoptimise_seconds=search.reoptimise_seconds / 4))
    for week in weeks:
        progress(week.id)
        results.weeks.append(plan_week(week, search))
    progress("event to result")
    fewer = math.ceil(options.events / 4)
    results.timings = {
        _TIMED: time_events(EngineSettings(), options.events),
        _COUNTED: time_events(EngineSettings(repeatable=True), fewer),
        _LIGHTER: time_events(EngineSettings(), fewer, traffic=generate_services),
    }
    return results


def _time_cells(plain: float, ruled: float) -> tuple[str, str, str]:
    return f"{1000 * plain:.1f} ms", f"{1000 * ruled:.1f} ms", f"{ruled / plain:.2f}"


def _example_row(run: ExampleRun) -> tuple[object, ...]:
    kind = "disturbed" if run.is_disturbed else _UNDISTURBED_RUNS[run.is_replanned]
    as_planned = run.departed - len(run.off_plan)
    counts = run.calls, run.departed, run.revisions, len(run.broken_rules), as_planned
    return run.example, kind, *counts
