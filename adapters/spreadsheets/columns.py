"""Which columns of a table hold which fields."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from adapters.spreadsheets.headers import MOVEMENTS, HeaderMeaning, field_name, parse_header
from adapters.spreadsheets.model import SheetRow
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.vocabulary import ARRIVALS, FIELDS, NUMBERS, TIMES, is_blank, match_key

_MAPPED_RANK = -1
_CLOCK = re.compile(r"\s*\d\d?:\d\d")


class Column(NamedTuple):
    """`position` counts from 0."""

    position: int
    header: str
    meaning: HeaderMeaning

    def cell(self, cells: Sequence[str]) -> str:
        """Its cell in a row, which may end early."""
        return cells[self.position] if self.position < len(cells) else ""


Columns = dict[str, list[Column]]
"""By role. A time may have two, for date and time of day; counts that have several add up."""


def mapped_meaning(header: str, options: ScheduleOptions) -> HeaderMeaning | None:
    """What the mapping says of a header, or else what its words do."""
    key, found = match_key(header) or header, parse_header(header)
    for role, names in options.columns.items():
        keys = [match_key(name) or name for name in names]
        if key in keys:
            part = "time" if role in TIMES and keys.index(key) else ""
            return (found or HeaderMeaning(role))._replace(role=role, part=part, rank=_MAPPED_RANK)
    if key in map(match_key, options.ignore) or (found and found.role in options.columns):
        return None
    return found


def choose_columns(
    headers: list[str], rows: Sequence[SheetRow], options: ScheduleOptions, is_json: bool
) -> Columns:
    """The best columns for each role. In JSON each object may use another synonym."""
    found = list(_candidates(headers, rows, options))
    stated = {column.meaning.role for column in found}
    rivals: Columns = defaultdict(list)
    for column in sorted(found, key=lambda column: column.meaning.rank):
        role = column.meaning.role
        if role in MOVEMENTS:
            # Beside an estimate, a plain "Arrival" is what happened.
            role = MOVEMENTS[role][MOVEMENTS[role][0] in stated]
        rivals[role].append(column)
    if "day" in rivals and not rivals.keys() & ARRIVALS:
        rivals["eta"] = rivals.pop("day")
    return {role: all_ if is_json else _best_columns(role, all_) for role, all_ in rivals.items()}


def _candidates(
    headers: list[str], rows: Sequence[SheetRow], options: ScheduleOptions
) -> Iterator[Column]:
    before: HeaderMeaning | None = None
    for at, header in enumerate(headers):
        found = mapped_meaning(header, options) if header else None
        cells = [row.cells[at] for row in rows[:200] if at < len(row.cells)]
        cells = [cell for cell in cells if not is_blank(cell)]
        is_clock = bool(found and found[:2] == ("day", "time"))
        if is_clock or (not header and cells and all(map(_CLOCK.match, cells))):
            follows_date = before and (before.role in TIMES or before.role in MOVEMENTS)
            found = before._replace(part="time") if before and follows_date else None
        elif found and found.rank > 0 and (found.role in MOVEMENTS or found.role in NUMBERS):
            # "Berthing" may be the side that lies to the quay, and "Carga" a kind of cargo.
            found = found if not cells or re.search(r"\d", "".join(cells)) else None
        if found:
            yield Column(at, header, found)
        before = found


def _best_columns(role: str, rivals: list[Column]) -> list[Column]:
    if len(mapped := [column for column in rivals if column.meaning.rank == _MAPPED_RANK]) > 1:
        return sorted(mapped, key=lambda column: column.meaning.part)
    by_part = {column.meaning.part: column for column in reversed(rivals)}
    if role not in TIMES or rivals[0].meaning.part == "moment":
        return rivals[:1]
    return [by_part[part] for part in ("date", "", "time") if part in by_part][:2] or rivals[:1]


@lru_cache(maxsize=4096)
def misspelt_field(header: str) -> str | None:
    """The interface's field that a header misses by a letter or two."""
    name = field_name(header)[:60]
    for field in FIELDS:
        is_near = difflib.get_close_matches(name, [field], cutoff=0.82)
        if name != field and (is_near or sorted(name) == sorted(field)):
            return None if name.startswith(f"{field}_") else field
    return None
