"""The times that events give or leave out."""

from datetime import datetime

from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.downtime import END_TO_ASSUME, DowntimeReport
from daemon.engine.state.facts import Stamp
from planners.model import Terminal
from planners.model.events import DowntimeEvent
from planners.model.situation import FOREVER


def reported_seconds(terminal: Terminal, moment: datetime | None, stamp: Stamp) -> float:
    """A time in an event as seconds since 1970. One that is left out is the report's own."""
    reported_at, _ = stamp
    return terminal.aware(moment).timestamp() if moment else reported_at


def reported_span(
    terminal: Terminal, at: datetime | None, until: datetime | None, stamp: Stamp
) -> tuple[int, int]:
    """The minutes from `at` to `until`. Raises `EventRejected` unless they run forwards."""
    start = reported_seconds(terminal, at, stamp)
    if until and terminal.aware(until).timestamp() <= start:
        begins = terminal.moment(start / 60).isoformat(timespec="seconds")
        raise EventRejected(f"until: {until.isoformat()} should be later than at ({begins})")
    return int(start // 60), terminal.minute_up(until) if until else FOREVER


def reported_period(terminal: Terminal, event: DowntimeEvent, stamp: Stamp) -> DowntimeReport:
    """The event's report, with its times alone."""
    start, end = reported_span(terminal, event.at, event.until, stamp)
    assumed_end = END_TO_ASSUME if event.has_open_end else None
    return DowntimeReport(stamp, event.is_out, start, end, assumed_end=assumed_end)
