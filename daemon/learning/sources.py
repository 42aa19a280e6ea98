"""What a learner hears from a file of events, and from the journal."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby

from adapters.files import EventLine
from adapters.store import HistoryRecord
from daemon.engine import Engine, EngineSettings, Incoming
from daemon.engine.ingest.parser import EventRejected, parse, parse_with_source
from daemon.learning.learner import Observation
from planners.model import Assignment, Call, Plan, Terminal, events
from planners.model.call import CallFields

RECENT_EVENTS = 200_000
"""How far back the journal is read."""
_OUTCOMES = (events.CallArrived, events.CallBerthed, events.CallDeparted)


def from_lines(
    terminal: Terminal,
    calls: Sequence[Call],
    lines: Iterable[EventLine],
    reject: Callable[[EventLine, str], None],
) -> list[Observation]:
    """The calls, then each event once, in order of time.

    An event without `time` has the latest time so far, or that of its outcome if this is later.
    """
    observations, ids, clock = [], set(), 0.0
    for line in lines:
        try:
            event, source = parse_with_source(line.payload, terminal)
        except EventRejected as refusal:
            reject(line, str(refusal))
            continue
        if (source, event.id) in ids:
            continue
        ids.update([(source, event.id)] if event.id else [])
        moment = event.time or (event.at if isinstance(event, _OUTCOMES) else None)
        time = terminal.aware(moment).timestamp() if moment else 0.0
        clock = max(clock, time)
        observations.append(Observation(time if event.time else clock, event))
    start = min((observation.time for observation in observations if observation.time), default=0.0)
    observations = [Observation(start, call) for call in calls] + [
        Observation(t or start, news) for t, news in observations
    ]
    return in_order(observations)


def from_journal(terminal: Terminal, past: Iterable[HistoryRecord]) -> Iterator[Observation]:
    """Without the events that the daemon did not take in, or that the terminal no longer allows."""
    for time, kind, payload, result in past:
        if kind == "call":
            yield Observation(time, Call.model_validate_json(payload))
        elif kind == "stay":
            yield Observation(time, Assignment.model_validate_json(payload))
        elif kind == "event" and json.loads(result)["outcome"] not in ("duplicate", "rejected"):
            try:
                event = parse(payload, terminal)
            except EventRejected:
                continue
            yield Observation(terminal.aware(event.time).timestamp() if event.time else time, event)


def in_order(observations: Iterable[Observation]) -> list[Observation]:
    """By time, and equal times by order of delivery."""
    return sorted(observations, key=lambda observation: observation.time)


def ended_stays(before: Plan, after: Plan) -> list[Assignment]:
    """The berthed calls that are gone, with the place and the shifts that they had."""
    staying = {assignment.call for assignment in after.assignments}
    return [a for a in before.assignments if a.state == "berthed" and a.call not in staying]


def needs_plans(observations: Sequence[Observation]) -> bool:
    """Whether a call has left whose handling time depends on its cranes or its berth."""
    left = {news.call for _, news in observations if isinstance(news, events.CallDeparted)}
    return any(
        (news.id if isinstance(news, Call) else news.call) in left
        for _, news in observations
        if isinstance(news, Call | events.CallAnnounced) and _depends_on_plan(news)
    )


def _depends_on_plan(fields: CallFields) -> bool:
    return bool(fields.work_fields) and fields.handling_minutes is None


def with_plans(terminal: Terminal, observations: Sequence[Observation]) -> Iterator[Observation]:
    """The story of a file, with each stay as the engine would have planned it."""
    engine = Engine(terminal, EngineSettings(repeatable=True, buffers="none"))
    calls = [news for _, news in observations if isinstance(news, Call)]
    engine.start(datetime.fromtimestamp(observations[0].time, UTC), calls)
    for time, group in groupby(observations, lambda observation: observation.time):
        burst, before = list(group), engine.plan
        # No ids: duplicates are gone, and two sources may have used the same one.
        payloads = (
            news.model_dump_json(include={"type", *news.model_fields_set} - {"id"})
            for _, news in burst
            if isinstance(news, events.BaseEvent)
        )
        engine.handle([Incoming(p.encode()) for p in payloads], datetime.fromtimestamp(time, UTC))
        yield from burst
        yield from (Observation(time, stay) for stay in ended_stays(before, engine.plan))
