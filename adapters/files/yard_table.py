"""Parses a yard from a table with a row for each container, as a terminal's system exports it."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from adapters.errors import InputError
from adapters.files.text import file_error
from planners.model.errors import faults, suggestion
from planners.yard.model import MAX_STACKS, MAX_TIERS, Container

_SLOT_COLUMNS = ("bay", "stack", "tier")
_COLUMNS = {
    **{name: name for name in ("block", *_SLOT_COLUMNS, "id", "call", "order", "dangerous")},
    **{"row": "stack", "container": "id", "container id": "id", "call id": "call"},
    **{"loading order": "order", "dangerous goods": "dangerous"},
}
_MAX_TITLE_LINES = 50
_YES, _NO = ("yes", "y", "true", "1", "x"), ("", "no", "n", "false", "0", "-")
_MAX_SIZES = {"stack": MAX_STACKS, "tier": MAX_TIERS}


class _Slot(NamedTuple):
    block: str
    bay: int
    stack: int
    tier: int

    def __str__(self) -> str:
        return f"block {self.block}, bay {self.bay}, stack {self.stack}, tier {self.tier}"


class _Listing(NamedTuple):
    line: int
    container: Container


def parse_blocks(
    text: str, path: Path, tiers: int | None, stacks: int | None, note: Callable[[str], None]
) -> list[dict[str, Any]]:
    """Parse the table into blocks, in the shape that `Yard` validates.

    Without `tiers` or `stacks`, a block is no larger than its containers show it to be.
    """
    filled: dict[_Slot, _Listing] = {}
    problems = []
    for line, cells in _rows(text, path, note):
        try:
            slot, container = _parse_row(cells, {"stack": stacks, "tier": tiers})
        except ValueError as error:
            causes = faults(error) if isinstance(error, ValidationError) else [error]
            problems += [f"line {line}: {cause}" for cause in causes]
            continue
        if (first := filled.setdefault(slot, _Listing(line, container))).line != line:
            problems.append(f"line {line}: {slot} is already filled by line {first.line}")
    problems = problems or [
        f"line {line}: {slot} has nothing under it"
        for slot, (line, _) in filled.items()
        if slot.tier > 1 and slot._replace(tier=slot.tier - 1) not in filled
    ]
    if problems or not filled:
        raise file_error(path, problems or ["lists no container"])
    blocks = []
    for block_id in dict.fromkeys(slot.block for slot in filled):
        slots = sorted(slot for slot in filled if slot.block == block_id)
        width = stacks or max(slot.stack for slot in slots)
        height = tiers or max(slot.tier for slot in slots)
        if not (stacks and tiers):
            size = f"{width} stacks wide and {height} tiers high"
            note(f"{path}: block {block_id} is taken to be {size}")
        bays: dict[int, list[list[Container]]] = defaultdict(list)
        for slot in slots:
            bays[slot.bay] = bays[slot.bay] or [[] for _ in range(width)]
            bays[slot.bay][slot.stack - 1].append(filled[slot].container)
        listed = [{"number": number, "stacks": bay} for number, bay in bays.items()]
        blocks.append({"id": block_id, "tiers": height, "bays": listed})
    return blocks


def _rows(
    text: str, path: Path, note: Callable[[str], None]
) -> Iterator[tuple[int, dict[str, str]]]:
    lines = text.split("\n")
    at, separator = _find_header(lines, path)
    body = io.StringIO("\n".join(lines[at:]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    try:
        header = [cell.strip() for cell in next(reader)]
        names = [_column_name(cell) for cell in header]
        for cell, name in zip(header, names, strict=True):
            if name and names.count(name) > 1:
                raise InputError(f"{path}: line {at + 1}: two columns give the {name}")
            if cell and not name:
                note(f"{path}: the column {cell[:60]!r} is not used{suggestion(cell, _COLUMNS)}")
        for row in reader:
            cells, line = [cell.strip() for cell in row], at + reader.line_num
            if any(cells[len(names) :]):
                raise InputError(f"{path}: line {line}: has more cells than the header")
            if any("\n" in cell for cell, name in zip(cells, names, strict=False) if name):
                raise InputError(f"{path}: line {line}: a cell spans lines; check its quotes")
            if any(cells) and cells != header:
                cells += [""] * (len(names) - len(cells))
                yield line, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise InputError(f"{path}: line {at + reader.line_num}: not valid CSV: {error}") from None


def _find_header(lines: list[str], path: Path) -> tuple[int, str]:
    """The index of the header's line, and its separator. A title may stand above it."""
    for at, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for separator in ",;\t|":
            if {*_SLOT_COLUMNS} <= {_column_name(cell) for cell in line.split(separator)}:
                return at, separator
    raise InputError(f"{path}: no line names the columns bay, stack (or row) and tier")


def _column_name(header: str) -> str:
    return _COLUMNS.get(" ".join(re.findall(r"[^\W_]+", header.lower())), "")


def _parse_row(cells: dict[str, str], sizes: dict[str, int | None]) -> tuple[_Slot, Container]:
    place = {name: _parse_integer(name, cells[name]) for name in _SLOT_COLUMNS}
    for name, size in sizes.items():
        if not 1 <= place[name] <= (limit := size or _MAX_SIZES[name]):
            raise ValueError(f"{name}: should be from 1 to {limit}, not {place[name]}")
    if not (block := cells.get("block", "A")):
        raise ValueError("block: is empty")
    dangerous = cells.get("dangerous", "").lower()
    if dangerous not in _YES + _NO:
        raise ValueError(f"dangerous: should be yes or no, not {dangerous[:40]!r}")
    return _Slot(block, **place), Container(
        id=cells.get("id") or None,
        call=cells.get("call") or None,
        order=_parse_integer("order", cells["order"]) if cells.get("order") else None,
        dangerous=dangerous in _YES,
    )


def _parse_integer(name: str, cell: str) -> int:
    # A spreadsheet may add decimals, but 1.000 may as well be a thousand.
    if not (found := re.fullmatch(r"\+?(\d{1,9})(?:[.,]00?)?", cell)):
        raise ValueError(f"{name}: should be a whole number, not {cell[:40]!r}")
    return int(found[1])
