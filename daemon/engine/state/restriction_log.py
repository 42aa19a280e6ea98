"""Stops, gang orders and forecasts as they really were, for the simulator and for learning.

The engine plans on assumed ends and doubts a resumption. Here a stop lasts until it is resumed.
"""

from collections.abc import Iterable
from typing import NamedTuple

from daemon.engine.state.stops import StopScope
from planners.model import Terminal, events
from planners.model.situation import FOREVER, GangOrder, MovementStop, Restrictions, WorkStop

RestrictionEvent = (
    events.WorkEvent | events.MovementsEvent | events.GangsSet | events.TideForecasted
)


class _Stop(NamedTuple):
    is_of_work: bool
    scope: StopScope
    start: int
    end: int


def read_restrictions(
    terminal: Terminal, reports: Iterable[tuple[RestrictionEvent, int]]
) -> Restrictions:
    """What these events come to. They are in order, each with the minute at which it came."""
    stops, orders, forecasts = list[_Stop](), [], []
    for event, now in reports:
        if isinstance(event, events.TideForecasted):
            heights = {terminal.aware(h.time).timestamp() / 60: h.height_m for h in event.heights}
            forecasts.append(tuple(sorted(heights.items())))
        elif isinstance(event, events.GangsSet):
            orders.append(GangOrder(*_period(terminal, event, now), event.gangs, event.quay))
        else:
            stops = _amend(stops, event, *_period(terminal, event, now))
    work = [
        WorkStop(start, end, scope.quay, scope.cargo, scope.cause)
        for is_of_work, scope, start, end in stops
        if is_of_work
    ]
    movements = [
        MovementStop(start, end, scope.length_over_m, scope.cause)
        for is_of_work, scope, start, end in stops
        if not is_of_work
    ]
    return Restrictions(tuple(work), tuple(movements), tuple(orders), tuple(forecasts))


def _period(
    terminal: Terminal, event: events.DowntimeEvent | events.GangsSet, now: int
) -> tuple[int, int]:
    begins = event.at or event.time
    start = terminal.minute_down(begins) if begins else now
    return start, terminal.minute_up(event.until) if event.until else FOREVER


def _amend(
    stops: list[_Stop], event: events.WorkEvent | events.MovementsEvent, start: int, end: int
) -> list[_Stop]:
    """The stops after one more report. It ends those that it replaces or resumes."""
    if isinstance(event, events.WorkEvent):
        new = _Stop(True, StopScope(event.quay, event.cargo, cause=event.cause), start, end)
    else:
        scope = StopScope(length_over_m=event.length_over_m, cause=event.cause)
        new = _Stop(False, scope, start, end)
    amended = [new] if event.is_out else []
    for old in stops:
        is_meant = old.scope == new.scope if event.is_out else new.scope.covers(old.scope)
        if is_meant and old.is_of_work == new.is_of_work and old.start <= start < old.end:
            amended.append(old._replace(end=start))
            if not event.is_out:
                amended.append(old._replace(start=end))
        else:
            amended.append(old)
    return [stop for stop in amended if stop.start < stop.end]
