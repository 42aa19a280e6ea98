"""Reads the text format of Germany's BSH, whose fields have no header and end with "#"."""

import re
from datetime import datetime

from adapters.spreadsheets.model import Sheet, excerpt
from adapters.tide_tables.model import HIGH, LOW, UNITS_M, Findings, Reading

_MARK, _DATE, _TIME, _HEIGHT, _OFFSET = 3, 5, 6, 7, 10
_DATUM, _UNIT, _CHART_DATUM_ABOVE = "C03", "C05", {"PNP": "D03", "NHN": "D02"}


def is_bsh(sheet: Sheet) -> bool:
    """Whether the sheet is in this format."""
    return sheet.separator == "#" and any(row.cell(0) in ("VB1", "VB2") for row in sheet.rows)


def read_bsh(sheet: Sheet, findings: Findings) -> list[Reading]:
    """Its heights above chart datum (SKN). ValueError gives a fault of the whole table."""
    settings = {row.cell(0): row.cell(2).replace(" ", "") for row in sheet.rows}
    if "VB2" not in settings:
        raise ValueError("has the times of the tides, but no heights")
    datum, unit = settings.get(_DATUM, ""), settings.get(_UNIT, "")
    if unit not in UNITS_M:
        raise ValueError(f"line {_UNIT} should give the unit of its heights")
    above = "0" if datum == "SKN" else settings.get(_CHART_DATUM_ABOVE.get(datum, ""), "")
    if not re.fullmatch(r"[-+]?\d+(\.\d+)?", above):
        raise ValueError(f"does not say how far chart datum (SKN) is from its datum {datum!r}")
    if datum != "SKN":
        findings.doubt(f"its heights above {datum} were changed to heights above chart datum (SKN)")
    readings = []
    for row in (row for row in sheet.rows if row.cell(0) == "VB2"):
        day, clock, offset = (row.cell(n).replace(" ", "") for n in (_DATE, _TIME, _OFFSET))
        try:
            time = datetime.strptime(f"{day} {clock} {offset.zfill(6)}", "%d.%m.%Y %H:%M %z")
            height_m = (float(row.cell(_HEIGHT)) - float(above)) * UNITS_M[unit]
        except ValueError:
            findings.faults.append(f"{row.place}: {excerpt(row.text)} has no time and height")
            continue
        mark = {"H": HIGH, "N": LOW}.get(row.cell(_MARK), "")
        readings.append(Reading(time, round(height_m, 4), mark, row.place))
    return readings
