"""How often cranes have broken down, and for how long. Times are minutes since 1970."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from daemon.engine.state.downtime import DowntimeReport, maintenance_reports
from daemon.engine.state.flapping import debounce
from planners.model.situation import Outage

MAX_CRANE_REPORTS = 100
"""How many reports of one crane are kept."""
WITHDRAWN_AFTER_MINUTES = 7 * 24 * 60


class FailureTotals(NamedTuple):
    """Counts of crane failures and repairs, with the minutes under repair and in service.

    A repair under way adds its minutes so far, but is not among the `repairs`.
    """

    failures: int = 0
    repairs: int = 0
    repair_minutes: float = 0
    service_minutes: float = 0


def crane_failures(
    reports: Collection[DowntimeReport],
    maintenance: Sequence[Outage],
    observed: Sequence[tuple[int, int]],
) -> FailureTotals:
    """Total one crane's failures within the `observed` periods, when the feed was on.

    An outage that was announced ahead is maintenance, and one of over a week is a withdrawal.
    A run of flapping is one failure, or its blips would shorten the repair time that is assumed.
    """
    if len(reports) == MAX_CRANE_REPORTS:  # Earlier ones may have been forgotten.
        since = min(report.start for report in reports)
        observed = [(max(start, since), end) for start, end in observed if end > since]
    failures = repairs = repair_minutes = 0
    service_minutes = sum(end - start for start, end in observed)
    periods, unconfirmed, _ = debounce((*maintenance_reports(maintenance), *reports))
    if unconfirmed:  # Nothing has followed it.
        settled = (*maintenance_reports(maintenance), *reports, unconfirmed.confirmation())
        periods = debounce(settled).periods
    for period in _merge_overlapping(periods):
        for start, end in observed:
            minutes = max(min(period.end, end) - max(period.start, start), 0)
            service_minutes -= minutes
            is_unplanned = period.start <= period.time / 60 and start <= period.start < end
            if is_unplanned and minutes <= WITHDRAWN_AFTER_MINUTES:
                failures += 1
                repairs += period.end <= end
                repair_minutes += minutes
    return FailureTotals(failures, repairs, repair_minutes, service_minutes)


def _merge_overlapping(periods: Iterable[DowntimeReport]) -> Iterator[DowntimeReport]:
    """Merge overlapping periods: a breakdown that is reported again, or extended, is still one."""
    merged = None
    for period in sorted(periods, key=lambda period: period.start):
        if merged and period.start <= merged.end:
            merged = merged._replace(end=max(merged.end, period.end))
            continue
        if merged:
            yield merged
        merged = period
    if merged:
        yield merged
