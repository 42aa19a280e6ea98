"""What `berthd plan --yard` adds to the output: berth cost weighed against reshuffles."""

import json
from itertools import groupby

from daemon.cli.output import echo, pluralise
from daemon.cli.views.tables import show_table
from planners.model import Plan
from planners.yard.decision import Alternative, YardDecision

_MAX_CALLS_SHOWN = 8


def plan_json_with_decision(plan: Plan, decision: YardDecision) -> str:
    """The plan as JSON, with the added key `yard`."""
    moves = [
        {
            "call": yard_plan.sequence[0],
            "bays": [
                bay.model_dump(mode="json", exclude={"before", "after"})
                for bay in yard_plan.bays
                if bay.moves or not bay.is_ready
            ],
        }
        for yard_plan in decision.loading
    ]
    alternatives = [alternative.model_dump(mode="json") for alternative in decision.alternatives]
    yard = {"weight": decision.weight, "alternatives": alternatives, "loading": moves}
    return json.dumps(plan.model_dump(mode="json") | {"yard": yard}, indent=2, ensure_ascii=False)


def show_decision(decision: YardDecision) -> None:
    """Print a row for each berth plan that was weighed, the cheapest first."""
    weight, found = decision.weight, decision.alternatives
    total = f"{1 - weight:g} x berth cost + {weight:g} x reshuffles"
    echo()
    echo(f"{pluralise(len(found), 'loading order')} weighed by {total}")
    rows = [_row(alternative, found[0].order) for alternative in found]
    numbers = ("Berth cost", "~Reshuffles", "~Total", "Reshuffles", "Total")
    show_table(rows, numbers=numbers, optional=("~Reshuffles",))
    echo(
        "~ is the estimate that picks the finalists; a pruned plan loses on berth cost alone", "dim"
    )
    each = ", ".join(f"{yard_plan.sequence[0]} {yard_plan.moves}" for yard_plan in decision.loading)
    echo(f"Reshuffles before each call: {each or 'none'}", "bold")


def _row(alternative: Alternative, cheapest: tuple[str, ...]) -> dict[str, str]:
    unready = f"{pluralise(alternative.unready_bays or 0, 'bay')} not ready"
    return {
        "Loading order": _abbreviate_order(alternative.order, cheapest),
        "Berth cost": f"{alternative.cost:,.1f}",
        "~Reshuffles": _cell(alternative.estimated_reshuffles, ","),
        "~Total": _cell(alternative.estimated_total, ",.1f") or "pruned",
        "Reshuffles": _cell(alternative.reshuffles, ","),
        "Total": _cell(alternative.total, ",.1f"),
        "": ", ".join(["chosen"] * alternative.chosen + [unready] * bool(alternative.unready_bays)),
    }


def _cell(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _abbreviate_order(order: tuple[str, ...], cheapest: tuple[str, ...]) -> str:
    """A loading order as text. A long one shows only where it differs from `cheapest`."""
    if len(order) <= _MAX_CALLS_SHOWN:
        return " ".join(order)
    moved = [
        index for index, call_id in enumerate(order) if cheapest[index : index + 1] != (call_id,)
    ]
    shown = moved or range(_MAX_CALLS_SHOWN)
    runs = groupby(enumerate(order), key=lambda pair: pair[0] in shown)
    return " ".join(
        " ".join(call_id for _, call_id in run) if kept else "..." for kept, run in runs
    )
