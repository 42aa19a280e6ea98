"""The chart that compares policies: a panel for each measure, and an interval for each policy."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes

from adapters.charts.style import BLUE, GREY, new_figure, save, style_axes

COLUMNS = 3


class MeasurePanel(NamedTuple):
    """One measure: by policy, its mean and half the width of its interval, if it has one.

    A policy may be missing. No interval is drawn beyond `highest`.
    """

    title: str
    values: Mapping[str, tuple[float, float | None]]
    decimals: int = 2
    highest: float = math.inf


def draw(
    title: str, policies: Sequence[str], ours: str, panels: Sequence[MeasurePanel], path: Path
) -> None:
    """Draw the panels and save them to `path`. `ours` is the policy to highlight."""
    rows = math.ceil(len(panels) / COLUMNS)
    figure = new_figure(11, 0.5 + rows * (0.9 + 0.42 * len(policies)))
    figure.suptitle(title)
    if any(margin is None for panel in panels for _, margin in panel.values.values()):
        figure.supxlabel("A cross has too few replications for an interval.", size=9, color=GREY)
    for number, panel in enumerate(panels):
        axes = figure.add_subplot(rows, COLUMNS, number + 1)
        _draw_panel(axes, panel, policies, ours)
        axes.tick_params(axis="y", labelleft=number % COLUMNS == 0, length=0)
    save(figure, path)


def _draw_panel(axes: Axes, panel: MeasurePanel, policies: Sequence[str], ours: str) -> None:
    for row, policy in enumerate(policies):
        if policy in panel.values:
            (mean, margin), colour = panel.values[policy], BLUE if policy == ours else GREY
            reach = None
            if margin is not None:
                reach = [[min(margin, mean)], [min(margin, panel.highest - mean)]]
            axes.errorbar(mean, row, xerr=reach, fmt="o" if reach else "x", color=colour, capsize=3)
            label = f"{mean:.{panel.decimals}f}"
            axes.text(mean, row - 0.17, label, color=colour, ha="center", va="bottom", size=9)
    axes.set_title(panel.title, size=10, loc="left")
    axes.set_yticks(range(len(policies)), policies)
    axes.set_ylim(len(policies) - 0.5, -0.75)
    axes.margins(x=0.1)
    style_axes(axes)
