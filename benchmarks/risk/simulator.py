"""How long the simulator takes over one plan, beside plain numpy."""

import timeit
from collections.abc import Callable, Iterator
from statistics import median

import numpy as np
from rich.table import Table

from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, Target, table
from benchmarks.risk import numpy_reference
from planners.generators import bulk_terminal, rodriguez_molins, wu_miao
from planners.model import Call, Terminal
from planners.solve import build_checked_plan, compile_problem
from planners.solvers.budget import Budget
from planners.solvers.search import search
from planners.uncertainty.buffers import keep_buffers
from planners.uncertainty.monte_carlo import MonteCarloSimulator
from planners.uncertainty.scenarios import ScenarioSampler

VESSELS, SCENARIOS = 25, 500
TARGET_MS = 0.1
ROUNDS, RUNS = 15, 100


class SimulatorTiming(Measured):
    """Milliseconds. `difference` is the largest between the two in any end, in minutes."""

    terminal: str
    ours: float
    with_figures: float
    drawing: float
    peer: float
    difference: float


class SimulatorResults(Results):
    """One plan of each generator."""

    timings: list[SimulatorTiming]

    def tables(self) -> Iterator[Table | str]:
        """A row for each."""
        header = ["Plan", "berthd, ms", "numpy, ms", "numpy / berthd", "Largest difference, min"]
        yield table(
            [*header, "With the plan's figures, ms", "Drawing scenarios, ms"],
            map(_cells, self.timings),
        )
        yield (
            f"{SCENARIOS} scenarios of {VESSELS} vessels. Both find who follows whom, then every"
            " start and end. Scenarios are drawn once and serve every plan of the same calls."
        )

    def targets(self) -> Iterator[Target]:
        """The slowest counts, and only if both simulations agree."""
        slowest = max(timing.ours for timing in self.timings)
        agree = all(timing.difference < 0.1 for timing in self.timings)
        measured = f"at most {slowest:.3f} ms" + ("" if agree else "; the results differ")
        wanted = f"{SCENARIOS} scenarios of a {VESSELS}-vessel plan in {TARGET_MS} ms"
        yield Target(wanted, measured, agree and slowest <= TARGET_MS)


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> SimulatorResults:
    """Each time is the median of several rounds."""
    timings = []
    for generator in (bulk_terminal, wu_miao, rodriguez_molins):
        terminal, calls = generator(VESSELS, 0)
        progress(terminal.id)
        timings.append(_timing(terminal, calls, max(1, round(RUNS * options.scale))))
    return SimulatorResults(suite=name, scale=options.scale, timings=timings)


def _timing(terminal: Terminal, calls: list[Call], runs: int) -> SimulatorTiming:
    compiled = compile_problem(terminal, calls)
    schedule = search(compiled, Budget(moves=200 * runs))

    def draw() -> MonteCarloSimulator:
        return MonteCarloSimulator(
            compiled, schedule, ScenarioSampler(compiled.terminal_index, SCENARIOS)
        )

    def milliseconds(work: Callable[[], object], number: int = runs) -> float:
        return 1000 * median(timeit.repeat(work, number=number, repeat=ROUNDS)) / number

    simulator, call_ids = draw(), [visit.call.id for visit in compiled.visits]
    plan = build_checked_plan(compiled, keep_buffers(compiled, schedule), "search")
    stays, scenarios = numpy_reference.stays_of(terminal, plan), simulator.scenarios
    rows = [call_ids.index(call_id) for call_id in stays.calls]
    arrivals = scenarios.arrival[rows].astype(float) + scenarios.origin
    durations = (stays.end - stays.start)[:, None] * (1 + scenarios.overrun[rows].astype(float))
    _, theirs = numpy_reference.simulate(stays, arrivals, durations)
    ours = simulator.run(schedule).end[rows].astype(float) + scenarios.origin
    return SimulatorTiming(
        terminal=terminal.id,
        ours=milliseconds(lambda: simulator.run(schedule)),
        with_figures=milliseconds(lambda: simulator.figures(schedule)),
        drawing=milliseconds(draw, 1),
        peer=milliseconds(lambda: numpy_reference.simulate(stays, arrivals, durations)),
        difference=float(np.abs(ours - theirs).max()),
    )


def _cells(timing: SimulatorTiming) -> list[object]:
    ratio = f"{timing.peer / timing.ours:.1f}"
    rest = (f"{one:.3f}" for one in (timing.difference, timing.with_figures, timing.drawing))
    return [timing.terminal, f"{timing.ours:.3f}", f"{timing.peer:.3f}", ratio, *rest]
