"""The file that `--settings` names."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from adapters.errors import InputError
from adapters.files.text import file_error, read_text
from adapters.standards.settings import Section, Standards
from planners.model.errors import Fault, faults, suggestion

__all__ = ["SettingsFile", "read_settings"]


class SettingsFile(Standards):
    """How a daemon is tied to the systems around it. Every key is optional."""


def read_settings(path: Path | None) -> SettingsFile:
    """The defaults, if there is no file."""
    if path is None:
        return SettingsFile()
    try:
        return SettingsFile.model_validate(tomllib.loads(read_text(path)))
    except ValidationError as error:
        raise file_error(path, [str(_with_own_keys(fault)) for fault in faults(error)]) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: settings should be TOML: {error}") from None


def _with_own_keys(fault: Fault) -> Fault:
    """Suggest the keys of this file, not those of a terminal."""
    if not fault.cause.startswith("unknown key"):
        return fault
    return Fault(fault.path, "unknown key" + suggestion(str(fault.path[-1]), _keys(Section)))


def _keys(section: type[Section]) -> Iterator[str]:
    for part in section.__subclasses__():
        yield from (*part.model_fields, *_keys(part))
