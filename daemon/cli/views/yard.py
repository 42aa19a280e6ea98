"""A remarshalling plan as text."""

from collections.abc import Callable
from functools import partial

from rich.cells import cell_len
from rich.text import Text

from daemon.cli.output import echo, plain_text, pluralise, stdout
from daemon.cli.views.tables import show_table
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Container
from planners.yard.plan import BayPlan, BayStacks, YardPlan

_GAP_COLUMNS, _MAX_LABEL_LENGTH = 6, 14


def show_yard_plan(plan: YardPlan, loading: LoadingOrder) -> None:
    """Print each bay that needs work, before and after and with its moves; then the totals."""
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
    bays, moves = pluralise(len(plan.bays), "bay"), pluralise(plan.moves, "move")
    totals = f"{ready} of {bays} ready with {moves}"
    totals += f" ({len(idle)} as they stand)" * bool(idle)
    if plan.status == "optimal":
        totals += "; proven best"
    elif ready:
        totals += f"; at least {plan.lower_bound:,} are needed"
    echo(totals, "bold")


def _show_bay(bay: BayPlan, label: Callable[[Container], Text]) -> None:
    width = max(
        [2, *(cell_len(label(container).plain) for stack in bay.before for container in stack)]
    )
    before = _draw_stacks("Before", bay.before, bay.tiers, width, label)
    after = _draw_stacks("After", bay.after, bay.tiers, width, label) if bay.moves else []
    span = max(line.cell_len for line in before)
    lines = before + after
    if after and 2 * span + _GAP_COLUMNS <= stdout.width:
        lines = [
            Text.assemble(left, " " * (span + _GAP_COLUMNS - left.cell_len), right)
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
        show_table(rows, numbers=("Move", "From", "To"), optional=())


def _draw_stacks(
    title: str,
    stacks: BayStacks,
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
            label(stack[tier - 1]) if len(stack) >= tier else plain_text(".", "dim")
            for stack in stacks
        ]
        lines.append(line(tier, cells))
    return [
        *lines,
        line("", [plain_text(str(n), "dim") for n in range(1, len(stacks) + 1)]),
    ]


def _label(loading: LoadingOrder, container: Container) -> Text:
    is_goal, name = loading.is_goal(container), loading.label(container, _MAX_LABEL_LENGTH) or "-"
    style = "bold red" if container.dangerous else "bold cyan" if is_goal else ""
    return plain_text("*" * is_goal + "!" * container.dangerous + name, style)
