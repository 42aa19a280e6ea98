"""Reads a yard from TOML or JSON, from a table of containers, or from a public benchmark file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from adapters.files.documents import parse_document, validate_document
from adapters.files.text import decode, guess_encoding, read_bytes
from adapters.files.yard_table import parse_blocks
from planners.yard.model import Yard

MAX_BYTES = 50_000_000
_DOCUMENT = re.compile(r"\s*\{|(?ms:.*?^\s*(\[\[|blocks\s*=))")


def read_yard(
    path: Path,
    tiers: int | None = None,
    stacks: int | None = None,
    note: Callable[[str], None] = lambda text: None,
) -> Yard:
    """Read a yard in whichever format the file has.

    `tiers` and `stacks` size the bays of a file that does not. `note` is called with each
    assumption that was made.
    """
    data, suffix = read_bytes(path, MAX_BYTES), path.suffix.lower()
    encoding = None if suffix in (".toml", ".json") else guess_encoding(data)
    text = decode(data, path, encoding)
    if encoding:
        note(
            f"{path}: is not UTF-8, and was read as {encoding}; if names look wrong, save as UTF-8"
        )
    if not text.strip():
        raise InputError(f"{path}: is empty")
    if suffix in (".dat", ".bay") or re.fullmatch(r"[\d\s]+", text):
        content = {"blocks": [_parse_benchmark(text, path, tiers, stacks)]}
    elif suffix in (".toml", ".json") or _DOCUMENT.match(text):
        if tiers or stacks:
            raise InputError(f"{path}: gives its own sizes, so leave out --tiers and --stacks")
        return parse_document(Yard, text, path)
    else:
        content = {"blocks": parse_blocks(text, path, tiers, stacks, note)}
    return validate_document(Yard, content, path)


def _parse_benchmark(text: str, path: Path, tiers: int | None, width: int | None) -> dict[str, Any]:
    """Parse the numbers of stacks and containers, then each stack's height and orders."""
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        if wrong := [word for word in line.split() if not re.fullmatch("[0-9]{1,9}", word)]:
            raise InputError(f"{path}: line {number}: {wrong[0][:40]!r} is not a whole number")
        if row := [int(word) for word in line.split()]:
            rows.append((number, row))
    (first, head), *body = rows
    stacks = [orders for _, (_, *orders) in body]
    if len(head) != 2:
        raise InputError(f"{path}: line {first}: should give the numbers of stacks and containers")
    for number, (height, *orders) in body:
        if height != len(orders):
            raise InputError(
                f"{path}: line {number}: the height is {height}, but {len(orders)} orders follow"
            )
    if head != [len(stacks), count := sum(map(len, stacks))]:
        raise InputError(
            f"{path}: line {first}: announces {head[0]} stacks and {head[1]} containers,"
            f" but there are {len(stacks)} and {count}"
        )
    if width and width < len(stacks):
        raise InputError(f"{path}: has {len(stacks)} stacks, but --stacks is {width}")
    stacks += [[]] * ((width or 0) - len(stacks))
    bay = {"number": 1, "stacks": stacks}
    return {"id": path.stem, "tiers": tiers or _tiers_in_name(path), "bays": [bay]}


def _tiers_in_name(path: Path) -> int:
    """The height limit that the name of a public benchmark file implies."""
    if bortfeldt_forster := re.match(r"cpmp_\d+_(\d+)_", path.name):
        return int(bortfeldt_forster[1])
    if caserta_voss := re.match(r"data(\d+)-\d+-", path.name):
        return int(caserta_voss[1]) + 2
    raise InputError(f"{path}: neither it nor its name gives the height limit; add --tiers")
