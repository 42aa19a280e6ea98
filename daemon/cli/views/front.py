"""A Pareto front as a table."""

from daemon.cli.output import echo, pluralise
from daemon.cli.views.plan import show_unplaced
from daemon.cli.views.tables import show_table
from planners.front import Front
from planners.methods import MAKESPAN
from planners.model import Plan
from planners.pareto.dominance import RISK_DECIMALS
from planners.pareto.makespan import min_makespan_bound

_MEASURES = {
    "delay": ("Delay", "{} h", "the expected delay to starts, all calls together"),
    "penalty": ("Penalty", "${}", "the median penalty for leaving after the buffer"),
    "robustness": ("Risk", "{}", "1 - robustness + its spread"),
}


def show_front(front: Front) -> None:
    """Print a row for each plan, the cheapest first."""
    first, heading = front.plans[0], pluralise(len(front.plans), "plan")
    if front.risk == MAKESPAN:
        echo(f"{heading} for {first.terminal}; makespan is from the earliest ETA to the last end")
        _show_rows(front, [_makespan_cells(plan) for plan in front.plans], optional=["In port"])
        bound = min_makespan_bound(front.plans)
        echo(f"No plan for the calls placed has a makespan below {bound:,.1f} h.")
    else:
        _, _, description = _MEASURES[front.risk]
        echo(f"{heading} for {first.terminal}; risk is {description}")
        rows = [
            _risk_cells(plan, front.risk, value, first.kpis["time_in_port_hours"])
            for plan, value in zip(front.plans, front.risks, strict=True)
        ]
        _show_rows(front, rows, optional=["Late"])
    show_unplaced(front.plans[front.balanced])
    echo("With --json you get the plans themselves, numbered from 0 as here.", "dim")


def _show_rows(front: Front, figures: list[dict[str, str]], optional: list[str]) -> None:
    marks = {name.replace("_", " "): row for name, row in front.marks.items()}
    rows = [
        {"Plan": str(row), **cells, "": ", ".join(name for name in marks if marks[name] == row)}
        for row, cells in enumerate(figures)
    ]
    show_table(rows, numbers=[name for name in rows[0] if name], optional=optional)


def _makespan_cells(plan: Plan) -> dict[str, str]:
    kpis = plan.kpis
    makespan, bound = kpis["makespan_hours"], kpis["makespan_bound_hours"]
    return {
        "Waiting": f"{kpis['waiting_hours']:,.1f} h",
        "Makespan": f"{makespan:,.1f} h",
        "Over bound": f"{makespan / bound - 1:.1%}" if bound else "",
        "In port": f"{kpis['time_in_port_hours']:,.1f} h",
    }


def _risk_cells(plan: Plan, risk: str, value: float, min_hours: float) -> dict[str, str]:
    """A plan's time in port, and only the measure of risk by which the plans were chosen."""
    kpis, hours = plan.kpis, plan.kpis["time_in_port_hours"]
    column, form, _ = _MEASURES[risk]
    return {
        "In port": f"{hours:,.1f} h",
        "Extra": f"{hours / min_hours - 1:.1%}" if hours > min_hours else "",
        "Late": f"{kpis['lateness_hours']:,.1f} h" if kpis["lateness_hours"] else "",
        column: form.format(f"{value:,.{RISK_DECIMALS[risk]}f}"),
    }
