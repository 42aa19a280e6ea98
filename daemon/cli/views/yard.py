"""A yard plan, for people to read."""

from collections.abc import Callable
from functools import partial

from rich.cells import cell_len
from rich.text import Text

from daemon.cli.output import echo, plain_text, pluralise, stdout
from daemon.cli.views.plan import show_table
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Container
from planners.yard.plan import BayPlan, BayStacks, YardPlan

_GAP, _LONGEST_LABEL = 6, 14


def show_yard_plan(plan: YardPlan, loading: LoadingOrder) -> None:
    """Each bay that needs anything, before and after and with its moves; then the totals."""
    echo(f"Aim: {loading}", "bold")
    idle = [bay for bay in plan.bays if bay.is_ready and not bay.moves]
    for bay in plan.bays:
        if bay.moves or not bay.is_ready:
            echo()
            echo(f"Block {bay.block}, bay {bay.bay}: {bay.verdict}", "" if bay.is_ready else "red")
            _show_bay(bay, partial(_label, loading))
    if len(idle) < len(plan.bays):
        echo("* is loaded next, ! is dangerous, - has no call or order, . is a free slot", "dim")
    ready = sum(bay.is_ready for bay in plan.bays)
    totals = (
        f"{ready} of {pluralise(len(plan.bays), 'bay')} ready with {pluralise(plan.moves, 'move')}"
    )
    totals += f" ({len(idle)} as they stand)" * bool(idle)
    if plan.status == "optimal":
        totals += "; proven best"
    elif ready:
        totals += f"; at least {plan.lower_bound:,} are needed"
    echo(totals, "bold")


def _show_bay(bay: BayPlan, label: Callable[[Container], Text]) -> None:
    width = max([2, *(cell_len(label(one).plain) for stack in bay.before for one in stack)])
    before = _picture("Before", bay.before, bay.tiers, width, label)
    after = _picture("After", bay.after, bay.tiers, width, label) if bay.moves else []
    span = max(line.cell_len for line in before)
    lines = before + after
    if after and 2 * span + _GAP <= stdout.width:
        lines = [
            Text.assemble(left, " " * (span + _GAP - left.cell_len), right)
            for left, right in zip(before, after, strict=True)
        ]
    for line in lines:
        stdout.print(line, soft_wrap=True)
    rows = [
        {
            "Move": str(step),
            "Container": move.container.id or "",
            "Leaves": move.container.leaves or "-",
            "From": str(move.from_stack),
            "To": str(move.to_stack),
        }
        for step, move in enumerate(bay.moves, start=1)
    ]
    if rows:
        show_table(rows, numbers=("Move", "From", "To"), spare=())


def _picture(
    title: str,
    terminal_index: BayStacks,
    tiers: int,
    width: int,
    label: Callable[[Container], Text],
) -> list[Text]:
    def line(margin: object, cells: list[Text]) -> Text:
        for cell in cells:
            cell.align("right", width + 1)
        return Text.assemble(plain_text(f"{margin:>2} ", "dim"), *cells)

    lines = [plain_text(title, "dim")]
    for tier in range(tiers, 0, -1):
        cells = [
            label(s[tier - 1]) if len(s) >= tier else plain_text(".", "dim") for s in terminal_index
        ]
        lines.append(line(tier, cells))
    return [
        *lines,
        line("", [plain_text(str(n), "dim") for n in range(1, len(terminal_index) + 1)]),
    ]


def _label(loading: LoadingOrder, container: Container) -> Text:
    is_goal, name = loading.is_goal(container), loading.label(container, _LONGEST_LABEL) or "-"
    style = "bold red" if container.dangerous else "bold cyan" if is_goal else ""
    return plain_text("*" * is_goal + "!" * container.dangerous + name, style)
