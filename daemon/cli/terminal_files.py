"""The files of the terminals that one daemon runs."""

from collections.abc import Sequence
from pathlib import Path

from adapters.errors import InputError
from adapters.files import read_terminal
from daemon.cli.calls_reader import CallsReader
from daemon.settings_file import SettingsFile, read_settings
from planners.model import Call, Terminal


def read_terminals(
    terminals: Sequence[Path],
    calls: Sequence[Path],
    settings: Sequence[Path],
    reader: CallsReader,
    remarks: list[str],
) -> list[tuple[Terminal, Sequence[Call], SettingsFile]]:
    """Calls and settings belong to the terminals in order. One settings file serves all."""
    count = len(terminals)
    if len(calls) not in (0, count):
        raise InputError(f"--calls: give it once for each terminal ({count}), in their order")
    if len(settings) not in (0, 1, count):
        raise InputError(f"--settings: give it once, or once for each terminal ({count})")
    read: list[tuple[Terminal, Sequence[Call], SettingsFile]] = []
    paths: dict[str, Path] = {}
    for place, path in enumerate(terminals):
        terminal = read_terminal(path)
        if terminal.id in paths:
            raise InputError(f"{paths[terminal.id]} and {path} are both terminal {terminal.id!r}")
        paths[terminal.id] = path
        standards = read_settings(settings[place % len(settings)] if settings else None)
        schedule = reader.read(calls[place] if calls else None, terminal, remarks).calls
        read.append((terminal, schedule, standards))
    return read
