"""Hearing events, in any order, and remembering the recent calls."""

from collections import OrderedDict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from daemon.engine.state.downtime import DowntimeReport
from daemon.learning.failures import MAX_CRANE_REPORTS, FailureTotals, crane_failures
from daemon.learning.history import CallHistory, ReportStamp
from daemon.learning.samples import EtaError, HandlingOverrun, eta_errors, measure_overrun
from planners.model import Assignment, Call, Event, Terminal, events
from planners.model.call import CallFields
from planners.model.situation import FOREVER, maintenance
from planners.problem.terminal_index import TerminalIndex

MAX_CALLS = 2000
MAX_HOURS = 366 * 24
MAX_SILENCE_HOURS = 14 * 24
"""After a longer one, the feed is taken to have been off."""


class Observation(NamedTuple):
    """An event, a call from a calls file, or the last that a plan said of a call that has left.

    `time` is when that was known, in seconds since 1970. An event's own `time` overrules it.
    """

    time: float
    item: Event | Call | Assignment


@dataclass
class Evidence:
    """All that can be fitted. `start` and `end` are the times of the first and last events."""

    start: float
    end: float
    errors: dict[int, list[EtaError]] = field(default_factory=dict)
    overruns: list[HandlingOverrun] = field(default_factory=list)
    cranes: FailureTotals = field(default_factory=FailureTotals)
    calls: int = 0
    forgotten_calls: int = 0
    berthings_as_arrivals: int = 0
    unmeasured_stays: int = 0


class Learner:
    """Its memory is bounded: the calls that were heard of least recently go first.

    `outcomes` counts the news that can change a fit by more than the passing of time does.
    """

    def __init__(self, terminal: Terminal, max_calls: int = MAX_CALLS) -> None:
        self._terminal, self._terminal_index, self._most_calls = (
            terminal,
            TerminalIndex(terminal),
            max_calls,
        )
        self._calls: OrderedDict[str, CallHistory] = OrderedDict()
        self._cranes = {
            name: deque[DowntimeReport](maxlen=MAX_CRANE_REPORTS)
            for name in self._terminal_index.cranes
        }
        self._hours: OrderedDict[int, tuple[float, float]] = OrderedDict()
        self._heard = self._forgotten = self.outcomes = 0

    def observe(self, observation: Observation) -> None:
        """Take in one piece of news. Hearing it again changes nothing."""
        time, news = observation
        self._heard += 1
        if isinstance(news, Assignment):
            self._history(news.call).last_plan = news
        elif isinstance(news, Call):
            self._hear_fields(self._history(news.id), ReportStamp(False, time, self._heard), news)
        else:
            stamp = ReportStamp(True, self._seconds(news.time, time), self._heard)
            self._watch(stamp.time)
            if isinstance(news, events.CraneEvent):
                self._hear_of_crane(news, stamp)
            elif isinstance(news, events.CallEvent):
                self._hear_of_call(news, stamp)

    def evidence(self, pause: Callable[[], None] = lambda: None) -> Evidence:
        """What it has heard amounts to. `pause` is called between small pieces of the work."""
        hours = self._hours.values() or [(0.0, 0.0)]
        found = Evidence(min(hours)[0], max(hours)[1], forgotten_calls=self._forgotten)
        for name, history in self._calls.items():
            pause()
            found.calls += 1
            for error in eta_errors(name, history, found.end):
                found.errors.setdefault(error.lead, []).append(error)
            if history.value("berthed") is None:
                continue
            found.berthings_as_arrivals += history.value("arrived") is None
            if history.value("departed") is not None:
                measured = measure_overrun(self._terminal_index, history)
                found.overruns += [measured] if measured else []
                found.unmeasured_stays += measured is None
        found.errors = dict(sorted(found.errors.items()))
        watched, planned, totals = self._watched(), maintenance(self._terminal), []
        for name, reports in self._cranes.items():
            pause()
            totals.append(crane_failures(reports, [o for o in planned if o.crane == name], watched))
        found.cranes = FailureTotals._make(map(sum, zip(FailureTotals(), *totals, strict=True)))
        return found

    def _seconds(self, moment: datetime | None, default: float) -> float:
        return self._terminal.aware(moment).timestamp() if moment else default

    def _history(self, name: str) -> CallHistory:
        history = self._calls.setdefault(name, CallHistory())
        self._calls.move_to_end(name)
        if len(self._calls) > self._most_calls:
            self._calls.popitem(last=False)
            self._forgotten += 1
        return history

    def _hear_of_call(self, event: events.CallEvent, stamp: ReportStamp) -> None:
        history = self._history(event.call)
        match event:
            case events.CallAnnounced():
                self._hear_fields(history, stamp, event)
            case events.CallEta():
                history.add("eta", stamp, self._seconds(event.eta, 0))
            case events.CallCancelled():
                history.add("listed", stamp, False)
            case events.CallArrived() | events.CallBerthed() | events.CallDeparted():
                fact = event.type.removeprefix("call.")
                history.add(fact, stamp, self._seconds(event.at, stamp.time))
                self.outcomes += 1

    def _hear_fields(self, history: CallHistory, stamp: ReportStamp, fields: CallFields) -> None:
        history.add("listed", stamp, True)
        if eta := getattr(fields, "eta", None):
            history.add("eta", stamp, self._seconds(eta, 0))
        for name in fields.work_fields:
            history.add("work", stamp, {name: getattr(fields, name)})
        for name in fields.model_fields_set & {"cargo", "draft_m"}:
            history.add(name, stamp, getattr(fields, name))

    def _hear_of_crane(self, event: events.CraneEvent, stamp: ReportStamp) -> None:
        start = int(self._seconds(event.at, stamp.time) // 60)
        end = self._terminal.minute_up(event.until) if event.until else FOREVER
        if event.crane in self._cranes and start < end:
            report = DowntimeReport(
                (stamp.time, stamp.number), event.type == "crane.down", start, end
            )
            self._cranes[event.crane].append(report)
            self.outcomes += 1

    def _watch(self, time: float) -> None:
        """Note the first and last event of each hour."""
        first, last = self._hours.get(hour := int(time // 3600), (time, time))
        self._hours[hour] = min(first, time), max(last, time)
        if len(self._hours) > MAX_HOURS:
            self._hours.popitem(last=False)

    def _watched(self) -> list[tuple[int, int]]:
        """The minutes from and until which the feed was on."""
        stretches: list[tuple[int, int]] = []
        for first, last in sorted(self._hours.values()):
            start = int(first // 60)
            if stretches and start - stretches[-1][1] <= MAX_SILENCE_HOURS * 60:
                start = stretches.pop()[0]
            stretches.append((start, int(last // 60)))
        return stretches
