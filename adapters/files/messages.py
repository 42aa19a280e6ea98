"""Reads a file of feed messages, to replay them without a broker."""

from pathlib import Path

from pydantic_core import from_json

from adapters.files.events import EventLine
from adapters.files.text import read_text


def read_messages(path: Path) -> list[EventLine]:
    """Read a feed's messages: one on each line, or one that fills the file."""
    content = read_text(path, keep_bad_bytes=True).encode(errors="surrogateescape")
    try:
        from_json(content)
    except ValueError:
        lines = enumerate(map(bytes.strip, content.split(b"\n")), start=1)
        return [EventLine(number, line) for number, line in lines if line]
    return [EventLine(1, content)]
