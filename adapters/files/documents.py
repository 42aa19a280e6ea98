"""Files that hold one object: a terminal, a yard or a plan."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from adapters.errors import InputError
from adapters.files.text import file_error, parse_json, read_text
from planners.model import Plan, Terminal
from planners.model.errors import faults

Document = TypeVar("Document", bound=BaseModel)


def read_terminal(path: Path) -> Terminal:
    """A terminal from TOML, or from JSON of the same shape."""
    return parse_document(Terminal, read_text(path), path)


def parse_document(model: type[Document], text: str, path: Path) -> Document:
    """From TOML, or from JSON of the same shape."""
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return validate_document(model, parse_json(text, path), path)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        kind = model.__name__.lower()
        raise InputError(f"{path}: a {kind} should be TOML or JSON: {error}") from None
    return validate_document(model, content, path)


def read_plan(path: Path) -> Plan:
    """A plan from JSON, as `berthd plan --json` writes it and the daemon publishes it."""
    return validate_document(Plan, parse_json(read_text(path), path), path)


def validate_document(model: type[Document], content: object, path: Path) -> Document:
    """The content as this model, or an error with a line for each fault."""
    if not isinstance(content, dict):
        raise InputError(f"{path}: should hold one object, the {model.__name__.lower()}")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise file_error(path, [str(fault) for fault in faults(error)]) from None
