"""berthd's fronts beside the papers' methods, on the papers' kinds of terminal."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.options import BenchmarkOptions
from benchmarks.risk.front_tables import (
    EXTRA_SERVICE,
    LONG_SECONDS,
    OUR_SECONDS,
    OURS,
    PEER_SECONDS,
    Absorption,
    Contest,
    FrontsResults,
    Trade,
)
from benchmarks.risk.objectives import PaperObjectives
from planners.front import METHODS, Front, front
from planners.generators import bulk_terminal, rodriguez_molins
from planners.model import Call, Terminal
from planners.solve import build_checked_plan, compile_problem
from planners.solvers.budget import Budget
from planners.uncertainty.assessment import RiskAssessor
from planners.uncertainty.buffers import keep_buffers

PEERS_AT_ONCE = 2


class FrontCase(NamedTuple):
    """A bulk terminal, or with no sections a queue at the 2014 paper's cranes."""

    size: int
    sections: int = 0
    seed: int = 0
    only_peers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """As in the tables."""
        kind = f"bulk {self.size}x{self.sections}" if self.sections else f"cranes {self.size}"
        return f"{kind} #{self.seed}"

    @property
    def risk(self) -> str:
        """The measure of its paper."""
        return "penalty" if self.sections else "robustness"

    def peers(self) -> tuple[str, ...]:
        """By default, all the methods of its paper."""
        return self.only_peers or tuple(n for n, one in METHODS.items() if one.risk == self.risk)

    def instance(self) -> tuple[Terminal, list[Call]]:
        """Its terminal and calls."""
        if self.sections:
            return bulk_terminal(self.size, self.seed, self.sections)
        return rodriguez_molins(self.size, self.seed)


_BEST_IN_THE_PAPER = ("nsga2", "nsga2-static")
QUICK = [
    FrontCase(10, 10, only_peers=_BEST_IN_THE_PAPER),
    FrontCase(25, 10),
    FrontCase(40, 30, only_peers=_BEST_IN_THE_PAPER),
    FrontCase(100),
]
MORE = [
    *(
        FrontCase(size, parts, seed)
        for size in (10, 25, 40)
        for parts in (10, 30)
        for seed in range(2)
    ),
    *(FrontCase(100, seed=seed) for seed in range(5)),
]


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> FrontsResults:
    """berthd runs alone, on two cores. Then the peers run two at a time, on one core each."""
    cases, results = MORE if options.more else QUICK, FrontsResults(suite=name, scale=options.scale)
    for case in cases:
        progress(case.name)
        _ours(case, options.scale, results)
    seconds = PEER_SECONDS if options.peer_seconds is None else options.peer_seconds
    if not seconds:
        return results
    results.peer_seconds = seconds
    runs = [(case, peer) for case in cases for peer in case.peers()]
    for peer in {peer for _, peer in runs}:  # Compile once, and not in each process.
        front(*FrontCase(2).instance(), iterations=1, method=peer)
    contests = {contest.name: contest for contest in results.contests}
    pool = ProcessPoolExecutor(PEERS_AT_ONCE, multiprocessing.get_context("spawn"))
    try:
        jobs = [pool.submit(_theirs, case, peer, seconds * options.scale) for case, peer in runs]
        for number, ((case, peer), job) in enumerate(zip(runs, jobs, strict=True), 1):
            progress(f"{peer} on {case.name} ({number} of {len(runs)})")
            contests[case.name].points[peer] = job.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _ours(case: FrontCase, scale: float, results: FrontsResults) -> None:
    terminal, calls = case.instance()
    objectives = PaperObjectives(terminal, calls)
    found = front(terminal, calls, seconds=OUR_SECONDS * scale, risk=case.risk)
    points = [objectives.point(plan, case.risk) for plan in found.plans]
    results.contests.append(Contest(name=case.name, points={OURS: points}))
    if case.sections:
        results.trades.append(_trade(case, objectives, found, points))
    else:
        plans = front(terminal, calls, seconds=LONG_SECONDS * scale, risk=case.risk).plans
        results.absorptions.append(
            Absorption(
                name=case.name,
                hours=[plan.kpis["time_in_port_hours"] for plan in plans],
                shares=[objectives.absorbed(plan) for plan in plans],
            )
        )


def _trade(
    case: FrontCase, objectives: PaperObjectives, found: Front, points: list[list[float]]
) -> Trade:
    """The plan is picked by the front's own order, not by the scenarios that judge it."""
    least_hours, first_penalty = points[0]
    limit = least_hours * (1 + EXTRA_SERVICE)
    row = max(row for row, (hours, _) in enumerate(points) if hours <= limit)
    chosen_hours, chosen_penalty = points[row]
    return Trade(
        name=case.name,
        vessels=case.size,
        hours=(least_hours, chosen_hours),
        penalty=(first_penalty, chosen_penalty),
        strict=(objectives.strict_delay(found.plans[0]), objectives.strict_delay(found.plans[row])),
    )


def _theirs(case: FrontCase, method: str, seconds: float) -> list[list[float]]:
    """The objectives of every non-dominated plan that the method finds, each checked."""
    terminal, calls = case.instance()
    compiled, objectives = compile_problem(terminal, calls), PaperObjectives(terminal, calls)
    assessor = RiskAssessor(compiled.terminal_index, 1)
    return [
        objectives.point(
            build_checked_plan(compiled, keep_buffers(compiled, one), method, assessor), case.risk
        )
        for one in METHODS[method].search(compiled, case.risk, Budget(seconds), 0)
    ]
