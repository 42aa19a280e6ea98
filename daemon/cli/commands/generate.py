"""`berthd generate`."""

import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from adapters.errors import InputError
from daemon.cli.options import Seed, require_choice
from daemon.cli.output import echo, load_planners, pluralise, run_with_spinner

if TYPE_CHECKING:
    from daemon.experiments.methods.sources import NamedProblem
    from planners.model import Event

MAX_VESSELS, MAX_PROBLEMS = 2000, 1000
_SHAPES = "`low`, `middle`, `high` or `ends`"


def _source_option(
    source: str, metavar: str | None, default: str, help_text: str, **limits: Any
) -> Any:
    panel = f"Only for {source}"
    return typer.Option(
        metavar=metavar, help=help_text, show_default=default, rich_help_panel=panel, **limits
    )


def generate(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="`barbosa` (discrete berths, deadlines), `rodriguez-molins` (a queue for cranes),"
            " `holds` (the same with work by hold), `wu-miao` (due times), `bulk` (sections and"
            " cargoes) or `demo` (container traffic like Busan's).",
        ),
    ],
    into: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write; it is made.")],
    vessels: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_VESSELS, metavar="N", show_default="20 to 40, by source"),
    ] = None,
    seed: Seed = 0,
    count: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_PROBLEMS,
            metavar="N",
            help="So many problems, with the seeds from --seed up, each in a folder within DIR.",
        ),
    ] = None,
    no_events: Annotated[
        bool, typer.Option("--no-events", help="Skip the events, which take most of the time.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    berths: Annotated[
        int | None, _source_option("barbosa", "N", "5", "How many.", min=1, max=100)
    ] = None,
    horizon_hours: Annotated[
        int | None,
        _source_option("barbosa", "H", "100", "How long the berths are open.", min=1, max=8760),
    ] = None,
    handling: Annotated[
        str | None,
        _source_option(
            "barbosa", "SHAPE", "high", f"Where in their range handling times lie: {_SHAPES}."
        ),
    ] = None,
    deadlines: Annotated[
        str | None, _source_option("barbosa", "SHAPE", "high", "The same for deadlines.")
    ] = None,
    forbidden: Annotated[
        float | None,
        _source_option("barbosa", "P", "0", "The chance that a vessel may not use a berth."),
    ] = None,
    priorities: Annotated[
        tuple[float, float] | None,
        _source_option("barbosa", "LOW HIGH", "1 1", "A range within 0.5 to 1."),
    ] = None,
    arrivals: Annotated[
        str | None,
        _source_option(
            "barbosa and holds",
            "KIND",
            "low; exponential",
            f"For barbosa {_SHAPES}. For holds, gaps that are `exponential` or `poisson`.",
        ),
    ] = None,
    sparse: Annotated[
        bool,
        typer.Option(
            "--sparse", help="Longer gaps between ETAs.", rich_help_panel="Only for holds"
        ),
    ] = False,
    cranes_move: Annotated[
        str | None,
        _source_option(
            "rodriguez-molins, holds and demo",
            "WHEN",
            "by_hold",
            "The terminal's rule for cranes during a stay: `by_hold`, `always` or `never`.",
        ),
    ] = None,
    gap_minutes: Annotated[
        float | None,
        _source_option(
            "rodriguez-molins", "M", "20", "Between ETAs, on average.", min=0.01, max=10_000
        ),
    ] = None,
    sections: Annotated[
        int | None, _source_option("bulk", "N", "10", "Sections of the quay.", min=10, max=100)
    ] = None,
) -> None:
    """Write a terminal, its calls and a stream of events, from a paper's generator or the demo's.

    The events are those calls going wrong on a simulated terminal. The same options give the same
    files, which `plan`, `check`, `replay`, `simulate` and `compare` take as they are.
    """
    from adapters.files.problems import CALLS, EVENTS, TERMINAL, check_no_overwrite, write_problem

    source_options = {
        "berths": berths,
        "horizon_hours": horizon_hours,
        "handling": handling,
        "arrivals": arrivals,
        "deadlines": deadlines,
        "forbidden": forbidden,
        "priorities": priorities,
        "sparse": sparse or None,
        "cranes_move": cranes_move,
        "gap_minutes": gap_minutes,
        "sections": sections,
    }
    given = {name: value for name, value in source_options.items() if value is not None}
    problems = {
        each_seed: _generate(source, vessels, each_seed, given)
        for each_seed in range(seed, seed + (count or 1))
    }
    folders = {
        each_seed: into / problem.name if count else into for each_seed, problem in problems.items()
    }
    for folder in () if force else folders.values():
        check_no_overwrite(folder)
    if not no_events:
        load_planners()
    for each_seed, problem in problems.items():
        simulate = partial(_simulate_events, problem, each_seed)
        events = [] if no_events else run_with_spinner(f"Simulating {problem.name}", simulate)
        command = _command_comment(
            source, {"vessels": len(problem.calls), "seed": each_seed} | given
        )
        write_problem(folders[each_seed], command, problem.terminal, problem.calls, events)
        amounts = pluralise(len(problem.calls), "call"), pluralise(len(events), "event")
        echo(f"Wrote {folders[each_seed]}: {' and '.join(amounts) if events else amounts[0]}.")
    terminal, calls, stream = (
        shlex.quote(str(folders[seed] / name)) for name in (TERMINAL, CALLS, EVENTS)
    )
    echo("Try:")
    echo(f"  berthd plan {terminal} {calls}")
    if not no_events:
        echo(f"  berthd replay {terminal} {stream}")
    echo(f"  berthd compare {shlex.quote(str(into))}")


def _generate(source: str, vessels: int | None, seed: int, given: dict[str, Any]) -> "NamedProblem":
    from daemon.experiments.methods.sources import SOURCES, generate_problem
    from planners.model.terminal import Rules

    require_choice("SOURCE", source, SOURCES)
    for name in given:
        if name not in SOURCES[source].options:
            owners = ", ".join(other for other, spec in SOURCES.items() if name in spec.options)
            raise InputError(f"{_flag(name)}: is an option of {owners}, not of {source}")
    if "cranes_move" in given:
        choices = get_args(Rules.model_fields["cranes_move"].annotation)
        require_choice("--cranes-move", given["cranes_move"], choices)
    try:
        return generate_problem(source, vessels, seed, given)
    except ValueError as error:
        raise InputError(f"--{error}") from None


def _simulate_events(problem: "NamedProblem", seed: int) -> list["Event"]:
    from daemon.experiments.policies.event_recorder import record_events

    return record_events(problem.terminal, problem.calls, seed)


def _command_comment(source: str, options: dict[str, Any]) -> str:
    """The comment at the head of the terminal file, with the command that makes it again."""
    parts = ["Made by: berthd generate", source]
    for name, value in options.items():
        values = value if isinstance(value, tuple) else () if value is True else (value,)
        parts += [_flag(name), *map(str, values)]
    return " ".join(parts)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
