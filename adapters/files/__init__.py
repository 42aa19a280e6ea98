"""Reads terminals, calls, plans and events from files. A bad file raises `InputError`."""

from adapters.files.calls import read_calls
from adapters.files.documents import read_plan, read_terminal
from adapters.files.events import EventLine, read_events

__all__ = ["EventLine", "read_calls", "read_events", "read_plan", "read_terminal"]
