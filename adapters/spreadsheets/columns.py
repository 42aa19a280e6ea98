"""Chooses the columns of a table from which each role is read."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from adapters.spreadsheets import times
from adapters.spreadsheets.headers import (
    FIELD_RANK,
    MAPPED_RANK,
    MOVEMENTS,
    HeaderMeaning,
    field_name,
    parse_header,
)
from adapters.spreadsheets.model import SheetRow
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.vocabulary import (
    AGREED_TIMES,
    ARRIVALS,
    CARRIER_FIELDS,
    FIELDS,
    NUMBERS,
    TIMES,
    is_blank,
    match_key,
)

_SAMPLE_ROWS = 200
_MIN_SIMILARITY = 0.82
_MAX_COMPARED_CHARS = 60
_CLOCK = re.compile(r"\s*\d\d?:\d\d")


class Column(NamedTuple):
    """A column whose header was understood. `position` counts from 0."""

    position: int
    header: str
    meaning: HeaderMeaning

    def cell(self, cells: Sequence[str]) -> str:
        """The column's cell in a row; empty if the row ends before it."""
        return cells[self.position] if self.position < len(cells) else ""


Columns = dict[str, list[Column]]
"""Columns by role. A time may have two, for date and time of day; mapped counts add up."""


def mapped_meaning(header: str, options: ScheduleOptions) -> HeaderMeaning | None:
    """The meaning that the mapping file gives a header, or else the one that its words have."""
    key, parsed = match_key(header) or header, parse_header(header)
    for role, names in options.columns.items():
        keys = [match_key(name) or name for name in names]
        if key in keys:
            part = "time" if role in TIMES and keys.index(key) else ""
            return (parsed or HeaderMeaning(role))._replace(role=role, part=part, rank=MAPPED_RANK)
    if key in map(match_key, options.ignore) or (parsed and parsed.role in options.columns):
        return None
    return parsed


def choose_columns(
    headers: list[str], rows: Sequence[SheetRow], options: ScheduleOptions, is_json: bool
) -> Columns:
    """Choose the best columns for each role. JSON keeps all: objects may use different keys."""
    found = list(_candidates(headers, rows, options))
    roles = {column.meaning.role for column in found}
    by_role: Columns = defaultdict(list)
    for column in sorted(found, key=lambda column: column.meaning.rank):
        role = column.meaning.role
        if role in MOVEMENTS:
            # Beside an estimate, a plain "Arrival" is what happened.
            movement = MOVEMENTS[role]
            role = movement.actual if movement.expected in roles else movement.expected
        elif role == "departure_draft_m" and column.meaning.tail and "draft_m" not in roles:
            role = "draft_m"  # "Draft (departure)" is the only draft that is known.
        by_role[role].append(column)
    if "day" in by_role and not by_role.keys() & ARRIVALS:
        by_role["eta"] = by_role.pop("day")
    return {
        role: columns if is_json else _best_columns(role, columns)
        for role, columns in by_role.items()
    }


def _candidates(
    headers: list[str], rows: Sequence[SheetRow], options: ScheduleOptions
) -> Iterator[Column]:
    """Each column that has a meaning which its cells do not contradict."""
    previous: HeaderMeaning | None = None
    for position, header in enumerate(headers):
        meaning = mapped_meaning(header, options) if header else None
        cells = [row.cells[position] for row in rows[:_SAMPLE_ROWS] if position < len(row.cells)]
        cells = [cell for cell in cells if not is_blank(cell)]
        is_clock = bool(meaning and meaning.role == "day" and meaning.part == "time")
        if is_clock or (not header and cells and all(map(_CLOCK.match, cells))):
            follows_date = previous and (previous.role in TIMES or previous.role in MOVEMENTS)
            meaning = previous._replace(part="time") if previous and follows_date else None
        elif (
            meaning
            and meaning.rank > FIELD_RANK
            and (meaning.role in MOVEMENTS or meaning.role in NUMBERS)
        ):
            # "Berthing" may be the side that lies to the quay, and "Carga" a kind of cargo.
            meaning = meaning if not cells or re.search(r"\d", "".join(cells)) else None
        elif meaning and cells and _is_something_else(meaning, header, cells):
            meaning = None
        if meaning:
            yield Column(position, header, meaning)
        previous = meaning


def _is_something_else(meaning: HeaderMeaning, header: str, cells: list[str]) -> bool:
    """Whether "Line" numbers the rows, or "Berth window" gives weekdays and no dates."""
    if meaning.rank == MAPPED_RANK:
        return False
    if meaning.role == "line":
        return all(cell.strip().isdecimal() for cell in cells)
    is_guess = meaning.role in AGREED_TIMES and header != meaning.role and meaning.part != "time"
    return is_guess and not any(map(times.has_date, cells))


def _best_columns(role: str, candidates: list[Column]) -> list[Column]:
    if len(mapped := [column for column in candidates if column.meaning.rank == MAPPED_RANK]) > 1:
        return sorted(mapped, key=lambda column: column.meaning.part)
    by_part = {column.meaning.part: column for column in reversed(candidates)}
    if role not in TIMES or candidates[0].meaning.part == "moment":
        return candidates[:1]
    ordered = [by_part[part] for part in ("date", "", "time") if part in by_part]
    return ordered[:2] or candidates[:1]  # At most a date and a time of day.


@lru_cache(maxsize=4096)
def misspelt_field(header: str) -> str | None:
    """The field of `Call` that a header misses by a letter or two, if any."""
    name = field_name(header)[:_MAX_COMPARED_CHARS]
    for field in FIELDS:
        if field in (*CARRIER_FIELDS, "voyage"):
            continue
        is_near = difflib.get_close_matches(name, [field], cutoff=_MIN_SIMILARITY)
        if name != field and (is_near or sorted(name) == sorted(field)):
            return None if name.startswith(f"{field}_") else field
    return None
