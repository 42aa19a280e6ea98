"""Parses the heights, units and marks in a tide table's cells and headers."""

import re
from typing import NamedTuple

from adapters.spreadsheets.vocabulary import fold_text, match_key
from adapters.tide_tables.model import HIGH, LOW

_UNIT_WORDS = {
    "m": "m metre metres meter meters metro metros metric mtr mcd",
    "dm": "dm",
    "cm": "cm centimetre centimetres centimeter centimeters centimetros zentimeter",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft feet foot pies pieds '",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MARK_WORDS = {
    HIGH: "h hh hw high highwater hightide hochwasser hoogwater pm pleamar preamar pleinemer 고조",
    LOW: "l ll lw low lowwater lowtide n nw niedrigwasser laagwater bm bajamar baixamar bassemer"
    " 저조",
}
MARKS = {word: mark for mark, words in _MARK_WORDS.items() for word in words.split()}
_MARK = "|".join(MARKS)
_HEIGHT = re.compile(
    rf"(?:(?P<before>{_MARK}):? ?)?(?P<number>[-+]? ?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d\d?)?)"
    rf" ?(?P<unit>{'|'.join(UNITS)})?\.?\*? ?\(?(?P<after>{_MARK})?\)?"
)
_TIME_AND_HEIGHT = re.compile(r"(?is)(\d\d?[:h]\d\d(?: ?[ap]m)?)[\s(/]+(.*\d.*?)\)?")
_TIME_FORMAT = re.compile(r"h+[:.]?mm|[dy]+\W?mm|mm\W?[dy]+|\b[ap]\.m\b")
_MAX_CELL_CHARS = 80


class HeightCell(NamedTuple):
    """A height as it is written. `unit` and `mark` are empty if the cell has none."""

    number: float
    unit: str
    mark: str


def parse_height(cell: str) -> HeightCell | None:
    """Parse a height such as 4.5, "4,5 m" or "14.8 ft H". A comma is always a decimal mark."""
    text = cell[:_MAX_CELL_CHARS]
    text = text.lower() if text.isascii() else re.sub("[\u2212\u2013]", "-", fold_text(text))
    if not (found := _HEIGHT.fullmatch(" ".join(text.split()).lstrip("'"))):
        return None
    number = float(found["number"].replace(",", ".").replace(" ", ""))
    mark = MARKS.get(found["before"] or found["after"], "")
    return HeightCell(number, UNITS.get(found["unit"], ""), mark)


def split_time_and_height(cell: str) -> tuple[str, str] | None:
    """The two parts of a cell such as "06:12 4.5 m"."""
    found = _TIME_AND_HEIGHT.fullmatch(cell[:_MAX_CELL_CHARS].strip())
    return (found[1], found[2]) if found and parse_height(found[2]) else None


def words_of(text: str) -> list[str]:
    """The folded words of a header or title, with "DateTime" as two."""
    return re.findall(r"[^\W\d_]+", fold_text(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))


def units_in(text: str) -> set[str]:
    """The units of height that a header or title names."""
    words = words_of(_TIME_FORMAT.sub(" ", text.lower())) if text else []
    return {UNITS[word] for word in words if word in UNITS}


def mark_in(header: str) -> str:
    """HIGH or LOW if a header is for one kind of water only."""
    names = [match_key(header), *(word for word in words_of(header) if len(word) > 1)]
    marks = {MARKS[name] for name in names if name in MARKS and len(name) > 1}
    return marks.pop() if len(marks) == 1 else ""
