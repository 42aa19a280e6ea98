"""Reads the files that contain one object: a terminal, a yard or a plan."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from adapters.errors import InputError
from adapters.files.text import file_error, parse_json, read_text
from planners.model import Plan, Terminal
from planners.model.errors import faults

Document = TypeVar("Document", bound=BaseModel)


def read_terminal(path: str | Path) -> Terminal:
    """Read a terminal from a TOML file, or from JSON of the same shape.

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
    return parse_document(Terminal, read_text(path), path)


def parse_document(model: type[Document], text: str, path: Path) -> Document:
    """Parse TOML, or JSON of the same shape, into a model. `path` is named in errors."""
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return validate_document(model, parse_json(text, path), path)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        kind = model.__name__.lower()
        raise InputError(f"{path}: a {kind} should be TOML or JSON: {error}") from None
    return validate_document(model, content, path)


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
