"""The shipping industry's message formats: DCSA, AIS, Digitraffic and CloudEvents.

Each reader turns a message into `FeedReport`s, which the engine matches to its calls.
"""

from adapters.standards.formats import (
    HINT_FORMATS,
    MAX_MESSAGE_BYTES,
    read_message,
    write_timestamps,
)
from adapters.standards.json_node import UnusableMessageError
from adapters.standards.reports import FeedContext, FeedReport, OutboundTimestamp
from adapters.standards.settings import Standards

__all__ = [
    "HINT_FORMATS",
    "MAX_MESSAGE_BYTES",
    "FeedContext",
    "FeedReport",
    "OutboundTimestamp",
    "Standards",
    "UnusableMessageError",
    "read_message",
    "write_timestamps",
]
