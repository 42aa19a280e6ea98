"""What `--yard` adds to `berthd plan`."""

import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from adapters.errors import InputError
from adapters.files.yard import read_yard
from daemon.cli.output import echo, echo_err, pluralise
from daemon.cli.views.plan import show_table
from planners.model import Call, Plan
from planners.yard.decision import Alternative, YardDecision
from planners.yard.trade_off import YardTradeOff

_MOST_CALLS_SHOWN = 8


def read_weighing(
    path: Path | None, weight: float | None, alternatives: int | None, calls: Sequence[Call]
) -> YardTradeOff | None:
    """None without a yard."""
    if path is None:
        if weight is not None or alternatives is not None:
            raise InputError("--yard-weight and --alternatives need --yard")
        return None
    if weight is not None and not 0 <= weight <= 1:
        raise InputError(f"--yard-weight: should be from 0 to 1, not {weight}")
    usual = YardTradeOff(read_yard(path, note=echo_err))
    if {call.id for call in calls}.isdisjoint(usual.yard.calls()):
        raise InputError(f"{path}: none of its containers leaves on one of the calls to be planned")
    return usual._replace(
        weight=usual.weight if weight is None else weight,
        alternatives=alternatives or usual.alternatives,
    )


def with_decision(plan: Plan, decision: YardDecision) -> str:
    """The plan as JSON, with the added key `yard`."""
    moves = [
        {
            "call": loaded.sequence[0],
            "bays": [
                bay.model_dump(mode="json", exclude={"before", "after"})
                for bay in loaded.bays
                if bay.moves or not bay.is_ready
            ],
        }
        for loaded in decision.loading
    ]
    alternatives = [one.model_dump(mode="json") for one in decision.alternatives]
    yard = {"weight": decision.weight, "alternatives": alternatives, "loading": moves}
    return json.dumps(plan.model_dump(mode="json") | {"yard": yard}, indent=2, ensure_ascii=False)


def show_decision(decision: YardDecision) -> None:
    """A row for each berth plan that was weighed, the cheapest first."""
    weight, found = decision.weight, decision.alternatives
    total = f"{1 - weight:g} x berth cost + {weight:g} x reshuffles"
    echo()
    echo(f"{pluralise(len(found), 'loading order')} weighed by {total}")
    rows = [_row(one, found[0].order) for one in found]
    numbers = ("Berth cost", "~Reshuffles", "~Total", "Reshuffles", "Total")
    show_table(rows, numbers=numbers, spare=("~Reshuffles",))
    echo(
        "~ is the estimate that picks the finalists; a pruned plan loses on berth cost alone", "dim"
    )
    each = ", ".join(f"{loaded.sequence[0]} {loaded.moves}" for loaded in decision.loading)
    echo(f"Reshuffles before each call: {each or 'none'}", "bold")


def _row(one: Alternative, cheapest: tuple[str, ...]) -> dict[str, str]:
    total = "pruned" if one.estimated_total is None else f"{one.estimated_total:,.1f}"
    unready = f"{pluralise(one.unready_bays or 0, 'bay')} not ready"
    return {
        "Loading order": _difference(one.order, cheapest),
        "Berth cost": f"{one.cost:,.1f}",
        "~Reshuffles": "" if one.estimated_reshuffles is None else f"{one.estimated_reshuffles:,}",
        "~Total": total,
        "Reshuffles": "" if one.reshuffles is None else f"{one.reshuffles:,}",
        "Total": "" if one.total is None else f"{one.total:,.1f}",
        "": ", ".join(["chosen"] * one.chosen + [unready] * bool(one.unready_bays)),
    }


def _difference(order: tuple[str, ...], cheapest: tuple[str, ...]) -> str:
    """Of a long order, only where it differs from the cheapest plan's."""
    if len(order) <= _MOST_CALLS_SHOWN:
        return " ".join(order)
    moved = [at for at, call in enumerate(order) if cheapest[at : at + 1] != (call,)]
    shown = moved or range(_MOST_CALLS_SHOWN)
    runs = groupby(enumerate(order), key=lambda pair: pair[0] in shown)
    return " ".join(" ".join(call for _, call in run) if kept else "..." for kept, run in runs)
