"""The example terminals that are installed with berthd, each in a folder beside this file."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from adapters.files import read_calls, read_events, read_terminal
from planners.model import EVENT, Call, Event, Terminal

FOLDER = Path(__file__).parent
NAMES = ("deep-sea", "tidal-river", "bulk")

_LEAD_IN = timedelta(hours=2)
_WEEK = timedelta(weeks=1)


class Example(NamedTuple):
    """A terminal, a week of calls in order of ETA, and that week's incidents in order of time."""

    terminal: Terminal
    calls: tuple[Call, ...]
    incidents: tuple[Event, ...]

    @property
    def start(self) -> datetime:
        """When the week begins: shortly before the first vessel is due."""
        return self.terminal.aware(self.calls[0].eta) - _LEAD_IN

    def moved_to(self, now: datetime) -> Self:
        """The example moved by whole weeks, tides too, so that it began in the week up to `now`."""
        start = self.start.astimezone(ZoneInfo(self.terminal.timezone))
        # Adding weeks in a named zone keeps the local time of day, on which the shifts depend.
        moved = start + (now.astimezone(start.tzinfo) - start) // _WEEK * _WEEK
        by = timedelta(seconds=moved.timestamp() - start.timestamp())
        return type(self)(*(_move(part, by, self.terminal) for part in self))


def read_example(name: str) -> Example:
    """Read the example with one of the `NAMES`."""
    folder = FOLDER / name
    terminal = read_terminal(folder / "terminal.toml")
    calls = sorted(read_calls(folder / "calls.csv", terminal), key=lambda call: call.eta)
    lines = read_events(folder / "incidents.jsonl")
    return Example(terminal, tuple(calls), tuple(EVENT.validate_json(one.payload) for one in lines))


def _move(value: Any, by: timedelta, terminal: Terminal) -> Any:
    """The value with every time in it later by so much."""
    if isinstance(value, datetime):
        return terminal.moment((terminal.aware(value).timestamp() + by.total_seconds()) / 60)
    if isinstance(value, tuple):
        return tuple(_move(item, by, terminal) for item in value)
    if isinstance(value, BaseModel):
        given = value.model_fields_set
        return value.model_copy(update={n: _move(getattr(value, n), by, terminal) for n in given})
    return value
