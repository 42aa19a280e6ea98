"""When cranes are out of service and quays are closed, from reports that may come in any order."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from daemon.engine.state.facts import FROM_FILE, Stamp
from planners.model.situation import FOREVER, Outage

END_TO_ASSUME = 0
"""The `assumed_end` of a report that has not been given one yet."""

ResourceKind = Literal["crane", "quay", "work", "movements"]
STOP_KINDS: tuple[ResourceKind, ...] = ("work", "movements")


class Resource(NamedTuple):
    """Something that can go out of service. The id of work or of movements is a scope's key."""

    kind: ResourceKind
    id: str


class DowntimeReport(NamedTuple):
    """A report that a crane or a stretch of quay goes `out` of service, or comes back.

    `start` and `end` are minutes since 1970. A crane or a stop counts as a stretch from 0 to 1, so
    that all are amended in the same way.
    """

    stamp: Stamp
    out: bool
    start: int
    end: int = FOREVER
    from_m: float = 0.0
    to_m: float = 1.0
    stuck_at_m: float | None = None
    assumed_end: int | None = None
    """What is planned by while `end` is FOREVER. With None, that means "until further notice"."""

    @property
    def time(self) -> float:
        """When it was reported, in seconds since 1970."""
        return self.stamp[0]

    @property
    def stretch(self) -> tuple[float, float]:
        """Its two ends along the quay."""
        return self.from_m, self.to_m

    @property
    def is_assumed(self) -> bool:
        """Whether its end is unknown, and is assumed for planning."""
        return self.assumed_end is not None and self.end == FOREVER

    @property
    def planned_end(self) -> int:
        """The end to plan by."""
        return self.end if self.assumed_end is None or self.end < FOREVER else self.assumed_end

    def covers(self, other: "DowntimeReport") -> bool:
        """Whether its stretch holds all of the other's, and it has begun when the other does."""
        return self.from_m <= other.from_m and other.to_m <= self.to_m and self.start <= other.start


def maintenance_reports(maintenance: Iterable[Outage]) -> list[DowntimeReport]:
    """The terminal file's planned maintenance as reports, which any event can amend."""
    return [DowntimeReport(FROM_FILE, out=True, start=o.start, end=o.end) for o in maintenance]


def downtime_periods(reports: Iterable[DowntimeReport]) -> list[DowntimeReport]:
    """The periods out of service that remain when each report has amended the earlier ones."""
    found: list[DowntimeReport] = []
    for report in sorted(reports):
        if report.is_assumed:
            found = _add_open_report(found, report)
            continue
        found = [part for period in found for part in _amend(period, report)]
        if report.out:
            found.append(report)
    return found


def _add_open_report(periods: list[DowntimeReport], report: DowntimeReport) -> list[DowntimeReport]:
    """Add a report that gives no end, and so brings nothing back sooner than was expected."""
    for row, period in enumerate(periods):
        if period.covers(report) and _concerns(period, report):
            end = max(period.planned_end, report.planned_end)
            if period.end == FOREVER and period.stuck_at_m == report.stuck_at_m:
                parts = [period._replace(assumed_end=end if period.is_assumed else None)]
            else:
                successor = report._replace(assumed_end=end if end < FOREVER else None)
                parts = [*_amend(period, report), successor]
            return [*periods[:row], *parts, *periods[row + 1 :]]
    return [*periods, report]


def _amend(period: DowntimeReport, report: DowntimeReport) -> Iterator[DowntimeReport]:
    """The parts of a period that a later report leaves in force."""
    low, high = max(period.from_m, report.from_m), min(period.to_m, report.to_m)
    if low >= high or not _concerns(period, report):
        yield period
        return
    parts = [
        period._replace(to_m=low),
        period._replace(from_m=high),
        period._replace(from_m=low, to_m=high, end=min(report.start, period.end)),
    ]
    if not report.out:
        parts.append(period._replace(from_m=low, to_m=high, start=max(report.end, period.start)))
    yield from (part for part in parts if part.from_m < part.to_m and part.start < part.end)


def _concerns(period: DowntimeReport, report: DowntimeReport) -> bool:
    """Whether the report is about this period.

    The end of today's breakdown says nothing about next week's maintenance, nor the reverse.
    """
    if not report.out and report.end < FOREVER:
        return period.start < report.end and report.start < period.end
    under_way = period.start <= report.start < period.end
    is_planned = report.out and report.start > report.time / 60 and report.start > period.start
    return under_way and not is_planned


def prune_reports(reports: tuple[DowntimeReport, ...], since: int) -> tuple[DowntimeReport, ...]:
    """Drop the reports from before the minute `since` that no later period depends on."""
    oldest = oldest_needed(reports, since)
    return tuple(report for report in reports if report.stamp >= oldest)


def oldest_needed(reports: Iterable[DowntimeReport], since: int) -> Stamp:
    """The stamp from which reports are needed to know the periods after the minute `since`."""
    lasting = [period.stamp for period in downtime_periods(reports) if period.end > since]
    return min([(since * 60.0, 0), *lasting])
