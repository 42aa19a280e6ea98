"""Reads a tide table's file."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from adapters.files.text import file_error
from adapters.spreadsheets.model import Sheet, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.sheets import read_sheets
from adapters.tide_tables.bsh import is_bsh, read_bsh
from adapters.tide_tables.checks import check_readings
from adapters.tide_tables.columns import find_layout
from adapters.tide_tables.model import Findings, Reading
from adapters.tide_tables.rows import RowReader
from adapters.tide_tables.text import split_text
from planners.model.terminal import TideHeight


class TideTable(NamedTuple):
    """A table's heights in order of time, and what was assumed or doubtful, each with the path."""

    heights: tuple[TideHeight, ...]
    doubts: list[str]


def read_tide_table(path: Path, timezone: str) -> TideTable:
    """Read a series, or high and low waters. Times that name no zone are in `timezone`.

    Raises `InputError` with a line for each fault.
    """
    findings, tables = Findings(), []
    for sheet in read_sheets(path, ScheduleOptions(), VesselSchedule(path), split_text):
        try:
            readings = [] if sheet.is_hidden else _read_sheet(sheet, ZoneInfo(timezone), findings)
        except ValueError as error:
            findings.faults.append(f"{sheet.name and f'sheet {sheet.name!r}: '}{error}")
            continue
        if readings:
            tables.append(sorted(readings))
        elif sheet.name and sheet.rows:
            why = "is hidden" if sheet.is_hidden else "has no times with heights"
            findings.doubt(f"sheet {sheet.name!r} {why}, and was left out")
    if not tables and not findings.faults:
        findings.faults.append(
            'has no rows with a date, a time and a height, such as "2030-01-31 06:10,4.5"'
            ' under the header "time,height (m)"'
        )
    for earlier, later in pairwise(sorted(tables)):
        if later[0].time < earlier[-1].time:
            names = f"{earlier[0].place.sheet!r} and {later[0].place.sheet!r}"
            findings.faults.append(f"the sheets {names} cover the same days; keep one of them")
    readings = [reading for table in tables for reading in table]
    if not findings.faults:
        readings = check_readings(readings, findings)
    if findings.faults:
        raise file_error(path, findings.faults)
    heights = tuple(TideHeight(time=one.time, height_m=one.height_m) for one in readings)
    return TideTable(heights, [f"{path}: {doubt}" for doubt in findings.doubts])


def _read_sheet(sheet: Sheet, zone: ZoneInfo, findings: Findings) -> list[Reading]:
    if is_bsh(sheet):
        return read_bsh(sheet, findings)
    layout = find_layout(sheet, findings)
    return RowReader(layout, sheet.date_system, zone, findings).read() if layout else []
