"""The chart that compares planning methods: a row for each, with gaps, time and DEA score."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from adapters.charts.style import BLUE, GREEN, GREY, ORANGE, PURPLE, new_figure, style_axes

_COLOURS, _SHAPES = (BLUE, ORANGE, GREEN, PURPLE, GREY, "#b3261e"), "os^vDPX"
_MAX_NAME_LENGTH = 24


class MethodRow(NamedTuple):
    """One method's results.

    `gaps` has, for each problem, the cost above the best as a share, and the problem's group.
    `remark` stands at the row's end.
    """

    method: str
    gaps: Sequence[tuple[float, str]]
    remark: str
    processor_seconds: float | None = None
    dea: float | None = None


def draw(title: str, rows: Sequence[MethodRow], ours: str) -> Figure:
    """Draw the rows from the top. `ours` is the method to highlight."""
    figure = new_figure(11, 1.9 + 0.36 * len(rows))
    figure.suptitle(title)
    gaps, times, scores = figure.subplots(1, 3, sharey=True, width_ratios=(4, 1.2, 1.2))
    marks = _draw_gaps(gaps, rows)
    _draw_bars(times, [row.processor_seconds for row in rows], "processor seconds a run", 2)
    _draw_bars(scores, [row.dea for row in rows], "DEA score", 3)
    gaps.set_yticks(range(len(rows)), [row.method for row in rows])
    gaps.set_ylim(len(rows) - 0.5, -0.5)
    for label in gaps.get_yticklabels():
        label.set_fontweight("bold" if label.get_text() == ours else "normal")
    for axes in (gaps, times, scores):
        style_axes(axes)
        axes.grid(visible=False, axis="y")
        axes.tick_params(axis="y", length=0)
        for number in range(0, len(rows), 2):
            axes.axhspan(number - 0.5, number + 0.5, color=GREY, alpha=0.08, linewidth=0)
    if len(marks) > 1:
        names = [name[:_MAX_NAME_LENGTH] + "…" * (len(name) > _MAX_NAME_LENGTH) for name in marks]
        legend = figure.legend(
            marks.values(), [" "] * len(names), loc="outside lower center", ncols=6, frameon=False
        )
        # Set afterwards, because a legend drops a label that begins with an underscore.
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
    return figure


def _draw_gaps(axes: Axes, rows: Sequence[MethodRow]) -> dict[str, Line2D]:
    points = [(100 * gap, line, group) for line, row in enumerate(rows) for gap, group in row.gaps]
    groups, marks = list(dict.fromkeys(group for *_, group in points)), {}
    for number, (group, colour, shape) in enumerate(zip(groups, cycle(_COLOURS), cycle(_SHAPES))):
        shift = 0.7 * ((number + 0.5) / len(groups) - 0.5)
        group_points = [
            (gap, line + shift) for gap, line, point_group in points if point_group == group
        ]
        (marks[group],) = axes.plot(
            *zip(*group_points, strict=True), shape, color=colour, markersize=5, alpha=0.75
        )
    for line, row in enumerate(rows):
        axes.text(1.01, line, row.remark, transform=axes.get_yaxis_transform(), va="center", size=9)
    axes.text(1.01, 1, "mean", transform=axes.transAxes, va="bottom", size=9, color=GREY)
    axes.set_xscale("symlog", linthresh=1)
    axes.set_xlim(-0.1, 1.4 * max([1, *(gap for gap, *_ in points)]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}%"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("cost above the best plan, a mark for each problem (logarithmic from 1%)")
    return marks


def _draw_bars(axes: Axes, values: Sequence[float | None], label: str, decimals: int) -> None:
    known = {line: value for line, value in enumerate(values) if value is not None}
    bars = axes.barh(list(known), list(known.values()), height=0.55, color=GREY)
    axes.bar_label(bars, fmt=f"%.{decimals}f", padding=3, size=9)
    axes.set(xlabel=label, xticks=[], xlim=(0, 1.45 * max([0.001, *known.values()])))
