"""The port's own message formats. Each reader turns a message into `FeedReport`s, and knows no call."""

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
