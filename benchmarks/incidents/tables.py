"""The results of the `incidents` suite as tables, and its targets."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import fmean

from pydantic import Field
from rich.table import Table

from benchmarks.incidents.barcelona import Answer
from benchmarks.incidents.crane_sharing import Sharing
from benchmarks.incidents.stability import Churn
from benchmarks.live.comparison import LatencyComparison
from benchmarks.results import Measured, Results, Target, gap, table

MAX_SHARING_RATIO = 1.02
MAX_FIRST_GAP_PER_CENT = 1
BACKGROUND_SECONDS, OVERRUN_SECONDS = 3, 0.1
"""A search with a budget of the first is allowed the second to end and to publish its plan."""
DAY_HOURS = 24
HOURS_AHEAD = {"Under 6 h": 6, "6 to 24 h": DAY_HOURS, "1 to 7 days": 168, "Later": math.inf}
MAX_MOVED_STARTS = 5


class BreakdownRow(Measured):
    """One breakdown under three berthed vessels, whose `priorities` are in quay order."""

    name: str
    priorities: list[float]
    hours_out: dict[str, float]
    ours: Sharing
    earlier: Sharing


class WeekRow(Measured):
    """One week at Barcelona: the first answer and each later plan, live and in `replay`."""

    name: str
    ships: int
    optimum: float
    live: list[Answer]
    replay: list[Answer]

    @property
    def in_time(self) -> Answer:
        """The live plan that stands when the background has had its time after the first answer."""
        deadline = self.live[0].seconds + BACKGROUND_SECONDS + OVERRUN_SECONDS
        return [answer for answer in self.live if answer.seconds <= deadline][-1]


class ChurnRow(Measured):
    """One run of the short fault or of the blips."""

    name: str
    is_earlier: bool
    is_replay: bool
    churn: Churn

    @property
    def mode(self) -> str:
        """The settings in a word."""
        return "replay" if self.is_replay else "live"


_STAGES: dict[str, Callable[[WeekRow], Answer]] = {
    "First answer": lambda week: week.live[0],
    f"Within {BACKGROUND_SECONDS} s": lambda week: week.in_time,
    "Replay, first": lambda week: week.replay[0],
    "Replay": lambda week: week.replay[-1],
}
_FIRST, _IN_TIME, _, _REPLAYED = _STAGES


class IncidentsResults(Results):
    """The parts that were run. `against` names the earlier commit."""

    against: str
    breakdowns: list[BreakdownRow] = Field(default_factory=list)
    weeks: list[WeekRow] = Field(default_factory=list)
    churn: list[ChurnRow] = Field(default_factory=list)
    latency: LatencyComparison | None = None

    def tables(self) -> Iterator[Table | str]:
        """A table for each part."""
        if self.breakdowns:
            yield from self._breakdown_tables()
        if self.weeks:
            yield from self._week_tables()
        if self.churn:
            yield from self._churn_tables()
        if self.latency:
            yield self.latency.table(self.against)
            yield "Time in the engine, with no broker, store or background search."

    def targets(self) -> Iterator[Target]:
        """Those of the parts that were run."""
        if self.breakdowns:
            yield self._breakdown_target()
        if self.weeks:
            yield from self._week_targets()
        yield from (_churn_target(row) for row in self.churn if not row.is_earlier)
        if self.latency:
            yield from self.latency.targets(self.against)

    def _breakdown_tables(self) -> Iterator[Table | str]:
        header = ["Breakdown", "Priorities", "Out", "Enumeration", "First answer", "ms", "Ratio"]
        rows = [
            [
                row.name,
                " ".join(f"{priority:g}" for priority in row.priorities),
                ", ".join(f"{crane} {hours:g} h" for crane, hours in row.hours_out.items()),
                f"{row.ours.peer_cost:.1f}",
                f"{row.ours.cost:.1f}",
                f"{1000 * row.ours.seconds:.0f}",
                f"{row.ours.ratio:.3f}",
                f"{row.earlier.ratio:.3f}",
            ]
            for row in self.breakdowns
        ]
        ratios = [(row.ours.ratio, row.earlier.ratio) for row in self.breakdowns]
        for name, summarise in (("mean", fmean), ("worst", max)):
            figures = [f"{summarise(column):.3f}" for column in zip(*ratios, strict=True)]
            rows.append([name, *[""] * (len(header) - 2), *figures])
        yield table([*header, self.against], rows)
        yield (
            "Handling and lateness of the whole stays, without the price of moving cranes. Each"
            " commit is compared with the enumeration from the work that its own plan had done."
        )
        for row in self.breakdowns:
            yield from (f"{row.name}: {fault}." for fault in row.ours.faults)
        if faulty := sum(bool(row.earlier.faults) for row in self.breakdowns):
            yield f"{self.against} breaks a rule of the enumeration in {faulty} of its plans."

    def _breakdown_target(self) -> Target:
        ratios = [row.ours.ratio for row in self.breakdowns]
        faulty = sum(bool(row.ours.faults) for row in self.breakdowns)
        return Target(
            f"two of nine cranes out: first answer within {MAX_SHARING_RATIO} of the enumeration",
            f"mean {fmean(ratios):.3f}, worst {max(ratios):.3f}, {faulty} of {len(ratios)} faulty",
            fmean(ratios) <= MAX_SHARING_RATIO and not faulty,
        )

    def _week_tables(self) -> Iterator[Table | str]:
        rows = [
            [
                week.name,
                week.ships,
                f"{week.optimum:g}",
                *(f"{stage(week).cost:g}" for stage in _STAGES.values()),
                f"{week.live[0].seconds:.2f}",
                f"{week.live[-1].seconds:.2f}",
            ]
            for week in self.weeks
        ]
        rows.append(["mean gap", "", "", *(f"{self._mean_gap(name):.2f}%" for name in _STAGES)])
        rows.append(["optimal", "", "", *(self._count_optimal(name) for name in _STAGES)])
        yield table(["Week", "Ships", "Optimum", *_STAGES, "First, s", "Last, s"], rows)
        yield (
            f"Costs by the set's own rules. The {BACKGROUND_SECONDS} s count from the first answer,"
            f" with {OVERRUN_SECONDS} s more to end the search and publish."
        )

    def _week_targets(self) -> Iterator[Target]:
        first = self._mean_gap(_FIRST)
        wanted = f"Barcelona: first answer within {MAX_FIRST_GAP_PER_CENT}% of the optimum"
        yield Target(wanted, f"mean {first:.2f}%", first <= MAX_FIRST_GAP_PER_CENT)
        for stage, when in ((_IN_TIME, _IN_TIME.lower()), (_REPLAYED, "in replay")):
            optimal, weeks = self._count_optimal(stage), len(self.weeks)
            yield Target(
                f"Barcelona: all optimal {when}", f"{optimal} of {weeks}", optimal == weeks
            )

    def _mean_gap(self, stage: str) -> float:
        return fmean(gap(_STAGES[stage](week).cost, week.optimum) for week in self.weeks)

    def _count_optimal(self, stage: str) -> int:
        return sum(math.isclose(_STAGES[stage](week).cost, week.optimum) for week in self.weeks)

    def _churn_tables(self) -> Iterator[Table | str]:
        spans = list(pairwise([-math.inf, *HOURS_AHEAD.values()]))
        header = ["Incident", "Run", "Calls", "Revisions", "Moved starts", "Left moved", "Changed"]
        rows = [
            [
                row.name,
                f"{self.against}, {row.mode}" if row.is_earlier else row.mode,
                row.churn.calls,
                row.churn.revisions,
                row.churn.moved_starts,
                row.churn.left_moved,
                len(row.churn.hours_ahead),
                *(_count_changed(row.churn, *span) for span in spans),
            ]
            for row in self.churn
        ]
        yield table([*header, *HOURS_AHEAD], rows)
        yield (
            "A call has changed if any revision gave it another start, end, place or shifts. The"
            " last columns count those by how long after the incident they were to start."
        )


def _count_changed(churn: Churn, over_hours: float, up_to_hours: float = math.inf) -> int:
    return sum(over_hours < hours <= up_to_hours for hours in churn.hours_ahead.values())


def _churn_target(row: ChurnRow) -> Target:
    if row.name == "fault":
        distant = _count_changed(row.churn, DAY_HOURS)
        wanted = f"a short fault changes no call that starts over a day later, {row.mode}"
        return Target(wanted, f"{distant} of {row.churn.calls} calls", distant == 0)
    moved = row.churn.moved_starts
    wanted = f"ten blips move at most {MAX_MOVED_STARTS} starts, {row.mode}"
    return Target(wanted, f"{moved} in {row.churn.revisions} revisions", moved <= MAX_MOVED_STARTS)
