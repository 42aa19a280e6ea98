"""Latency, memory and start-up as tables."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
from rich.table import Table

from benchmarks.results import Measured, Results, Target, table

MEDIAN_MS = {100: 20, 1000: 200}
P99_MS = {100: 50}
MEMORY_MB = {1000: 1000}
START_SECONDS = 3


class EventTiming(Measured):
    """One event. It `interrupted` re-optimisation if /metrics shows a round ending with it."""

    kind: str
    outcome: str
    seconds: float
    interrupted: bool = False


class Load(Measured):
    """One daemon. `bare` is the same broker with an echo in the daemon's place."""

    calls: int
    bare: list[EventTiming]
    back_to_back: list[EventTiming]
    spaced: list[EventTiming]
    peak_mb: float | None

    @property
    def interrupting(self) -> list[EventTiming]:
        """The spaced events that came during re-optimisation."""
        return [timing for timing in self.spaced if timing.interrupted]


class LatencyResults(Results):
    """Each of `starts` has the seconds of "fresh", "resumed" and "imports"."""

    loads: list[Load]
    starts: list[dict[str, float]]
    peer_seconds: float
    peer_first_plan: float | None

    def tables(self) -> Iterator[Table | str]:
        """By pace, by kind of event, and start-up."""
        header = ["Events", "Calls", "Count", "Replanned", "Median ms", "p99 ms", "Worst ms"]
        header += ["Median / bare"]
        paces, kinds = [], []
        for load in self.loads:
            groups = {
                "bare broker round trip": load.bare,
                "back to back": load.back_to_back,
                "spaced": load.spaced,
                "spaced, during re-optimisation": load.interrupting,
            }
            paces += [[name, *_cells(load, group)] for name, group in groups.items() if group]
            every = load.back_to_back + load.spaced
            for kind in sorted({timing.kind for timing in every}):
                kinds.append([kind, *_cells(load, [one for one in every if one.kind == kind])])
        yield table(header, paces)
        yield table(header, kinds)
        peaks = (f"{x.peak_mb:.0f} MB with {x.calls:,} calls" for x in self.loads if x.peak_mb)
        yield f"Peak resident memory: {', '.join(peaks) or 'not known on this system'}."
        yield self._peer()
        imports = self._start("imports")
        names = {"fresh": "fresh", "resumed": "resumed", "imports": "importing the libraries alone"}
        yield table(
            [f"Start to ready, {self.loads[0].calls} calls", "Median s", "Over imports"],
            (
                [name, f"{self._start(kind):.2f}", f"{self._start(kind) / imports:.1f}"]
                for kind, name in names.items()
            ),
        )

    def targets(self) -> Iterator[Target]:
        """Each applies both back to back and during re-optimisation."""
        for load in self.loads:
            paces = {"back to back": load.back_to_back, "re-optimising": load.interrupting}
            for pace, timings in paces.items():
                for name, share, limits in (("median", 50, MEDIAN_MS), ("p99", 99, P99_MS)):
                    if limit := limits.get(load.calls):
                        wanted = f"{load.calls:,} calls, {pace}: {name} within {limit} ms"
                        took = milliseconds(timings, share) if timings else None
                        yield _at_most(wanted, took, limit, "ms")
            if limit := MEMORY_MB.get(load.calls):
                wanted = f"{load.calls:,} calls: under {limit:,} MB"
                yield _at_most(wanted, load.peak_mb, limit, "MB")
        for kind in ("fresh", "resumed"):
            wanted = f"ready within {START_SECONDS} s, {kind}"
            yield _at_most(wanted, self._start(kind), START_SECONDS, "s")

    def _start(self, kind: str) -> float:
        return median(start[kind] for start in self.starts)

    def _peer(self) -> str:
        load, first = self.loads[0], self.peer_first_plan
        if not self.peer_seconds:
            return "CP-SAT did not run."
        peer = f"Whole-problem CP-SAT on {load.calls} calls"
        if first is None:
            return f"{peer} found no plan in {self.peer_seconds:g} s."
        ratio = 1000 * first / milliseconds(load.back_to_back, 50)
        return f"{peer} had its first plan after {first:.2f} s, {ratio:,.0f} times our median."


def _at_most(wanted: str, value: float | None, limit: float, unit: str) -> Target:
    if value is None:
        return Target(wanted, "not measured", None)
    return Target(wanted, f"{value:.1f} {unit}", value <= limit)


def milliseconds(timings: Sequence[EventTiming], percentile: float) -> float:
    """A percentile of the timings."""
    return 1000 * float(np.percentile([timing.seconds for timing in timings], percentile))


def _cells(load: Load, timings: Sequence[EventTiming]) -> list[object]:
    return [
        f"{load.calls:,}",
        len(timings),
        sum(timing.outcome == "replanned" for timing in timings),
        *(f"{milliseconds(timings, percentile):.1f}" for percentile in (50, 99, 100)),
        f"{milliseconds(timings, 50) / milliseconds(load.bare, 50):.0f}",
    ]
