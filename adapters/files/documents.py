"""Reads the files that contain one object: a terminal, a yard or a plan."""

import os
import tomllib
import warnings
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from adapters.errors import InputError, InputWarning
from adapters.files.text import file_error, parse_json, read_text
from planners.model import Plan, Terminal
from planners.model.errors import faults

Document = TypeVar("Document", bound=BaseModel)


def read_terminal(path: str | Path) -> Terminal:
    """Read a terminal from a TOML file, or from JSON of the same shape.

    The file that `tide_table` names, from the terminal's folder, is read into the channel's
    `heights`. What is doubtful in it is issued as an `InputWarning`.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Terminal
        Its quays, berths, cranes, tides and rules.

    Raises
    ------
    InputError
        If the file cannot be read or is not a valid terminal. The message lists the faults.
    """
    path = Path(path)
    content = _parse_content("terminal", read_text(path), path)
    channel = content.get("channel") if isinstance(content, dict) else None
    name = channel.get("tide_table") if isinstance(channel, dict) else None
    if isinstance(channel, dict) and isinstance(name, str) and name:
        if "\0" in name:
            raise InputError(f"{path}: channel.tide_table: {name!r} is not a file's name")
        doubts = _fill_heights(content, path.parent / name, path)
        for doubt in doubts:
            warnings.warn(doubt, InputWarning, stacklevel=2)
    return validate_document(Terminal, content, path)


def _fill_heights(content: dict[str, Any], table_path: Path, path: Path) -> list[str]:
    """Read a tide table into a terminal's content, and return the doubts about it."""
    # Imported late, because that package reads its text through this one.
    from adapters.tide_tables import read_tide_table

    channel = content["channel"]
    if channel.get("heights"):
        # A terminal that berthd has written or served has both, and needs no file.
        ignored = f"{table_path}: was not read, since {path} has heights of its own"
        return [ignored] if os.path.lexists(table_path) else []
    without_table = content | {"channel": channel | {"tide_table": None}}
    timezone = validate_document(Terminal, without_table, path).timezone
    channel["heights"], doubts = read_tide_table(table_path, timezone)
    return doubts


def parse_document(model: type[Document], text: str, path: Path) -> Document:
    """Parse TOML, or JSON of the same shape, into a model. `path` is named in errors."""
    return validate_document(model, _parse_content(model.__name__.lower(), text, path), path)


def _parse_content(kind: str, text: str, path: Path) -> Any:
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return parse_json(text, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: a {kind} should be TOML or JSON: {error}") from None


def read_plan(path: str | Path) -> Plan:
    """Read a plan from JSON, as `berthd plan --json` writes it and the daemon publishes it.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Plan
        The plan as written. It is not checked against any terminal.

    Raises
    ------
    InputError
        If the file cannot be read or is not a plan. The message lists the faults.
    """
    path = Path(path)
    return validate_document(Plan, parse_json(read_text(path), path), path)


def validate_document(model: type[Document], content: object, path: Path) -> Document:
    """Validate parsed content as a model, or raise `InputError` with a line for each fault."""
    if not isinstance(content, dict):
        raise InputError(f"{path}: should hold one object, the {model.__name__.lower()}")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise file_error(path, [str(fault) for fault in faults(error)]) from None
