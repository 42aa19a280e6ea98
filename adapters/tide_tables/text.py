"""Splits the text of a tide table into cells."""

import re

from adapters.spreadsheets.model import RowLocation, Sheet, SheetRow
from adapters.spreadsheets.sheets import split_rows

_SAMPLE_LINES = 200
_MIN_DIGITS = 5
_DECIMAL_COMMA = re.compile(r"(?<=\s)-?\d+,\d+(?=\s*[^\W\d]*(\s|$))")
_CELL = re.compile(
    r"(?i)(?:\d\d? [a-z]{3,9}\.? \d{4}|\S+)(?: (?:[ap]m|[cdm]?m|ft|water|level)\b| ?[(\[].*?[)\]])*"
)


def split_text(text: str) -> Sheet:
    """Split at the separator that most rows of times have, or else at spaces.

    A comma comes last, since beside any other separator it is a decimal mark.
    """
    lines = [f"{line}\n" for line in text.split("\n")]
    if re.match(r'(?i)"?sep=', lines[0]):
        lines[0] = "\n"
    sample = [line for line in lines[:_SAMPLE_LINES] if sum(map(str.isdigit, line)) >= _MIN_DIGITS]
    sample = [_DECIMAL_COMMA.sub("", line) if line.count(",") == 1 else line for line in sample]
    for separator in "\t;|#,":
        if 2 * sum(separator in line.strip("# ") for line in sample) > len(sample):
            return Sheet("", list(split_rows(lines, separator)), separator=separator)
    rows = (SheetRow(RowLocation(n), _CELL.findall(line)) for n, line in enumerate(lines, start=1))
    return Sheet("", [row for row in rows if row.cells], separator=" ")
