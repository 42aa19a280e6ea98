"""Time in port, promises and changes in an independent closed loop, beside two simple policies."""

import importlib.util
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from types import ModuleType
from unittest.mock import patch

from rich.table import Table

from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, Target, table
from daemon.engine import Engine, EngineSettings
from daemon.engine.engine import Replanner
from planners.kernels.arrays import Schedule
from planners.problem.compiler import CompiledProblem
from planners.solvers.baselines import first_come_first_served, solve_from_scratch

TOOL = Path("tools/closed_loop.py")
LOADS, CALLS, WORKERS = (1.0, 1.3), 100, 2
FIRST_CALLS = (0, 200, 400, 600, 100, 300, 500, 700)
"""Where each sample begins in the year's calls. The first four are the tool's own."""
BERTHD = "berthd"
MEASURES = {
    "hours_in_port": ("Hours in port", "{:.1f}", (24.4, 31.5)),
    "promises_kept": ("Promises kept", "{:.0%}", (0.97, 0.95)),
    "hours_promised_after_eta": ("Promised by, hours after ETA", "{:.1f}", (3.5, 11.4)),
    "knock_on_changes": ("Knock-on changes", "{:.2f}", (0.2, 0.5)),
    "place_changes": ("Place changes", "{:.2f}", (0.7, 1.1)),
    "called_in_at_short_notice": ("Called in at short notice", "{:.0%}", (0.01, 0.02)),
}
"""By the tool's name for it: a measure's title, its format, and its target at each load."""


def _solve_again(compiled: CompiledProblem) -> Schedule:
    budget = EngineSettings(repeatable=True, effort=0.1).reoptimisation(len(compiled.visits))
    return solve_from_scratch(compiled, budget, seed=0)


POLICIES: dict[str, Replanner | None] = {
    BERTHD: None,
    "first come, first served": first_come_first_served,
    "re-solving": _solve_again,
}


class LoopSample(Measured):
    """The tool's means by call, for one policy on one sample."""

    load: float
    policy: str
    measures: dict[str, float]


class PromisesResults(Results):
    """Every policy meets the same calls, estimates and failures."""

    samples: list[LoopSample]

    def tables(self) -> Iterator[Table | str]:
        """A row for each load and policy."""
        rows = (
            [
                load,
                policy,
                *(
                    form.format(self._mean(load, policy, name))
                    for name, (_, form, _) in MEASURES.items()
                ),
            ]
            for load in LOADS
            for policy in POLICIES
        )
        yield table(["Load", "Policy", *(title for title, _, _ in MEASURES.values())], rows)
        count = len(self.samples) // (len(LOADS) * len(POLICIES))
        yield (
            f"Means by call, over {count} x {_calls_at(self.scale)} calls. The other policies"
            " promise their start, with an hour's grace."
        )

    def targets(self) -> Iterator[Target]:
        """Each measure of berthd's at each load."""
        for name, (title, form, limits) in MEASURES.items():
            for load, limit in zip(LOADS, limits, strict=True):
                mean, is_floor = self._mean(load, BERTHD, name), name == "promises_kept"
                bound = "at least" if is_floor else "at most"
                wanted = f"{title}, load {load}: {bound} {form.format(limit)}"
                yield Target(wanted, f"{mean:.3f}", mean >= limit if is_floor else mean <= limit)

    def _mean(self, load: float, policy: str, name: str) -> float:
        return fmean(s.measures[name] for s in self.samples if (s.load, s.policy) == (load, policy))


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> PromisesResults:
    """Run each policy at each load on `--samples` samples, as far as the year has them."""
    numbers = range(min(options.samples, len(FIRST_CALLS)))
    cases = [(load, policy, n) for load in LOADS for policy in POLICIES for n in numbers]
    samples = []
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as pool:
        for sample in pool.map(partial(_run_sample, options), *zip(*cases, strict=True)):
            samples.append(sample)
            progress(f"run {len(samples)} of {len(cases)}")
    return PromisesResults(suite=name, scale=options.scale, samples=samples)


def _calls_at(scale: float) -> int:
    return max(round(CALLS * min(scale, 1)), 2)


def _run_sample(options: BenchmarkOptions, load: float, policy: str, number: int) -> LoopSample:
    tool, seed, replanner = _import_tool(options.shared), number + 1, POLICIES[policy]
    terminal = tomllib.loads((tool.SCENARIOS / "busan/terminal.toml").read_text())
    ships = tool.ships_of(_calls_at(options.scale), FIRST_CALLS[number], load, seed)
    if replanner is None:
        measures = tool.run(terminal, ships, seed)
    else:
        # The tool makes its own engine, and has no argument for another policy.
        with patch("daemon.engine.Engine", partial(_ReplanningEngine, replanner=replanner)):
            measures = tool.run(terminal, ships, seed, makes_promises=False, buffers="none")
    return LoopSample(load=load, policy=policy, measures=measures)


class _ReplanningEngine(Engine):
    """An engine in which only the replanner plans."""

    def improvement(self, timer: bool = False) -> None:
        """There is no search in the background."""


def _import_tool(shared: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(TOOL.stem, shared / TOOL)
    if spec is None or spec.loader is None:
        raise ImportError(f"{shared / TOOL} is not a Python module")
    tool = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(tool)
    return tool
