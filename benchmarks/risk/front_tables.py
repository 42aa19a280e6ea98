"""The results of the fronts, as tables."""

from collections.abc import Iterator
from statistics import fmean

from pydantic import Field
from rich.table import Table

from benchmarks.results import Measured, Results, Target, gap, table
from benchmarks.risk.objectives import SCENARIOS, hypervolumes

OURS = "berthd"
OUR_SECONDS, LONG_SECONDS, PEER_SECONDS = 3.0, 10.0, 30.0
MIN_PLANS, ABSORBED, EXTRA_SERVICE, PENALTY_DROP = 10, 0.9985, 0.1, 81


class Absorption(Measured):
    """By plan, the cheapest first: its service time, and the share of delays that it absorbs."""

    name: str
    hours: list[float]
    shares: list[float]


class Trade(Measured):
    """Each pair is for the cheapest plan, and the safest within the extra service time."""

    name: str
    vessels: int
    hours: tuple[float, float]
    penalty: tuple[float, float]
    strict: tuple[float, float]


class Contest(Measured):
    """Each method's plans in the paper's objectives."""

    name: str
    points: dict[str, list[list[float]]]


class FrontsResults(Results):
    """`peer_seconds` is 0 if no peer ran."""

    peer_seconds: float = 0
    absorptions: list[Absorption] = Field(default_factory=list)
    trades: list[Trade] = Field(default_factory=list)
    contests: list[Contest] = Field(default_factory=list)

    def tables(self) -> Iterator[Table | str]:
        """Absorbed delays, the drop in the penalty, and hypervolumes."""
        header = ["Instance", "Plans", "Cheapest, h", "Absorbs", "Safest, h", "Absorbs"]
        yield table(header, map(_absorption_cells, self.absorptions))
        yield f"The front in {LONG_SECONDS:g} s, and delays of up to half a handling time."
        header = ["Instance", "Hours a vessel", "Extra", "Penalty, $", "Drop"]
        yield table([*header, "Strict delay, h", "Drop"], map(_trade_cells, self.trades))
        yield (
            f"From the cheapest plan to the safest with at most {EXTRA_SERVICE:.0%} more service"
            f" time, in {SCENARIOS} fresh scenarios. The penalty is for leaving after the buffer;"
            " the strict delay, for leaving after the planned end."
        )
        if self.peer_seconds:
            header = ["Instance", "Method", "Plans", "Cheapest, h", "Hypervolume", "berthd / it"]
            yield table(header, (row for one in self.contests for row in _contest_rows(one)))
            yield (
                f"berthd: the plans that it gives in {OUR_SECONDS:g} s on two cores. The others:"
                f" all that are unbeaten after {self.peer_seconds:g} s on one. Bulk terminals in"
                " service time and penalty; cranes in service time, R and sigma."
            )

    def targets(self) -> Iterator[Target]:
        """As in the papers, the shares are means over the instances."""
        fewest = min(len(one.shares) for one in self.absorptions)
        wanted = f"at least {MIN_PLANS} plans in {LONG_SECONDS:g} s"
        yield Target(wanted, f"{fewest} at the fewest", fewest >= MIN_PLANS)
        share = fmean(one.shares[-1] for one in self.absorptions)
        yield Target(f"the safest absorbs {ABSORBED:.2%}", f"{share:.2%}", share >= ABSORBED)
        drop = _drop([one.penalty for one in self.trades])
        wanted = f"penalty down {PENALTY_DROP}% for {EXTRA_SERVICE:.0%} more service time"
        measured = f"{drop:.1f}%; the strict delay {_drop([t.strict for t in self.trades]):.1f}%"
        yield Target(wanted, measured, drop >= PENALTY_DROP)
        volumes = [hypervolumes(contest.points) for contest in self.contests]
        wins = [own[OURS] > own[name] for own in volumes for name in own if name != OURS]
        wanted = f"a larger hypervolume in {OUR_SECONDS:g} s than each method in {PEER_SECONDS:g} s"
        verdict = all(wins) if self.peer_seconds >= PEER_SECONDS else None
        yield Target(wanted, f"{sum(wins)} of {len(wins)}", verdict)


def _drop(pairs: list[tuple[float, float]]) -> float:
    return -gap(sum(after for _, after in pairs), sum(before for before, _ in pairs))


def _absorption_cells(one: Absorption) -> list[object]:
    cells: list[object] = [one.name, len(one.shares)]
    for row in (0, -1):
        cells += [f"{one.hours[row]:,.0f}", f"{one.shares[row]:.2%}"]
    return cells


def _trade_cells(trade: Trade) -> list[object]:
    cheapest, chosen = trade.hours
    cells: list[object] = [trade.name, f"{cheapest / trade.vessels:.1f}"]
    cells.append(f"{gap(chosen, cheapest):.1f}%")
    for (before, after), form in ((trade.penalty, ",.0f"), (trade.strict, ".1f")):
        cells += [f"{before:{form}} to {after:{form}}", f"{_drop([(before, after)]):z.1f}%"]
    return cells


def _contest_rows(contest: Contest) -> Iterator[list[object]]:
    pooled = [point for name, own in contest.points.items() if name != OURS for point in own]
    fronts = contest.points | {"all of them pooled": pooled}
    volumes = hypervolumes(fronts)
    for method, points in fronts.items():
        ratio = "" if method == OURS else f"{volumes[OURS] / volumes[method]:.3f}"
        cheapest, name = f"{min(points)[0]:,.1f}", contest.name if method == OURS else ""
        yield [name, method, len(points), cheapest, f"{volumes[method]:.4f}", ratio]
