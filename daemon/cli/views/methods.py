"""Methods' standings, for people to read or to paste."""

import re
from collections.abc import Iterator
from pathlib import Path

from rich.cells import cell_len

from daemon.cli.output import echo, plain_text, pluralise, stdout
from daemon.experiments.methods import tables
from daemon.experiments.methods.efficiency import DEA_MODELS
from daemon.experiments.methods.standings import Standings
from daemon.experiments.methods.tables import Rows

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$]")
_FILE_WIDTH = 120


def show_standings(result: Standings, as_markdown: bool) -> None:
    """The tables, what does not fit, where the default loses, and how to read it all."""
    shown = [tables.costs(result), tables.ranking(result)] if any(result.methods.values()) else []
    if shown and 1 < len({one.terminal for one in result.problems}) < len(result.problems):
        shown.insert(1, tables.gaps_by_terminal(result))
    echo(_title(result), "bold")
    for rows in shown:
        echo()
        show_rows(rows, as_markdown)
    echo()
    remarks = [
        (line, "yellow") for line in (*tables.unsuitable_lines(result), *tables.losses(result))
    ]
    for line, style in (*remarks, *((line, "dim") for line in _key(result) if shown)):
        echo(f"- {_escaped(line)}" if as_markdown else line, style)


def show_rows(rows: Rows, as_markdown: bool, are_figures: bool = True) -> None:
    """Columns of figures that are too many for the screen go on in another table below."""
    if as_markdown:
        rule = ["---", *["---:" if are_figures else "---"] * (len(rows[0]) - 1)]
        for row in (rows[0], rule, *rows[1:]):
            echo(f"| {' | '.join(map(_escaped, row))} |")
        return
    first, *others = (
        _padded([plain_text(cell).plain for cell in column], right=are_figures and number > 0)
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


def draw_standings(result: Standings, path: Path) -> None:
    """A row for each method, best first."""
    from adapters.charts.methods import MethodRow, draw
    from adapters.charts.style import save

    rows = []
    for method, standing in result.methods.items():
        if standing is None:
            rows.append(MethodRow(method, [], "does not fit"))
            continue
        outcomes = ((one.methods.get(method), one.terminal) for one in result.problems)
        gaps = [(own.gap, group) for own, group in outcomes if own and own.gap is not None]
        remark = tables.gap_text(standing.gap, standing.short_runs)
        rows.append(MethodRow(method, gaps, remark, standing.processor_seconds, standing.dea))
    save(draw("\n".join([_title(result), *_short(result)]), rows, tables.DEFAULT), path)


def _title(result: Standings) -> str:
    methods = pluralise(len(result.methods), "method")
    problems, seeds = pluralise(len(result.problems), "problem"), pluralise(result.seeds, "seed")
    cores = " on one core" if result.one_core else ""
    return f"{methods} on {problems}: {seeds}, up to {result.seconds:g} s a run{cores}"


def _key(result: Standings) -> Iterator[str]:
    yield "Gap: mean cost above each problem's best plan. Rank: pair by pair, where both fit."
    yield from _short(result)
    yield "Unplaced calls, seconds and processor seconds (CPU s) are means for a run."
    if not result.one_core and result.methods.keys() & {"search", "cp-sat"}:
        yield "search and cp-sat may use two cores, the others one; --one-core evens that out."
    yield f"DEA: with {DEA_MODELS[result.dea].description}."
    yield "Speed alone can earn a score of 1, however dear the plans: read it beside the rank."


def _short(result: Standings) -> Iterator[str]:
    if any(one and one.short_runs for one in result.methods.values()):
        yield "Short: it left out more calls than the best plan, or calls of higher priority."


def _padded(cells: list[str], right: bool) -> list[str]:
    width = max(map(cell_len, cells))
    gaps = (" " * (width - cell_len(cell) + 2) for cell in cells)
    return [gap + cell if right else cell + gap for gap, cell in zip(gaps, cells, strict=True)]


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
