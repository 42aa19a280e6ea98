"""`berthd simulate`."""

import math
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.errors import InputError
from daemon.cli.calls_reader import CallsReader, with_reader_options
from daemon.cli.options import CallsFile, Dask, Seed, TerminalFile, split_names
from daemon.cli.output import echo, echo_err, load_planners, pluralise, write_json

DEFAULT_CHART = Path("simulate.png")


def _condition_option(
    metavar: str, minimum: float, maximum: float | None, default: str, help_text: str
) -> Any:
    panel = "What goes wrong, unless the terminal has an uncertainty section"
    return typer.Option(
        metavar=metavar,
        min=minimum,
        max=maximum,
        help=help_text,
        show_default=default,
        rich_help_panel=panel,
    )


@with_reader_options
def simulate(
    terminal_file: TerminalFile,
    calls_file: CallsFile,
    replications: Annotated[
        int, typer.Option(min=1, max=10_000, metavar="N", help="Futures that every policy meets.")
    ] = 3,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Any of `fcfs`, `resolve`, `repair`, `buffered`, `berthd` and `hindsight`.",
            show_default="all",
        ),
    ] = None,
    seed: Seed = 0,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=1024, metavar="N", help="Processes.", show_default="one a core"),
    ] = None,
    dask: Dask = None,
    effort: Annotated[
        float, typer.Option(min=0.001, max=1000, metavar="X", help="A factor on every search.")
    ] = 0.1,
    review_hours: Annotated[
        float,
        typer.Option(min=0, metavar="H", help="How often a better plan is sought unprompted."),
    ] = 6,
    picture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="PNG or SVG.", show_default="simulate.png, unless --json"
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    eta_history: Annotated[
        Path | None,
        typer.Option(
            metavar="EVENTS",
            help="Real events, of any terminal. Each call borrows one real call's ETA errors.",
        ),
    ] = None,
    eta_error: Annotated[
        float | None, _condition_option("X", 0, 10, "1", "A factor on the ETA errors.")
    ] = None,
    overrun: Annotated[
        float | None, _condition_option("X", 0, 1, "0.05", "The mean share by which work overruns.")
    ] = None,
    stoppage_chance: Annotated[
        float | None, _condition_option("P", 0, 1, "0.35", "The chance that work on a call halts.")
    ] = None,
    stoppage_minutes: Annotated[
        float | None, _condition_option("M", 1, 10_000, "90", "The median halt.")
    ] = None,
    crane_hours: Annotated[
        float | None,
        _condition_option("H", 1, None, "200", "Mean time to a crane's failure, or `inf`."),
    ] = None,
    repair_minutes: Annotated[
        float | None, _condition_option("M", 1, 10_000, "150", "The median repair.")
    ] = None,
    *,
    reader: CallsReader,
) -> None:
    """Compare berthd with other policies on a simulated terminal.

    The calls come late, cranes fail and work overruns, and each policy hears of it only as it
    happens. All meet the same draws. The same files and seed give the same figures.
    """
    from adapters.files import read_terminal

    condition_options = {
        "--eta-error": ("eta_error_scale", eta_error),
        "--overrun": ("mean_overrun", overrun),
        "--stoppage-chance": ("stoppage_probability", stoppage_chance),
        "--stoppage-minutes": ("median_stoppage_minutes", stoppage_minutes),
        "--crane-hours": ("crane_hours_between_failures", crane_hours),
        "--repair-minutes": ("median_repair_minutes", repair_minutes),
    }
    field_of = {option: field for option, (field, _) in condition_options.items()}
    given = {option: value for option, (_, value) in condition_options.items() if value is not None}
    for option, value in (given | {"--effort": effort, "--review-hours": review_hours}).items():
        if math.isnan(value):
            raise InputError(f"{option}: should be a number, not nan")
    if workers and dask is not None:
        raise InputError("--workers: has no effect, as the cluster of --dask has its own")
    terminal = read_terminal(terminal_file)
    calls = reader.read(calls_file, terminal).calls
    if not calls:
        raise InputError(f"{calls_file}: has no calls to simulate")
    if picture := picture or (None if as_json else DEFAULT_CHART):
        from adapters.charts.style import check_path

        check_path(picture)

    from adapters.cluster import connect_cluster
    from daemon.cli.past_events import read_eta_histories
    from daemon.cli.views.policies import draw_comparison, report_progress, show_comparison
    from daemon.experiments.policies import POLICIES, Study, WorkerPool, compare_policies
    from daemon.experiments.policies.study import engine_settings
    from daemon.experiments.simulator import Conditions, has_uncertainty

    names = split_names(policies or POLICIES)
    if unknown := [name for name in names if name not in POLICIES]:
        raise InputError(f"--policies: should be among {', '.join(POLICIES)}, not {unknown[0]!r}")
    if given and has_uncertainty(terminal):
        why = f"what goes wrong is drawn from the [uncertainty] of {terminal_file}"
        raise InputError(f"{next(iter(given))}: has no effect, as {why}")
    conditions = Conditions(
        eta_histories=read_eta_histories(eta_history, terminal) if eta_history else (),
        **{field_of[option]: value for option, value in given.items()},
    )
    study = Study(terminal, calls, conditions, engine_settings(effort), review_hours)
    if dask is None:
        load_planners()
    description = f"Simulating {pluralise(len(calls), 'call')}, {pluralise(replications, 'time')}"
    executor: AbstractContextManager[Executor | None] = nullcontext()
    if dask is not None:
        executor = connect_cluster(dask)
    elif len(names) * replications > 1:  # A worker would only load the planners a second time.
        executor = WorkerPool(workers)
    with executor as pool, report_progress(description) as progress:
        comparison = compare_policies(study, names, replications, seed, pool, progress)
    if as_json:
        write_json(comparison.model_dump_json(indent=2))
    else:
        show_comparison(comparison, study)
    if picture:
        draw_comparison(comparison, picture)
        (echo_err if as_json else echo)(f"Picture: {picture}")
