"""`berthd export`."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.output import echo


def export(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan, as JSON.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .csv or .xlsx.")],
) -> None:
    """Write a plan, such as the daemon's /api/plan, as a spreadsheet."""
    from adapters.files import read_plan
    from adapters.spreadsheets.export import export_plan

    export_plan(read_plan(plan_file), file)
    echo(f"The plan is in {file}.")
