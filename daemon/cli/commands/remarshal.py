"""`berthd remarshal`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.errors import InputError
from daemon.cli.options import Seconds, Seed, require_choice
from daemon.cli.output import (
    echo,
    echo_err,
    load_yard_planner,
    pluralise,
    run_with_spinner,
    write_json,
)

if TYPE_CHECKING:
    from planners.yard.model import Yard

_RULES, _SIZES = "Rules (each overrides the file)", "Sizes, for a file that gives none"


def remarshal(
    yard_file: Annotated[
        Path,
        typer.Argument(metavar="YARD", help="TOML, JSON, a CSV of containers, .dat or .bay."),
    ],
    sequence: Annotated[
        list[str] | None,
        typer.Option(
            "--next", metavar="CALL", help="The call that loads next. Repeat for those after it."
        ),
    ] = None,
    aim: Annotated[
        str | None,
        typer.Option(
            metavar="A",
            help="`next` brings the next call's containers on top; `order` sorts them all.",
            show_default="next; order if no call is named",
        ),
    ] = None,
    balance: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="Keep neighbouring stacks level `before` or `after` loading, `both` or `none`.",
            rich_help_panel=_RULES,
        ),
    ] = None,
    balance_bays: Annotated[
        bool | None, typer.Option(help="Balance between bays too.", rich_help_panel=_RULES)
    ] = None,
    dangerous_distance: Annotated[
        float | None,
        typer.Option(
            metavar="SLOTS", help="Keep dangerous goods so far apart.", rich_help_panel=_RULES
        ),
    ] = None,
    near_truck: Annotated[
        bool | None,
        typer.Option(help="Prefer the truck side for the next call.", rich_help_panel=_RULES),
    ] = None,
    extra_tier: Annotated[
        bool | None,
        typer.Option(help="Allow one more tier while moving.", rich_help_panel=_RULES),
    ] = None,
    tiers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Height limit.", rich_help_panel=_SIZES)
    ] = None,
    stacks: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Stacks in a bay.", rich_help_panel=_SIZES),
    ] = None,
    seconds: Seconds = 2.0,
    seed: Seed = 0,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also draw the bays before and after, as SVG or PNG."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the moves as JSON.")] = False,
) -> None:
    """Find the crane moves that ready a yard for loading.

    Exits 1 if a bay cannot be readied; the others are still planned.
    """
    from adapters.files.yard import read_yard
    from daemon.cli.views.yard import show_yard_plan
    from planners.yard.loading_order import LoadingOrder, UnclearLoadingOrder
    from planners.yard.model import MAX_STACKS, MAX_TIERS

    for option, size, limit in (("--tiers", tiers, MAX_TIERS), ("--stacks", stacks, MAX_STACKS)):
        if size and size > limit:
            raise InputError(f"{option}: should be at most {limit}, not {size}")
    if aim is not None:
        require_choice("--aim", aim, ("next", "order"))
    yard = _apply_overrides(
        read_yard(yard_file, tiers, stacks, echo_err),
        sequence,
        balance=balance,
        balance_bays=balance_bays,
        dangerous_distance=dangerous_distance,
        near_truck=near_truck,
        extra_tier=extra_tier,
    )
    try:
        loading = LoadingOrder.of(
            yard, None if aim is None else "next" if aim == "next" else "order"
        )
    except UnclearLoadingOrder as error:
        hint = "; name it with --next" if yard.calls() and not yard.sequence else ""
        raise InputError(f"{yard_file}: {error}{hint}") from None
    if chart:
        from adapters.charts import style
        from adapters.charts import yard as yard_chart

        style.check_path(chart)
    load_yard_planner()
    from planners.yard import remarshal as planner

    bays = pluralise(sum(len(block.bays) for block in yard.blocks), "bay")
    yard_plan = run_with_spinner(
        f"Planning {bays} for up to {seconds:g} s",
        lambda: planner.remarshal(yard, loading.aim, seconds=seconds, seed=seed),
    )
    if as_json:
        write_json(yard_plan.model_dump_json(indent=2))
    else:
        show_yard_plan(yard_plan, loading)
    if chart:
        style.save(yard_chart.draw(yard_plan, yard), chart)
        (echo_err if as_json else echo)(f"The chart is in {chart}.")
    if not all(bay.is_ready for bay in yard_plan.bays):
        raise typer.Exit(1)


def _apply_overrides(yard: "Yard", sequence: list[str] | None, **rules: object) -> "Yard":
    """The yard with the loading sequence and the rules that the command line gives."""
    from pydantic import ValidationError

    from planners.model.errors import faults, suggestion
    from planners.yard.model import YardRules

    for index, call_id in enumerate(sequence or ()):
        if call_id not in (call_ids := yard.calls()):
            raise InputError(
                f"--next: no container leaves on {call_id!r}{suggestion(call_id, call_ids)}"
            )
        if call_id in (sequence or ())[:index]:
            raise InputError(f"--next: {call_id!r} is given twice")
    given = {name: value for name, value in rules.items() if value is not None}
    if given.get("balance") == "none":
        given.setdefault("balance_bays", False)
    try:
        merged = YardRules.model_validate(yard.rules.model_dump() | given)
    except ValidationError as error:
        path, cause = faults(error)[0]
        option = str(path[0]).replace("_", "-") if path else "balance-bays"
        raise InputError(f"--{option}: {cause}") from None
    return yard.model_copy(update={"rules": merged, "sequence": tuple(sequence or yard.sequence)})
