"""The yard suite's results."""

from collections.abc import Iterable, Iterator
from statistics import fmean

from rich.table import Table

from benchmarks.results import Measured, Results, Target, gap, table
from planners.yard.plan import BayStatus

PUBLIC_BAYS, MAX_GAP, FIRST_PLAN_MS, THESIS_SOLVED = 143, 2, 33, 84


class YardTrial(Measured):
    """One yard. `first` is with no time to search; `peer_ms` is None where the peer did not run."""

    group: str
    optimum: int | None
    statuses: list[BayStatus]
    moves: int
    lower_bound: int
    distance: int
    first_ready: int
    first_moves: int
    first_ms: float
    ms: float
    peer_moves: int | None = None
    peer_ms: float | None = None

    @property
    def ready(self) -> int:
        """The number of bays that became ready."""
        return self.statuses.count("optimal") + self.statuses.count("feasible")


class YardResults(Results):
    """`thesis` has its mean moves a bay, by group."""

    trials: list[YardTrial]
    thesis: dict[str, float]

    def tables(self) -> Iterator[Table | str]:
        """A row for each group."""
        groups = dict.fromkeys(one.group for one in self.trials)
        header = ["Bays", "Ready", "Proven", "Impossible", "Moves", "Bound", "Gap, %", "Thesis"]
        yield table(header, map(self._quality, groups))
        header = ["Bays", "First plan, moves", "First plan, ms", "Last plan, ms", "Peer ready"]
        yield table([*header, "Peer's moves / ours", "Peer, ms"], map(self._speed, groups))
        yield (
            "Moves and bounds are means over the ready bays, and times over yards; the gap is to"
            " the known optimum. The peer is A* for the next call, and weighted A* for an order."
        )
        for group in ("<20,4>", "<20,4> near truck"):
            if trials := self._of(group):
                distance = fmean(one.distance for one in trials)
                yield f"{group}: the goals end {distance:.2f} stacks from the trucks, in all."

    def targets(self) -> Iterator[Target]:
        """Judged only where the whole of a set was run."""
        if public := [one for one in self.trials if one.optimum is not None]:
            solved, gaps = sum(one.ready for one in public), _gaps(public)
            is_met = solved == len(public) and min(gaps) >= 0 and fmean(gaps) <= MAX_GAP
            yield Target(
                f"all {PUBLIC_BAYS} public bays, within {MAX_GAP}% of the optimum at 1 s",
                f"{solved} of {len(public)}, {gaps.count(0)} at the optimum, {_mean(gaps)}% above",
                is_met if len(public) == PUBLIC_BAYS else None,
            )
        if trials := self._of("<20,4>"):
            slowest = max(one.first_ms for one in trials)
            yield Target(
                f"a first plan for <20,4> within {FIRST_PLAN_MS} ms",
                f"at most {slowest:.1f} ms",
                slowest <= FIRST_PLAN_MS and all(one.first_ready for one in trials),
            )
        if trials := self._of("<23,4> extra tier"):
            solved = sum(one.ready for one in trials)
            wanted = f"{THESIS_SOLVED} of 100 <23,4> bays with an extra tier, as in the thesis"
            yield Target(wanted, str(solved), solved >= THESIS_SOLVED)

    def _of(self, group: str) -> list[YardTrial]:
        return [one for one in self.trials if one.group == group]

    def _quality(self, group: str) -> list[object]:
        trials = self._of(group)
        statuses = [status for one in trials for status in one.statuses]
        ready = sum(one.ready for one in trials)
        return [
            group,
            f"{ready}/{len(statuses)}",
            statuses.count("optimal"),
            statuses.count("impossible"),
            f"{sum(one.moves for one in trials) / max(ready, 1):.2f}",
            f"{sum(one.lower_bound for one in trials) / max(ready, 1):.2f}",
            _mean(_gaps(trials)),
            f"{self.thesis[group]:.2f}" if group in self.thesis else "",
        ]

    def _speed(self, group: str) -> list[object]:
        trials = self._of(group)
        first = sum(one.first_ready for one in trials)
        raced = [one for one in trials if one.peer_ms is not None]
        return [
            group,
            f"{sum(one.first_moves for one in trials) / max(first, 1):.2f}",
            _mean(one.first_ms for one in trials),
            _mean(one.ms for one in trials),
            f"{sum(one.peer_moves is not None for one in raced)}/{len(raced)}" if raced else "",
            _mean(one.peer_moves / one.moves for one in raced if one.peer_moves and one.moves),
            _mean(one.peer_ms or 0 for one in raced),
        ]


def _gaps(trials: Iterable[YardTrial]) -> list[float]:
    return [gap(one.moves, one.optimum) for one in trials if one.optimum and one.ready]


def _mean(values: Iterable[float]) -> str:
    listed = list(values)
    return f"{fmean(listed):.2f}" if listed else ""
