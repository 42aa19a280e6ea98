"""Finds a sheet's tide table: where its rows begin, and which columns hold times and heights."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Literal, NamedTuple

from adapters.spreadsheets.model import Sheet, SheetRow, excerpt
from adapters.spreadsheets.times import has_date, parse_time
from adapters.spreadsheets.vocabulary import is_blank, match_key
from adapters.tide_tables.cells import (
    MARKS,
    UNITS,
    parse_height,
    split_time_and_height,
    units_in,
    words_of,
)
from adapters.tide_tables.model import Findings
from adapters.tide_tables.zones import is_zone

Kind = Literal[
    "date", "clock", "height", "tide", "mark", "unit", "zone", "year", "month", "day", "text"
]
"""What a column holds. A "date" may have a time of day too, and a "tide" is a time and a height."""

_WORDS = {
    "clock": "time times hour hh hhmm zeit uhrzeit heure hora tijd 시각 시간",
    "year": "year jahr annee ano jaar",
    "month": "month monat mois mes maand",
    "day": "day date datum tag jour dia dag fecha data",
    "predicted": "pred predicted prediction predictions astronomical forecast vorhersage",
    "height": "height heights ht level tide water value v hohe hoehe wasserstand hauteur altura"
    " hoogte waterstand waarde 조위",
    "other": "coef coeff coefficient sigma latitude longitude lat lon station id no nr number flag"
    " quality range week moon residual surge index",
}
_SAMPLE_ROWS, _MAX_TITLE_ROWS = 200, 200


class TideColumns(NamedTuple):
    """The positions of one tide's cells. It has a `clock` unless the date gives the time too."""

    date: int | None
    clock: int | None
    height: int


@dataclass
class TideLayout:
    """A sheet's titles, headers and rows, and what its columns hold."""

    titles: list[str]
    headers: list[str]
    rows: list[SheetRow]
    kinds: list[Kind]
    tides: list[TideColumns]

    def nearest(self, kind: Kind, position: int = 0) -> int | None:
        """The column of this kind that is nearest to a position."""
        return min(_positions(self.kinds, kind), key=lambda n: abs(n - position), default=None)


def find_layout(sheet: Sheet, findings: Findings) -> TideLayout | None:
    """The sheet's tide table, if it has one. ValueError says why its columns are unclear."""
    first = 0 if sheet.keys else _first_row(sheet.rows)
    if first is None:
        return None
    above, rows = sheet.rows[:first], sheet.rows[first:]
    headers = sheet.keys or _take_headers(above)
    if sheet.separator == "\t" and any(not a and b for a, b in pairwise(headers[1:])):
        # Tabs that line the columns up, as in NOAA's tables.
        headers = list(filter(None, headers))
        rows = [row._replace(cells=row.filled) for row in rows]
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    width = max((len(row.cells) for row in sample), default=0)
    if sheet.separator == " " and len(headers) != width:
        headers, above = [], sheet.rows[:first]
    if sheet.separator == "," and headers:
        width = len(headers)  # A cell beyond them may be half a number with a decimal comma.
    headers = [*headers, *[""] * (width - len(headers))]
    cells = [[row.cell(n).strip() for row in sample] for n in range(len(headers))]
    kinds = [_kind_of(header, column) for header, column in zip(headers, cells, strict=True)]
    layout = TideLayout([sheet.name, *(row.text for row in above)], headers, rows, kinds, [])
    layout.tides = _pair_columns(layout, cells, findings)
    return layout if layout.tides else None


def _says(header: str, meaning: str) -> bool:
    return not set(words_of(header)).isdisjoint(_WORDS[meaning].split())


def _positions(kinds: Sequence[Kind], *wanted: Kind) -> list[int]:
    return [position for position, kind in enumerate(kinds) if kind in wanted]


def _is_clock(cell: str) -> bool:
    found = parse_time(cell) if re.search(r"(?i)\d[:h]\d|\d ?[ap]m", cell) else None
    return bool(found and found.day is None)


def _first_row(rows: Sequence[SheetRow]) -> int | None:
    """The first row with a time and a height, or a faulty one like it just above."""
    for number, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        parts = ("month", "day", "clock")
        if all(any(_says(cell, part) for cell in row.cells) for part in parts) and _is_header(row):
            return number + 1
        dates = [n for n, cell in enumerate(row.cells) if has_date(cell)]
        others = [cell for cell in row.filled if not has_date(cell)]
        if dates and any(parse_height(cell) or split_time_and_height(cell) for cell in others):
            while number and re.match(r"\W*\d", rows[number - 1].cell(dates[0])):
                if len(rows[number - 1].filled) == 1 and not has_date(rows[number - 1].text):
                    break
                number -= 1
            return number
    return None


def _is_header(row: SheetRow) -> bool:
    return len(row.filled) > 3 and not any(map(parse_height, row.filled))


