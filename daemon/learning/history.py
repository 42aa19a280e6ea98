"""What was said of one call, and when. Times are seconds since 1970."""

import math
from bisect import insort
from collections.abc import Iterator
from typing import Any, NamedTuple

from planners.model import Assignment

MAX_FACT_REPORTS = 128


class ReportStamp(NamedTuple):
    """Sorts as reports overrule each other: any event outranks a calls file."""

    is_event: bool
    time: float
    number: int


class CallHistory:
    """The engine keeps the latest report of each fact. This also keeps those that it overruled."""

    def __init__(self) -> None:
        self._reports: dict[str, list[tuple[ReportStamp, Any]]] = {}
        self.last_plan: Assignment | None = None

    def add(self, fact: str, stamp: ReportStamp, value: object) -> None:
        """Keep a report. Of too many, the one that stood for the shortest time goes."""
        reports = self._reports.setdefault(fact, [])
        insort(reports, (stamp, value))
        if len(reports) > MAX_FACT_REPORTS:
            inner = range(1, len(reports) - 1)
            del reports[min(inner, key=lambda row: reports[row + 1][0].time - reports[row][0].time)]

    def value(self, fact: str, as_of: float = math.inf) -> Any:
        """The fact as it was known then, or None."""
        reports = reversed(self._reports.get(fact, ()))
        return next((value for stamp, value in reports if stamp.time <= as_of), None)

    def first_reported(self, fact: str) -> float:
        """When the fact was first reported; infinity if never."""
        return self._reports[fact][0][0].time if fact in self._reports else math.inf

    def validity_periods(self, fact: str) -> Iterator[tuple[float, float, Any]]:
        """From when until when each value was the current one, latest first."""
        until = math.inf
        for stamp, value in reversed(self._reports.get(fact, ())):
            if stamp.time < until:
                yield stamp.time, until, value
                until = stamp.time
