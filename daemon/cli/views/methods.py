"""The standings of `berthd compare`, as text, Markdown or a chart."""

import re
from collections.abc import Iterator
from pathlib import Path

from rich.cells import cell_len

from daemon.cli.output import echo, plain_text, pluralise, stdout
from daemon.experiments.methods import tables
from daemon.experiments.methods.efficiency import DEA_MODELS
from daemon.experiments.methods.standings import Standings
from daemon.experiments.methods.tables import Rows
from planners.methods import DEFAULT_METHOD

_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]<>|&~$]")
_FILE_WIDTH = 120


def show_standings(standings: Standings, as_markdown: bool) -> None:
    """Print the tables, the methods that do not fit, where the default loses, and a legend."""
    shown = []
    if any(standings.methods.values()):
        shown = [tables.costs(standings), tables.ranking(standings)]
    if shown and 1 < len({one.terminal for one in standings.problems}) < len(standings.problems):
        shown.insert(1, tables.gaps_by_terminal(standings))
    echo(_title(standings), "bold")
    for rows in shown:
        echo()
        show_rows(rows, as_markdown)
    echo()
    remarks = [
        (line, "yellow")
        for line in (*tables.unsuitable_lines(standings), *tables.losses(standings))
    ]
    for line, style in (*remarks, *((line, "dim") for line in _legend(standings) if shown)):
        echo(f"- {_escape_markdown(line)}" if as_markdown else line, style)


def show_rows(rows: Rows, as_markdown: bool, are_figures: bool = True) -> None:
    """Print a table. Columns of figures that do not fit the screen go on in another below."""
    if as_markdown:
        rule = ["---", *["---:" if are_figures else "---"] * (len(rows[0]) - 1)]
        for row in (rows[0], rule, *rows[1:]):
            echo(f"| {' | '.join(map(_escape_markdown, row))} |")
        return
    first, *others = (
        _pad([plain_text(cell).plain for cell in column], right=are_figures and number > 0)
        for number, column in enumerate(zip(*rows, strict=True))
    )
    width, blocks = stdout.width if stdout.is_terminal else _FILE_WIDTH, [first]
    for column in others:
        if are_figures and blocks[-1] is not first and cell_len(blocks[-1][0] + column[0]) > width:
            blocks.append(first)
        blocks[-1] = [line + cell for line, cell in zip(blocks[-1], column, strict=True)]
    for number, (header, *lines) in enumerate(blocks):
        if number:
            echo()
        echo(header.rstrip(), "bold")
        for line in lines:
            echo(line.rstrip())


def draw_standings(standings: Standings, path: Path) -> None:
    """Save a chart with a row for each method, best first."""
    from adapters.charts.methods import MethodRow, draw
    from adapters.charts.style import save

    rows = []
    for method, standing in standings.methods.items():
        if standing is None:
            rows.append(MethodRow(method, [], "does not fit"))
            continue
        scores = ((one.methods.get(method), one.terminal) for one in standings.problems)
        gaps = [(score.gap, group) for score, group in scores if score and score.gap is not None]
        remark = tables.gap_text(standing.gap, standing.short_runs)
        rows.append(MethodRow(method, gaps, remark, standing.processor_seconds, standing.dea))
    title = "\n".join([_title(standings), *_legend_of_short(standings)])
    save(draw(title, rows, DEFAULT_METHOD), path)


def _title(standings: Standings) -> str:
    methods = pluralise(len(standings.methods), "method")
    problems = pluralise(len(standings.problems), "problem")
    seeds = pluralise(standings.seeds, "seed")
    cores = " on one core" if standings.one_core else ""
    return f"{methods} on {problems}: {seeds}, up to {standings.seconds:g} s a run{cores}"


def _legend(standings: Standings) -> Iterator[str]:
    yield "Gap: mean cost above each problem's best plan. Rank: pair by pair, where both fit."
    yield from _legend_of_short(standings)
    yield "Unplaced calls, seconds and processor seconds (CPU s) are means for a run."
    if not standings.one_core and standings.methods.keys() & {"search", "cp-sat"}:
        yield "search and cp-sat may use two cores, the others one; --one-core evens that out."
    yield f"DEA: with {DEA_MODELS[standings.dea].description}."
    yield "Speed alone can earn a score of 1, however dear the plans: read it beside the rank."


def _legend_of_short(standings: Standings) -> Iterator[str]:
    if any(one and one.short_runs for one in standings.methods.values()):
        yield "Short: it left out more calls than the best plan, or calls of higher priority."


def _pad(cells: list[str], right: bool) -> list[str]:
    width = max(map(cell_len, cells))
    gaps = (" " * (width - cell_len(cell) + 2) for cell in cells)
    return [gap + cell if right else cell + gap for gap, cell in zip(gaps, cells, strict=True)]


def _escape_markdown(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)
