"""The chart of a Pareto front: risk against time in port, or makespan against waiting."""

from matplotlib.figure import Figure

from adapters.charts.style import BLUE, GREEN, GREY, ORANGE, new_figure, style_axes
from planners.front import Front
from planners.methods import MAKESPAN
from planners.pareto.makespan import min_makespan_bound

MAX_NAME_LENGTH = 40
RISK_LABELS = {
    "delay": "expected delay to starts, all calls together (hours)",
    "penalty": "median penalty for leaving after the buffer ($)",
    "robustness": "1 - robustness + its spread",
    MAKESPAN: "makespan, from the earliest ETA to the last end (hours)",
}


def draw(front: Front) -> Figure:
    """Draw each plan as a point, and ring the three marked ones."""
    cost, other = ("waiting", MAKESPAN) if front.risk == MAKESPAN else ("time in port", "risk")
    key, first = f"{cost.replace(' ', '_')}_hours", front.plans[0]
    hours = [plan.kpis[key] for plan in front.plans]
    figure = new_figure()
    axes = figure.add_subplot()
    axes.step(hours, front.risks, where="post", color=GREY, linewidth=1, marker="o", markersize=4)
    # Shapes of rising size, so that all show where two marks fall on one plan.
    rings = (ORANGE, "s", 9), (BLUE, "o", 14), (GREEN, "D", 13)
    for (name, row), (colour, shape, size) in zip(front.marks.items(), rings, strict=True):
        extra = f" (+{hours[row] / hours[0] - 1:.1%})" if row and hours[0] else ""
        label = f"{name.replace('_', ' ')}: plan {row}, {hours[row]:,.1f} h{extra}"
        axes.plot(
            hours[row], front.risks[row], shape, label=label,
            color=colour, markersize=size, markerfacecolor="none", markeredgewidth=2, clip_on=False,
        )  # fmt: skip
    terminal = first.terminal[:MAX_NAME_LENGTH] + "…" * (len(first.terminal) > MAX_NAME_LENGTH)
    axes.set_title(f"{terminal}: {cost} against {other}, by {first.cause.method}")
    axes.set(xlabel=f"{cost}, all calls together (hours)", ylabel=RISK_LABELS[front.risk])
    if front.risk == MAKESPAN:
        bound = min_makespan_bound(front.plans)
        axes.axhline(bound, color=GREY, linestyle="--", label=f"bound on makespan: {bound:,.1f} h")
        axes.margins(0.08)
    else:
        highest = max(front.risks) or 1
        axes.set_ylim(-0.04 * highest, 1.06 * highest)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.legend(loc="best", labelspacing=1.2, borderpad=0.9)
    style_axes(axes)
    return figure
