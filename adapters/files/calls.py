"""Calls from a file that needs no options. `adapters.spreadsheets` does the reading."""

from pathlib import Path

from planners.model import Call, Terminal


def read_calls(path: Path, terminal: Terminal) -> list[Call]:
    """Every call in the file, its times given an offset. All faulty calls are reported at once."""
    # Imported late, because that package reads its text through this one.
    from adapters.spreadsheets import ScheduleOptions, complete_calls, read_schedule

    reading = ScheduleOptions(timezone=terminal.timezone)
    return complete_calls(read_schedule(path, reading), reading, terminal).calls
