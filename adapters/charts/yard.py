"""The chart of a yard plan: each bay before its moves, and after."""

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from adapters.charts.style import BLUE, GREY, ORANGE, new_figure
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Yard
from planners.yard.plan import BayPlan, BayStacks, YardPlan

MAX_BAYS, MAX_LABEL_LENGTH = 12, 7
SLOT_WIDTH, SLOT_HEIGHT = 0.62, 0.36
PALE, INK, RED = "#e3e6ea", "#111827", "#d1242f"


def draw(plan: YardPlan, yard: Yard) -> Figure:
    """Draw a row for each bay that needs work; of too many, those that need most."""
    loading = LoadingOrder.of(yard, plan.aim)
    busy = [bay for bay in plan.bays if bay.moves or not bay.is_ready] or list(plan.bays)
    by_need = sorted(
        range(len(busy)), key=lambda index: (busy[index].is_ready, -len(busy[index].moves))
    )
    bays = [busy[index] for index in sorted(by_need[:MAX_BAYS])]
    heights = [bay.tiers * SLOT_HEIGHT + 0.95 for bay in bays]
    width = max(2 * SLOT_WIDTH * max(len(bay.before) for bay in bays) + 1.2, 8)
    figure = new_figure(width, sum(heights) + 0.9)
    rows = figure.subplots(len(bays), 2, squeeze=False, height_ratios=[b.tiers for b in bays])
    sides = {block.id: block.truck_side for block in yard.blocks}
    for (before, after), bay in zip(rows, bays, strict=True):
        _draw_bay(before, bay, bay.before, loading, sides[bay.block])
        _draw_bay(after, bay, bay.after, loading, sides[bay.block])
        before.set_title(f"Block {bay.block[:24]}, bay {bay.bay}: before", loc="left", size=10)
        before.set_ylabel("tier", color=GREY)
        if bay.is_ready:
            after.set_title(f"After {bay.verdict}", loc="left", size=10)
        else:
            after.set_title(
                f"Not ready: {bay.status.replace('_', ' ')}", loc="left", size=10, c=RED
            )
    shown = f" ({len(bays)} of {len(busy)} bays shown)" * (len(bays) < len(busy))
    figure.suptitle(f"Aim: {str(loading)[:70]}{shown}", weight="bold", size=11)
    keys: list[Artist] = [
        Patch(facecolor=BLUE, label="loaded next" if plan.aim == "next" else "darker: sooner"),
        Patch(facecolor=PALE, label="loaded later" if plan.aim == "next" else "last"),
        Patch(facecolor="white", edgecolor=ORANGE, linewidth=2, label="moved"),
    ]
    if any(one.dangerous for bay in bays for stack in bay.before for one in stack):
        keys.append(Line2D([], [], color=RED, marker="D", linestyle="", label="dangerous"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def _unmoved_heights(bay: BayPlan) -> list[int]:
    """For each stack, how many containers are never lifted."""
    heights = {number: len(stack) for number, stack in enumerate(bay.before, start=1)}
    unmoved = dict(heights)
    for move in bay.moves:
        heights[move.from_stack] -= 1
        heights[move.to_stack] += 1
        unmoved[move.from_stack] = min(unmoved[move.from_stack], heights[move.from_stack])
    return list(unmoved.values())


def _draw_bay(
    axes: Axes, bay: BayPlan, layout: BayStacks, loading: LoadingOrder, side: str
) -> None:
    unmoved = _unmoved_heights(bay)
    turns = sorted({loading.turn(one) for stack in layout for one in stack})
    for number, stack in enumerate(layout, start=1):
        for tier, container in enumerate(stack, start=1):
            if loading.aim == "next":
                depth = float(loading.is_goal(container))
                colour = BLUE if depth else PALE
            else:
                depth = 1 - turns.index(loading.turn(container)) / max(len(turns) - 1, 1)
                colour = to_hex(colormaps["Blues"](0.15 + 0.75 * depth)) if depth else PALE
            edge = ORANGE if tier > unmoved[number - 1] else "none"
            corner = number - 0.44, tier - 0.42
            axes.add_artist(Rectangle(corner, 0.88, 0.84, fc=colour, ec=edge, linewidth=2))
            label, ink = (
                loading.label(container, MAX_LABEL_LENGTH),
                "white" if depth > 0.55 else INK,
            )
            size = 8 if len(label) < 6 else 6.5
            axes.text(number, tier, label, ha="center", va="center", size=size, color=ink)
            if container.dangerous:
                axes.plot(number + 0.33, tier + 0.22, "D", color=RED, mec="white", markersize=6)
    axes.set(xlim=(0.45, len(layout) + 0.55), ylim=(0.5, bay.tiers + 0.55))
    axes.set(xticks=range(1, len(layout) + 1), yticks=range(1, bay.tiers + 1))
    axes.tick_params(length=0, labelsize=8, labelcolor=GREY)
    axes.spines[["top", "right", "left"]].set_visible(False)
    caption = "← trucks      stack" if side == "first" else "stack      trucks →"
    axes.set_xlabel(caption, loc="left" if side == "first" else "right", color=GREY, size=8)
