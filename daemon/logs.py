"""Logs on standard error: readable on a terminal, JSON lines elsewhere."""

import logging
import os
import sys
from contextlib import suppress
from typing import TextIO, cast

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

__all__ = ["configure"]


class _Stderr:
    """Standard error, except that it drops a line rather than fail, as when the disk is full.

    sys.stderr is looked up at each use, because a live display replaces it while it runs.
    """

    def write(self, text: str) -> None:
        with suppress(OSError):
            sys.stderr.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            sys.stderr.flush()


_STDERR = cast(TextIO, _Stderr())


def configure(level: str = "info") -> None:
    """Send our logs from `level` up, and libraries' warnings, to standard error."""
    threshold = logging.getLevelNamesMapping()[level.upper()]
    renderers: list[Processor]
    if sys.stderr.isatty():
        renderers = [
            structlog.processors.TimeStamper(fmt="%H:%M:%S", utc=False),
            _escape_controls,
            structlog.dev.ConsoleRenderer(
                colors=not os.environ.get("NO_COLOR"),
                sort_keys=False,
                exception_formatter=structlog.dev.plain_traceback,
            ),
        ]
    else:
        renderers = [
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ]
    processors = [structlog.processors.add_log_level, *renderers]
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=lambda *_: structlog.WriteLogger(_STDERR),
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *processors]
        )
    )
    logging.basicConfig(handlers=[handler], level=max(threshold, logging.WARNING), force=True)


def _escape_controls(_logger: WrappedLogger, _level: str, line: EventDict) -> EventDict:
    """Keep a sender's text from moving the cursor or forging a line."""
    for key, value in line.items():
        if isinstance(value, str) and not value.isprintable():
            line[key] = repr(value)[1:-1]
    return line
