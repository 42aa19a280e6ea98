"""Reads a file of any supported format into sheets of cells."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from adapters.files.text import (
    OLD_EXCEL_SIGNATURE,
    ZIP_SIGNATURE,
    decode,
    guess_encoding,
    parse_json,
    read_bytes,
)
from adapters.spreadsheets.model import NumericCell, RowLocation, Sheet, SheetRow, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.tables import known_columns
from adapters.spreadsheets.vocabulary import FIELDS

MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 50_000_000, 100_000, 256
_SAMPLE_LINES = 50
_MAX_WRAPPING_DEPTH = 3
_SEPARATORS = ",;\t|"
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')


def read_sheets(
    path: Path,
    options: ScheduleOptions,
    schedule: VesselSchedule,
    split_text: Callable[[str], Sheet] | None = None,
) -> list[Sheet]:
    """Read a file's sheets. The content tells the format: exports often have the wrong suffix.

    Text is split as a vessel schedule, unless `split_text` is given.
    """
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(ZIP_SIGNATURE):
        from adapters.spreadsheets.workbook import read_workbook

        return read_workbook(data, path)
    if data.startswith(OLD_EXCEL_SIGNATURE):
        raise InputError(f"{path}: is an old or encrypted Excel workbook; save it as XLSX or CSV")
    if (encoding := options.encoding or guess_encoding(data)) and not options.encoding:
        schedule.add_note(f"is not UTF-8, and was read as {encoding}; --encoding changes that")
    text = decode(data, path, encoding)
    if path.suffix.lower() == ".json" or _JSON.match(text):
        sheets = _json_sheets(parse_json(text, path), path)
    else:
        sheets = [split_text(text) if split_text else _parse_delimited(text, options)]
    if sum(len(sheet.rows) for sheet in sheets) > MAX_ROWS:
        raise InputError(f"{path}: has more than {MAX_ROWS:,} rows")
    return sheets


def _parse_delimited(text: str, options: ScheduleOptions) -> Sheet:
    """Split text at the separator that it declares, or that gives the most known headers."""
    lines = [f"{line}\n" for line in text.split("\n")]
    if hint := re.match(r'(?i)"?sep=([^"\n])"?[,;\t]*\n', lines[0]):
        lines[0] = "\n"

    def score(separator: str) -> tuple[int, int]:
        rows = (line.split(separator)[:MAX_COLUMNS] for line in lines[:_SAMPLE_LINES])
        known = max(len(known_columns(cells, options)) for cells in rows)
        return known, sum(line.count(separator) for line in lines[:_SAMPLE_LINES])

    separator = hint[1] if hint else max(_SEPARATORS, key=score)
    return Sheet("", list(split_rows(lines, separator)), separator=separator)


def split_rows(lines: list[str], separator: str) -> Iterator[SheetRow]:
    """Split lines into rows. Leading spaces stay: they show a separator within a phrase."""
    mark = re.escape(separator)
    padded = re.compile(rf'(?:^|(?<={mark})) *("(?:[^"]|"")*") *(?={mark}|\n)')
    lines = [padded.sub(r"\1", line) if '"' in line else line for line in lines]
    at = 0
    while at < len(lines):
        rest = (lines[number] for number in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, strict=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            yield SheetRow(RowLocation(at + 1), [], f"not valid CSV; check its quotes ({error})")
            at += 1
            continue
        if any(cell.strip() for cell in cells):
            yield SheetRow(RowLocation(at + 1), cells[: 4 * MAX_COLUMNS])
        at += reader.line_num


def _json_sheets(content: Any, path: Path) -> list[Sheet]:
    """A sheet for the list of calls, or for each list of objects that the JSON wraps."""
    if isinstance(content, dict) and isinstance(content.get("calls"), list):
        content = content["calls"]
    found = (
        [("", content)]
        if isinstance(content, list)
        else list(_nested_lists(content, depth=_MAX_WRAPPING_DEPTH))
    )
    if not found:
        raise InputError(f"{path}: should hold a list of calls, in square brackets")
    return [_json_sheet(name if len(found) > 1 else "", items, path) for name, items in found]


def _nested_lists(content: Any, depth: int) -> Iterator[tuple[str, list[Any]]]:
    for key, value in content.items() if isinstance(content, dict) and depth else ():
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            yield key, value
        else:
            yield from _nested_lists(value, depth - 1)


def _json_sheet(name: str, items: list[Any], path: Path) -> Sheet:
    flat = [dict(_flatten(item)) if isinstance(item, dict) else None for item in items]
    keys = list(dict.fromkeys(key for item in flat for key in item or ()))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"{path}: its calls have more than {MAX_COLUMNS} different keys")
    rows = [
        SheetRow(RowLocation(number, "call", name), [item.get(key, "") for key in keys])
        if item is not None
        else SheetRow(RowLocation(number, "call", name), [], "should be an object")
        for number, item in enumerate(flat[: MAX_ROWS + 1], start=1)
    ]
    return Sheet(name, rows, keys)


def _flatten(item: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """An object's keys and cells: {"vessel": {"name": "A"}} has the column "vessel name"."""
    for key, value in item.items():
        if isinstance(value, dict) and value and (key == "vessel" or key not in FIELDS):
            yield from ((f"{key} {inner}", _to_cell(part)) for inner, part in value.items())
        else:
            yield key, _to_cell(value)


def _to_cell(value: Any) -> str:
    if type(value) in (int, float):
        return NumericCell(value)
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
