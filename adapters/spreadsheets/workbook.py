"""Reads the cells of an XLSX workbook. openpyxl uses defusedxml, which refuses XML bombs."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from adapters.errors import InputError
from adapters.spreadsheets.model import NumericCell, RowLocation, Sheet, SheetRow
from adapters.spreadsheets.sheets import MAX_COLUMNS, MAX_ROWS

MAX_UNPACKED_BYTES = 100_000_000
_LAST_ROW = 2**20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    """Read every worksheet. A formula gives the value that was saved with it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile gives no more of a member than its stated size.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            system = 1904 if book.epoch.year == 1904 else 1900
            sheets, room = [], MAX_ROWS
            for worksheet in book.worksheets:
                rows = _read_rows(worksheet, room, path)
                room -= len(rows)
                is_hidden = worksheet.sheet_state != "visible"
                sheets.append(Sheet(worksheet.title, rows, date_system=system, is_hidden=is_hidden))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its broken part does.
        raise InputError(f"{path}: is not a readable XLSX workbook ({error})") from None
    return sheets


def _read_rows(worksheet: Any, room: int, path: Path) -> list[SheetRow]:
    worksheet.reset_dimensions()  # Many programs state them wrongly.
    grid: dict[int, list[str]] = {}
    values = worksheet.iter_rows(max_row=_LAST_ROW, max_col=MAX_COLUMNS, values_only=True)
    for number, row in enumerate(values, start=1):
        if row.count(None) < len(row):
            width = max(at for at, value in enumerate(row) if value is not None) + 1
            cells = [_to_cell(value) for value in row[:width]]
            grid |= {number: cells} if any(cell.strip() for cell in cells) else {}
        if len(grid) > room:
            raise InputError(f"{path}: has more than {MAX_ROWS:,} rows")
    merged_rows = _fill_merged(worksheet, grid)
    return [
        SheetRow(RowLocation(n, "row", worksheet.title), cells, is_merged=n in merged_rows)
        for n, cells in grid.items()
    ]


def _fill_merged(worksheet: Any, grid: dict[int, list[str]]) -> set[int]:
    """Repeat merged cells downwards, and give the rows in which some are merged sideways."""
    # Only the mode that builds every cell of every range reads these for us.
    with worksheet._get_source() as source:
        ranges = _MERGED.findall(source.read())
    numbers, merged_rows, room = list(grid), set(), 10 * MAX_ROWS
    for found in ranges:
        left, top, right, bottom = (edge or 0 for edge in range_boundaries(found.decode()))
        if right > left:
            merged_rows.add(top)
        below = numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]
        if (room := room - len(below)) < 0:
            raise ValueError("it has too many merged cells")
        for number in below if 0 < left <= len(grid.get(top, ())) else ():
            grid[number] += [""] * (left - len(grid[number]))
            grid[number][left - 1] = grid[top][left - 1]
    return merged_rows


def _to_cell(value: object) -> str:
    if isinstance(value, datetime):
        # A day's fraction is seldom exact: 05:59:59.997 means 06:00.
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return "24:00" if value.year < 1905 else value.isoformat()
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumericCell(int(value) if float(value).is_integer() else value)
    return "" if value is None else str(value)
