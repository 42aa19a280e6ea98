"""What was reported of one call, and when. Times are seconds since 1970."""

import math
from bisect import insort
from collections.abc import Iterator
from typing import Any, NamedTuple

from planners.model import Assignment

MAX_FACT_REPORTS = 128


class ReportStamp(NamedTuple):
    """The sort key of a report. A later one overrules an earlier, and any event a calls file."""

    is_event: bool
    time: float
    number: int


class _FactReport(NamedTuple):
    stamp: ReportStamp
    value: Any


class CallHistory:
    """The reports of each fact about one call, including those that later ones overruled.

    A fact is a name such as "eta" or "berthed". `last_plan` is the call's final assignment.
    """

    def __init__(self) -> None:
        self._reports: dict[str, list[_FactReport]] = {}
        self.last_plan: Assignment | None = None

    def add(self, fact: str, stamp: ReportStamp, value: object) -> None:
        """Add a report. If there are too many, drop the one that was current most briefly."""
        reports = self._reports.setdefault(fact, [])
        insort(reports, _FactReport(stamp, value))
        if len(reports) > MAX_FACT_REPORTS:
            times, inner = [report.stamp.time for report in reports], range(1, len(reports) - 1)
            del reports[min(inner, key=lambda row: times[row + 1] - times[row])]

    def value(self, fact: str, as_of: float = math.inf) -> Any:
        """The value of a fact as it was known at `as_of`, or None."""
        reports = reversed(self._reports.get(fact, ()))
        return next((value for stamp, value in reports if stamp.time <= as_of), None)

    def first_reported(self, fact: str) -> float:
        """When the fact was first reported; infinity if never."""
        return self._reports[fact][0].stamp.time if fact in self._reports else math.inf

    def validity_periods(self, fact: str) -> Iterator[tuple[float, float, Any]]:
        """Yield (from, until, value) for each value that was once current, latest first."""
        until = math.inf
        for stamp, value in reversed(self._reports.get(fact, ())):
            if stamp.time < until:
                yield stamp.time, until, value
                until = stamp.time
