"""An audit of the berthings and departures that really happened.

The checker takes those as facts, which break no rule, so they are judged here from the events.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from daemon.examples import Example
from planners.model import Call, Event, Terminal, events
from planners.model.terminal import TideHeight
from planners.model.weekly import DAYS, Ban

_TOLERANCE_M = 0.01


def audit_movements(example: Example, log: Sequence[Event]) -> Iterator[str]:
    """Describe each movement against the tide, a ban, a stop, the limit or its `not_before`.

    The tide table and its forecasts must be high and low waters, as the examples' are.
    """
    terminal, calls = example.terminal, {call.id: call for call in example.calls}
    heights = list(terminal.channel.heights) if terminal.channel else []
    stops: dict[str | None, events.MovementsEvent] = {}
    times: list[datetime] = []
    for event in log:
        now = event.time
        assert now is not None
        if isinstance(event, events.TideForecasted):
            first, *_, last = event.heights
            kept = (one for one in heights if not first.time <= one.time <= last.time)
            heights = sorted((*kept, *event.heights), key=lambda one: one.time)
        elif isinstance(event, events.MovementsEvent):
            stops[event.cause] = event
        elif isinstance(event, events.CallAnnounced) and event.not_before:
            calls[event.call] = calls[event.call].model_copy(
                update={"not_before": event.not_before}
            )
        elif isinstance(event, events.CallBerthed | events.CallDeparted):
            call, is_berthing = calls[event.call], isinstance(event, events.CallBerthed)
            times.append(now)
            faults = {
                "without enough water": _lacks_water(terminal, heights, call, now, is_berthing),
                "while movements are stopped": any(_stops(s, call, now) for s in stops.values()),
                "before its cargo is in": call.not_before is not None and now < call.not_before,
            }
            if rules := terminal.movements:
                local = now.astimezone(ZoneInfo(terminal.timezone))
                recent = sum(now - time < timedelta(minutes=rules.minutes) for time in times)
                faults["in a ban"] = any(_bans(ban, call, local) for ban in rules.bans)
                faults["over the limit on movements"] = recent > (rules.at_once or math.inf)
            verb = "berthed" if is_berthing else "left"
            for fault in filter(faults.get, faults):
                yield f"{call.id} {verb} at {now:%a %H:%M} {fault}"


def _lacks_water(
    terminal: Terminal, heights: Sequence[TideHeight], call: Call, now: datetime, is_berthing: bool
) -> bool:
    channel, draft_m = terminal.channel, call.draft_on("berthing" if is_berthing else "leaving")
    if channel is None or draft_m is None:
        return False
    passes = now + timedelta(minutes=channel.passage_minutes) * (-1 if is_berthing else 1)
    before, after = next((a, b) for a, b in pairwise(heights) if a.time <= passes < b.time)
    phase = math.pi * ((passes - before.time) / (after.time - before.time))
    height_m = before.height_m + (after.height_m - before.height_m) * (1 - math.cos(phase)) / 2
    return channel.depth_m + height_m + _TOLERANCE_M < draft_m * (1 + channel.under_keel)


def _stops(event: events.MovementsEvent, call: Call, now: datetime) -> bool:
    if event.type == "movements.resumed" or call.length_m <= (event.length_over_m or 0):
        return False
    return (event.at or now) <= now and (event.until is None or now < event.until)


def _bans(ban: Ban, call: Call, local: datetime) -> bool:
    clock, today, yesterday = f"{local:%H:%M}", DAYS[local.weekday()], DAYS[local.weekday() - 1]
    runs_overnight = ban.to_time <= ban.from_time
    since_today = ban.from_time <= clock and (runs_overnight or clock < ban.to_time)
    since_yesterday = runs_overnight and clock < ban.to_time
    holds = (since_today and today in ban.days) or (since_yesterday and yesterday in ban.days)
    return holds and call.length_m > (ban.length_over_m or 0)
