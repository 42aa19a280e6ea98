"""Quality against time, with a panel for each set."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from benchmarks.quality.rows import InstanceResult, PeerRun
from benchmarks.quality.suites import SUITES
from benchmarks.quality.tables import SetResults
from benchmarks.results import gap

OURS, THEIRS = "#0b62a4", "#d9711a"
COLUMNS = 4
LINEAR_PER_CENT = 0.1


def draw(results: Sequence[SetResults], paths: Sequence[Path]) -> None:
    """Write the same chart to each path, in the format of its suffix."""
    columns = min(COLUMNS, len(results))
    lines = math.ceil(len(results) / columns)
    figure = Figure(figsize=(max(6.5, 3.3 * columns), 3.1 * lines + 0.8), layout="constrained")
    for number, one in enumerate(results, 1):
        _panel(figure.add_subplot(lines, columns, number), one)
    handles = [
        Line2D([], [], color=OURS, marker="o", label="berthd: a separate search for each point"),
        Line2D([], [], color=THEIRS, label="peer: its best plan so far"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle("Plan quality against time, on two cores (lower is better)")
    for path in paths:
        figure.savefig(path, dpi=130)


def _panel(axes: Axes, results: SetResults) -> None:
    """Both lines are means over the same instances: those with a peer's plan, if there are any."""
    rows = [row for row in results.rows if row.peer and row.peer.incumbents] or results.rows
    peers = [row.peer for row in rows if row.peer and row.peer.incumbents]
    base_name, bases = _bases(rows)
    seconds, gaps = [], []
    for attempts in zip(*(row.attempts for row in rows), strict=True):
        seconds.append(fmean(attempt.elapsed for attempt in attempts))
        gaps.append(_mean_gap([attempt.value for attempt in attempts], bases))
    axes.plot(seconds, gaps, color=OURS, marker="o", zorder=3)
    ran = [row.peer for row in results.rows if row.peer]
    if peers:
        _peer_line(axes, peers, bases, peers[0].budget * results.scale)
    subtitle = f"{len(rows)} of {results.set_size} instances"
    if ran:
        subtitle += f"; {ran[0].name}" + ("" if peers else " found no plan")
    if peers and len(peers) < len(ran):
        subtitle += f"\n(left out: {len(ran) - len(peers)} on which it found no plan)"
    axes.set_title(f"{SUITES[results.suite].title}\n{subtitle}", fontsize=10)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=LINEAR_PER_CENT, linscale=0.5)
    axes.set_xlim(min(0.03, seconds[0] / 1.5), 100)
    highest = max((g for g in (axes.dataLim.ymax, *gaps) if math.isfinite(g)), default=0)
    axes.set_ylim(min(-0.02, 2 * min(gaps)), max(1.2, 2 * highest))
    axes.set(xlabel="seconds", ylabel=f"mean % above {base_name}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _peer_line(axes: Axes, peers: list[PeerRun], bases: list[float], budget: float) -> None:
    """From when it has a plan for every instance."""
    first = max(peer.incumbents[0][0] for peer in peers)
    times = sorted({at for peer in peers for at, _ in peer.incumbents if at >= first})
    times.append(max(budget, times[-1]))
    gaps = [_mean_gap([peer.value(at) for peer in peers], bases) for at in times]
    axes.step(times, gaps, where="post", color=THEIRS, marker="s", markevery=[-1], markersize=4)


def _bases(rows: Sequence[InstanceResult]) -> tuple[str, list[float]]:
    """The listed values where all are for the same rules as ours, or else the best of the run."""
    kinds = {row.reference_kind for row in rows}
    if kinds <= {"optimum", "bound", "best known"}:
        name = str(kinds.pop()) if len(kinds) == 1 else "best known"
        return f"the {name}", [row.reference or 0 for row in rows]
    return "the best found", [
        min(row.peer.value() if row.peer else math.inf, *(a.value for a in row.attempts))
        for row in rows
    ]


def _mean_gap(values: Sequence[float], bases: Sequence[float]) -> float:
    return fmean(map(gap, values, bases))
