"""Reading the TOML file that `--settings` names."""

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
    """Read a settings file, or give the defaults for None. Raises InputError if it is unusable."""
    if path is None:
        return SettingsFile()
    try:
        return SettingsFile.model_validate(tomllib.loads(read_text(path)))
    except ValidationError as error:
        raise file_error(path, [str(fault) for fault in _settings_faults(error)]) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: settings should be TOML: {error}") from None


def _settings_faults(error: ValidationError) -> Iterator[Fault]:
    """The faults, with an unknown key compared to the keys of this file and not a terminal's."""
    unknown = {detail["loc"] for detail in error.errors() if detail["type"] == "extra_forbidden"}
    for fault in faults(error):
        if fault.path in unknown:
            yield Fault(fault.path, "unknown key" + suggestion(str(fault.path[-1]), _keys(Section)))
        else:
            yield fault


def _keys(section: type[Section]) -> Iterator[str]:
    for part in section.__subclasses__():
        yield from (*part.model_fields, *_keys(part))