def _take_headers(above: list[SheetRow]) -> list[str]:
    """Take the header, of one row or two, off the end of the rows above the table."""
    while above and not re.search(r"\w", above[-1].text):
        above.pop()
    is_one_unit = bool(above) and match_key(above[-1].text) in UNITS
    if not above or (len(above[-1].filled) < 2 and not is_one_unit):
        return []
    headers = [cell.strip() for cell in above.pop().cells]
    is_units = all(units_in(cell) or is_zone(cell) or not cell for cell in headers[1:])
    is_units = is_units and not any(_says(cell, "height") for cell in headers)
    if above and len(above[-1].filled) > 1 and (is_units or not headers[0]):
        pairs = zip_longest(above.pop().cells, headers, fillvalue="")
        return [f"{upper} {lower}".strip() for upper, lower in pairs]
    return headers


def _kind_of(header: str, cells: Sequence[str]) -> Kind:
    """What most of a column's cells are. Only its header can tell 0612 from a height."""
    counts = Counter(_kind_of_cell(cell) for cell in cells if cell and not _is_nothing(cell))
    kind: Kind = counts.most_common(1)[0][0] if counts else "text"
    if kind in ("height", "text") and counts and not _says(header, "height"):
        if kind == "height" and _says(header, "clock"):
            return "clock"
        parts: tuple[Kind, ...] = ("year", "month", "day") if kind == "height" else ("month",)
        return next((part for part in parts if _says(header, part)), kind)
    is_time = kind == "height" and _says(header, "clock") and not units_in(header)
    return "clock" if is_time else kind


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) and match_key(cell) not in MARKS and not re.search(r"\d", cell)


def _kind_of_cell(cell: str) -> Kind:
    if split_time_and_height(cell):
        return "tide"
    if has_date(cell):
        return "date"
    if _is_clock(cell):
        return "clock"
    if parse_height(cell):
        return "height"
    if match_key(cell) in MARKS:
        return "mark"
    return "unit" if match_key(cell) in UNITS else "zone" if is_zone(cell) else "text"


def _pair_columns(
    layout: TideLayout, cells: Sequence[Sequence[str]], findings: Findings
) -> list[TideColumns]:
    """Give each column of times its heights: those after it, or before it if heights lead."""
    kinds, headers = layout.kinds, layout.headers
    dates = _positions(kinds, "date")
    if not dates and not {"month", "day"} <= set(kinds):
        return []

    def date_of(clock: int) -> int | None:
        return max((n for n in dates if n < clock), default=min(dates, default=None))

    if both := _positions(kinds, "tide"):
        return [TideColumns(date_of(n), n, n) for n in both]
    clocks = _positions(kinds, "clock")
    times = clocks or dates
    heights = [n for n in _positions(kinds, "height") if _rank(headers[n]) >= 0]
    if not times or not heights:
        return []
    if len(times) == len(heights):
        groups = [[height] for height in heights]
    else:
        bounds = pairwise([*times, len(kinds)] if heights[-1] > times[-1] else [-1, *times])
        groups = [[n for n in heights if low < n < high] for low, high in bounds]
    for time in (time for time, group in zip(times, groups, strict=True) if not group):
        findings.doubt(f"{_name(headers, time)} has times with no heights, and was left out")
    return [
        TideColumns(date_of(time) if clocks else time, time if clocks else None, height)
        for time, group in zip(times, groups, strict=True)
        for height in _choose_heights(group, headers, cells, findings)
    ]


def _rank(header: str) -> int:
    """How surely a column of numbers has the heights to plan with; negative if it has none."""
    if _says(header, "predicted"):
        return 2
    if _says(header, "height") or units_in(header):
        return 1
    return -1 if _says(header, "other") else 0


def _choose_heights(
    group: list[int], headers: Sequence[str], cells: Sequence[Sequence[str]], findings: Findings
) -> list[int]:
    """The one column of heights for a column of times, or all if each row fills only one."""
    rows = zip(*(cells[n] for n in group), strict=True)
    if all(sum(parse_height(cell) is not None for cell in row) <= 1 for row in rows):
        return group
    best = max(_rank(headers[n]) for n in group)
    choices = [n for n in group if _rank(headers[n]) == best]
    units = [frozenset(units_in(headers[n])) for n in choices]
    if len(choices) > 1 and not (all(units) and len(set(units)) == len(units)):
        names = " and ".join(_name(headers, n) for n in choices)
        raise ValueError(f'{names} could each be the heights; head one of them "predicted (m)"')
    chosen = min(choices, key=lambda n: "ft" in units_in(headers[n]))
    for other in (n for n in group if n not in choices and _rank(headers[n])):
        findings.doubt(
            f"heights were read from {_name(headers, chosen)}, not {_name(headers, other)}"
        )
    return [chosen]


def _name(headers: Sequence[str], position: int) -> str:
    return f"column {excerpt(headers[position]) if headers[position] else position + 1}"
