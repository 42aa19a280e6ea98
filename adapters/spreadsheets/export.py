"""A plan as a spreadsheet, in which no text can become a formula."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from adapters.files.output import check_writable, report_write_errors
from planners.model import Plan

Cell = str | float | datetime | None
HEADER = (
    *("call", "vessel", "state", "quay", "berths", "position_m", "length_m"),
    *("eta", "start", "end", "etd", "buffer_minutes", "cranes", "on_time", "reason"),
)
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_path(path: Path) -> None:
    """Refuse a file that could not be written, before any work is done for it."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a plan is exported as .csv or .xlsx")
    check_writable(path)


def export_plan(plan: Plan, path: Path) -> None:
    """A row for each call, placed or not. A workbook also has the crane shifts and warnings."""
    check_path(path)
    rows = [[_printable(cell) for cell in row] for row in _rows(plan)]
    with report_write_errors(path):
        if path.suffix.lower() == ".csv":
            # Excel needs the byte-order mark to read UTF-8.
            with path.open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([_for_csv(cell) for cell in row] for row in rows)
        else:
            warnings = [["warning"], *([warning] for warning in plan.warnings)]
            _write_workbook(rows, {"Warnings": warnings, "Shifts": _shifts(plan)}, path)


def _rows(plan: Plan) -> Iterator[list[Cell]]:
    yield list(HEADER)
    for entry in sorted(plan.assignments, key=lambda entry: (entry.start, entry.position_m)):
        values = dict(entry) | {
            "berths": " ".join(entry.berths),
            "cranes": " ".join(entry.crane_ids),
            "on_time": entry.risk and entry.risk.on_time,
        }
        yield [values.get(name) for name in HEADER]
    for unplaced in plan.unplaced:
        values = dict(unplaced) | {"state": "unplaced"}
        yield [values.get(name) for name in HEADER]


def _shifts(plan: Plan) -> list[list[Cell]]:
    """Only for a plan in which some crane does not simply stay as long as the others."""
    rows: list[list[Cell]] = [["call", "crane", "hold", "start", "end"]]
    if any(len({(s.start, s.end, s.hold) for s in a.cranes}) > 1 for a in plan.assignments):
        rows += [
            [a.call, s.crane, s.hold, s.start, s.end] for a in plan.assignments for s in a.cranes
        ]
    return rows


def _printable(cell: Cell) -> Cell:
    return _UNWRITABLE.sub("\ufffd", cell) or None if isinstance(cell, str) else cell


def _for_csv(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return cell.isoformat()
    if not isinstance(cell, str):
        return cell
    # Where Excel splits at semicolons, one inside a text begins a new cell.
    cell = re.sub(r"(?<=[;\t\r\n])(?= *[-=+@])", "'", cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _write_workbook(
    rows: list[list[Cell]], others: Mapping[str, Sequence[Sequence[Cell]]], path: Path
) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    _fill_sheet(book.create_sheet("Plan"), rows)
    for title, own in others.items():
        if len(own) > 1:
            _fill_sheet(
                book.create_sheet(title), [[_printable(cell) for cell in row] for row in own]
            )
    book.save(path)


def _fill_sheet(sheet: Any, rows: list[list[Cell]]) -> None:
    from openpyxl.styles import Font

    for number, row in enumerate(rows, start=1):
        for at, value in enumerate(row, start=1):
            cell = sheet.cell(number, at)
            if isinstance(value, datetime):
                # Excel's times have no offset, so the format shows it.
                offset = value.isoformat(timespec="minutes")[16:]
                cell.value = value.replace(tzinfo=None)
                cell.number_format = f'yyyy-mm-dd hh:mm "{offset}"'
            else:
                cell.value = value
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
    for column in sheet.columns:
        column[0].font = Font(bold=True)
        widest = max(23 if cell.is_date else len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(widest + 2, 100)
    sheet.freeze_panes = "A2"
