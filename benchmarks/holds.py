"""Weighted waiting with cranes that move against cranes that stay, on dense 20-vessel queues."""

from collections.abc import Callable, Iterator
from statistics import fmean

from rich.table import Table

from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, Target, gap, table
from planners.generators.holds import vessels_with_holds
from planners.model import Call, Terminal
from planners.solve import solve

VESSELS, SECONDS, MIN_GAIN = 20, 1.0, 21
CASES = {
    "search, by hold": ("search", True),
    "grasp, by hold": ("grasp", True),
    "search, without holds": ("search", False),
}


class WaitingResult(Measured):
    """One plan. Both figures are in hours, weighted by priority."""

    case: str
    seed: int
    moving: bool
    waiting: float
    in_port: float


class HoldsResults(Results):
    """Each plan minimises weighted waiting alone, as in the paper."""

    outcomes: list[WaitingResult]

    def tables(self) -> Iterator[Table | str]:
        """A row for each method and kind of work."""
        header = [
            "Case",
            "Waiting, fixed",
            "Waiting, moving",
            "Change",
            "Better on",
            "Time in port",
        ]
        yield table(header, map(self._cells, CASES))
        count = len({one.seed for one in self.outcomes})
        yield f"Weighted hours: means of {count} instances, each planned in {SECONDS:g} s."

    def targets(self) -> Iterator[Target]:
        """Against berthd's own best fixed assignment."""
        gain = -self._change("search, by hold", "waiting")
        wanted = f"weighted waiting at least {MIN_GAIN}% below fixed assignment"
        yield Target(wanted, f"{gain:.1f}%", gain >= MIN_GAIN)

    def _figures(self, case: str, figure: str) -> tuple[list[float], list[float]]:
        own = [one for one in self.outcomes if one.case == case]
        fixed, moving = ([getattr(o, figure) for o in own if o.moving == m] for m in (False, True))
        return fixed, moving

    def _change(self, case: str, figure: str) -> float:
        fixed, moving = self._figures(case, figure)
        return gap(fmean(moving), fmean(fixed))

    def _cells(self, case: str) -> list[object]:
        fixed, moving = self._figures(case, "waiting")
        better = sum(ours < theirs for ours, theirs in zip(moving, fixed, strict=True))
        waiting, in_port = (f"{self._change(case, name):+.1f}%" for name in ("waiting", "in_port"))
        return [case, f"{fmean(fixed):.0f}", f"{fmean(moving):.0f}", waiting, better, in_port]


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> HoldsResults:
    """Plan `--samples` instances with fixed and with moving cranes."""
    outcomes = []
    for seed in range(options.samples):
        progress(f"instance {seed + 1} of {options.samples}")
        for case in CASES:
            outcomes += [_outcome(case, seed, moving, options.scale) for moving in (False, True)]
    return HoldsResults(suite=name, scale=options.scale, outcomes=outcomes)


def _outcome(case: str, seed: int, moving: bool, scale: float) -> WaitingResult:
    method, by_hold = CASES[case]
    terminal, calls = vessels_with_holds(VESSELS, seed)
    calls = calls if by_hold else list(map(_without_holds, calls))
    terminal = _for_waiting_alone(terminal, "always" if moving else "never")
    plan = solve(terminal, calls, seconds=SECONDS * scale, method=method, buffers="none")
    known = {call.id: call for call in calls}
    in_port = sum(
        known[own.call].priority * (own.end - known[own.call].eta).total_seconds() / 3600
        for own in plan.assignments
    )
    waiting = float("inf") if plan.unplaced else plan.kpis["cost"]
    return WaitingResult(case=case, seed=seed, moving=moving, waiting=waiting, in_port=in_port)


def _without_holds(call: Call) -> Call:
    return call.model_copy(update={"moves": call.total_moves, "moves_by_hold": None})


def _for_waiting_alone(terminal: Terminal, cranes_move: str) -> Terminal:
    rules = terminal.rules.model_copy(update={"cranes_move": cranes_move})
    costs = terminal.costs.model_copy(update={"handling": 0})
    return terminal.model_copy(update={"rules": rules, "costs": costs})
