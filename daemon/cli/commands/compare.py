"""`berthd compare`."""

import json
import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError
from daemon.cli.calls_reader import CallsReader, with_reader_options
from daemon.cli.commands.generate import MAX_PROBLEMS
from daemon.cli.options import Seconds, Seed, require_choice, require_method, split_names
from daemon.cli.output import echo, echo_err, load_planners, pluralise, run_with_spinner, write_json


@with_reader_options
def compare(
    named: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PROBLEM...",
            help="A folder from `generate`; a terminal file and then a calls file; or a source of"
            " `generate`, such as `barbosa`, or `barbosa:40` for 40 vessels.",
            show_default=False,
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Any that `--list` names.", show_default="all"),
    ] = None,
    seconds: Seconds = 1.0,
    seed: Seed = 0,
    seeds: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Runs of a method on a problem.")
    ] = 1,
    count: Annotated[
        int | None,
        typer.Option(
            min=1, max=MAX_PROBLEMS, metavar="N", help="Problems from a source.", show_default="1"
        ),
    ] = None,
    one_core: Annotated[
        bool, typer.Option("--one-core", help="Hold `search` and `cp-sat` to one core too.")
    ] = False,
    dea: Annotated[
        str,
        typer.Option(
            metavar="SET-UP",
            help="Of the data envelopment analysis: `cost`, or Barbosa's `constant` or"
            " `reciprocal`.",
        ),
    ] = "cost",
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw it, as SVG or PNG.")
    ] = None,
    as_markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the tables as Markdown.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every run as JSON.")] = False,
    only_list: Annotated[
        bool, typer.Option("--list", help="Name the methods and their sources, and run none.")
    ] = False,
    *,
    reader: CallsReader,
) -> None:
    """Run planning methods on the same problems for the same time, and rank them.

    They run one at a time, without buffers, and each plan is checked. To try it:
    `berthd compare barbosa rodriguez-molins`.
    """
    if as_json and as_markdown:
        raise InputError("--markdown: cannot be given with --json")
    if only_list:
        _list_methods(as_json, as_markdown)
        return
    if not named:
        raise InputError("name a problem, as in `berthd compare barbosa`; --help says how")
    if one_core and not hasattr(os, "sched_setaffinity"):
        raise InputError("--one-core: this system cannot hold a process to a core")

    from daemon.cli.commands.compare_problems import load_problems
    from daemon.cli.views.methods import draw_standings, show_standings
    from daemon.experiments.methods.efficiency import DEA_MODELS
    from daemon.experiments.methods.runs import run_methods
    from daemon.experiments.methods.standings import Standings, rank_methods, score_problem
    from planners.methods import PLAN_METHODS

    chosen = list(dict.fromkeys(split_names(methods or PLAN_METHODS)))
    for method in chosen:
        require_method("--methods", method, PLAN_METHODS)
    require_choice("--dea", dea, DEA_MODELS)
    if chart:
        from adapters.charts.style import check_path

        check_path(chart)
    problems = load_problems(named, seed, count, reader)
    load_planners()
    runs = len(problems) * len(chosen) * seeds
    echo_err(f"Up to {pluralise(runs, 'run')} of {seconds:g} s. A method's first use compiles it.")
    scores = []
    for number, problem in enumerate(problems, 1):
        work = partial(run_methods, problem, chosen, seconds, range(seed, seed + seeds), one_core)
        problem_runs = run_with_spinner(f"Problem {number} of {len(problems)}", work)
        scores.append(score_problem(problem_runs, dea))
    standings = Standings(
        seconds=seconds,
        seeds=seeds,
        one_core=one_core,
        dea=dea,
        methods=rank_methods(scores, chosen),
        problems=scores,
    )
    if as_json:
        write_json(standings.model_dump_json(indent=2))
    else:
        show_standings(standings, as_markdown)
    if chart:
        draw_standings(standings, chart)
        (echo_err if as_json or as_markdown else echo)(f"The chart is in {chart}.")


def _list_methods(as_json: bool, as_markdown: bool) -> None:
    from daemon.cli.views.methods import show_rows
    from daemon.experiments.methods.tables import catalogue

    rows = catalogue()
    if as_json:
        listed = [dict(zip(("name", "source", "summary"), row, strict=True)) for row in rows[1:]]
        write_json(json.dumps({"methods": listed}, indent=2, ensure_ascii=False))
    else:
        show_rows(rows, as_markdown, are_figures=False)
