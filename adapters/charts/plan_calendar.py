"""The strips under a plan's chart: the tide's curve, and the weekly stops and bans."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from adapters.charts.plan_marks import MINUTES_A_DAY, ChartRow, Style, shorten
from adapters.charts.style import BLUE, GREEN, PURPLE
from planners.model import Terminal
from planners.model.tide_curve import TideCurve
from planners.model.weekly import Weekly
from planners.problem.spans import invert, merge

STOP: Style = {"facecolor": "#b4bac4", "linewidth": 0}
BAN: Style = {"facecolor": PURPLE, "alpha": 0.45, "linewidth": 0}
BERTHS: Style = {"color": BLUE, "linestyle": "", "marker": ">", "markersize": 4}
LEAVES: Style = BERTHS | {"marker": "<", "markerfacecolor": "white"}
CURVE_POINTS, MAX_LABEL_LETTERS = 2000, 18


class CalendarLane(NamedTuple):
    """Weekly periods with one label. With `is_inverted`, the times between them are drawn."""

    label: str
    periods: list[Weekly]
    style: Style
    is_inverted: bool = False


def list_lanes(terminal: Terminal) -> list[CalendarLane]:
    """A lane for the stops of each quay and cargo, each roster with gaps, and each kind of ban."""
    lanes: dict[str, CalendarLane] = {}

    def add(
        parts: list[str | None], weekly: Weekly, style: Style, is_inverted: bool = False
    ) -> None:
        label = " ".join(filter(None, parts))
        lanes.setdefault(label, CalendarLane(label, [], style, is_inverted)).periods.append(weekly)

    for stop in terminal.stops:
        add(["stops", stop.quay, stop.cargo], stop, STOP)
    for shift in terminal.shifts:
        add(["no gangs", shift.quay], shift, STOP, is_inverted=True)
    for ban in terminal.movements.bans if terminal.movements else ():
        add(["ban", f"> {ban.length_over_m:g} m" if ban.length_over_m else None], ban, BAN)
    return list(lanes.values())


def lane_spans(lane: CalendarLane, zone: str, first: float, last: float) -> list[tuple[int, int]]:
    """The minutes that a lane shows between these days."""
    start, end = math.floor(first * MINUTES_A_DAY), math.ceil(last * MINUTES_A_DAY)
    spans = merge(span for weekly in lane.periods for span in weekly.periods(zone, start, end))
    return invert(spans, start, end) if lane.is_inverted else spans


def draw_calendar(axes: Axes, row: ChartRow, lanes: list[CalendarLane]) -> None:
    """Draw each lane's periods."""
    for number, lane in enumerate(lanes):
        spans = lane_spans(lane, row.terminal.timezone, row.first, row.last)
        bars = [(start / MINUTES_A_DAY, (end - start) / MINUTES_A_DAY) for start, end in spans]
        axes.broken_barh(bars, (number - 0.35, 0.7), **lane.style)
    axes.set_yticks(range(len(lanes)), [shorten(lane.label, MAX_LABEL_LETTERS) for lane in lanes])
    axes.set_ylim(len(lanes) - 0.4, -0.6)


def draw_tide_curve(axes: Axes, row: ChartRow) -> None:
    """Draw the table's heights, with a mark where each vessel passes the channel."""
    terminal, curve = row.terminal, TideCurve(row.terminal)
    minutes = (np.linspace(row.first, row.last, CURVE_POINTS) * MINUTES_A_DAY).astype(np.int64)
    days, heights = minutes / MINUTES_A_DAY, curve.heights_at(minutes)
    axes.fill_between(days, curve.lowest_m, heights, color=GREEN, alpha=0.12, linewidth=0)
    axes.plot(days, heights, color=GREEN, linewidth=0.8)
    passage = terminal.channel.passage_minutes if terminal.channel else 0
    inward = [terminal.minute_up(call.start) - passage for call in row.plan.assignments]
    outward = [terminal.minute_up(call.end) + passage for call in row.plan.assignments]
    for passages, style in ((inward, BERTHS), (outward, LEAVES)):
        times = np.array(passages, np.int64)
        axes.plot(times / MINUTES_A_DAY, curve.heights_at(times), **style)
    axes.margins(y=0.12)
    axes.locator_params("y", nbins=3)
    axes.set_ylabel("tide (m)", fontsize=9)
