"""Tables that fit the width of the screen."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from daemon.cli.output import plain_text, stdout

_UNLIMITED_WIDTH = 10_000


def show_table(
    rows: list[dict[str, str]], numbers: Collection[str], optional: Sequence[str]
) -> None:
    """Print rows, each a mapping from header to cell, and leave out empty columns.

    The columns named in `numbers` are aligned right. If the table is too wide for the screen, those
    named in `optional` are dropped in turn.
    """
    filled = [header for header in rows[0] if any(row[header] for row in rows)]

    def tables() -> Iterator[Table]:
        for dropped in range(len(optional) + 1):
            headers = [header for header in filled if header not in optional[:dropped]]
            cells = ([plain_text(row[header]) for header in headers] for row in rows)
            yield build_table(headers, cells, numbers)

    show_first_that_fits(tables())


def build_table(
    headers: Sequence[str], rows: Iterable[Iterable[Text]], numbers: Collection[str]
) -> Table:
    """Build a table in the common style. The columns named in `numbers` are aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header in headers:
        table.add_column(header, justify="right" if header in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def show_first_that_fits(tables: Iterable[Table]) -> None:
    """Print the first table that fits the screen, or else the last. Any width fits a file."""
    unlimited = stdout.options.update(max_width=_UNLIMITED_WIDTH)
    for table in tables:
        width = stdout.measure(table, options=unlimited).maximum
        if not stdout.is_terminal:
            table.width = width
        if not stdout.is_terminal or width <= stdout.width:
            break
    stdout.print(table, crop=False)
