"""Replaying a file of events through the engine, on the events' own clock."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from adapters.files import EventLine
from adapters.standards import FeedContext, read_message
from daemon.engine import Engine, Incoming, Step
from daemon.engine.ingest.parser import EventRejected, parse
from planners.model import Call

__all__ = ["ReplayStep", "replay_events"]


class ReplayStep(NamedTuple):
    """A step, with the lines that it answers: one for each of its entries."""

    step: Step
    lines: Sequence[EventLine] = ()


def replay_events(
    engine: Engine,
    calls: Sequence[Call],
    lines: Sequence[EventLine],
    one_by_one: bool = False,
    format_name: str | None = None,
) -> Iterator[ReplayStep]:
    """Start the engine and give it every line, re-optimising in between as the daemon would.

    Neighbouring events with the same `time` are one burst, unless `one_by_one`. With a
    `format_name`, the lines are a feed's messages.
    """
    times = {line: _time_of(line, engine, format_name) for line in lines}
    yield ReplayStep(engine.start(next(filter(None, times.values()), None), calls))
    for _, group in groupby(lines, lambda line: line if one_by_one else times[line] or line):
        burst = list(group)
        batch = [Incoming(line.payload, format=format_name) for line in burst]
        yield ReplayStep(engine.handle(batch, None), burst)
        if job := engine.improvement():
            yield ReplayStep(engine.adopt(job.run(), None))


def _time_of(line: EventLine, engine: Engine, format_name: str | None) -> datetime | None:
    """When the line was sent, if it says so and can be read."""
    terminal = engine.terminal
    if format_name:
        context = FeedContext(engine.now, engine.settings.standards.port)
        reports = read_message(format_name, line.payload, context)
        return min((report.sent for report in reports if report.sent), default=None)
    try:
        time = parse(line.payload, terminal).time
    except EventRejected:
        return None
    return time and terminal.aware(time)
