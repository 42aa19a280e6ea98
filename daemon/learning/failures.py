"""How often cranes have broken down, and for how long. Times are minutes since 1970."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from daemon.engine.state.downtime import DowntimeReport, downtime_periods, maintenance_reports
from planners.model.situation import Outage

MAX_CRANE_REPORTS = 100
"""Of one crane."""
WITHDRAWN_AFTER_MINUTES = 7 * 24 * 60


class FailureTotals(NamedTuple):
    """Totals. A repair under way adds its minutes so far, but is not among the `repairs`."""

    failures: int = 0
    repairs: int = 0
    repair_minutes: float = 0
    service_minutes: float = 0


def crane_failures(
    reports: Collection[DowntimeReport],
    maintenance: Sequence[Outage],
    watched: Sequence[tuple[int, int]],
) -> FailureTotals:
    """One crane's, within the stretches of time that were `watched`.

    An outage that was announced ahead is maintenance, and one of over a week is a withdrawal.
    """
    if len(reports) == MAX_CRANE_REPORTS:  # Earlier ones may have been forgotten.
        since = min(report.start for report in reports)
        watched = [(max(start, since), end) for start, end in watched if end > since]
    failures = repairs = repair_minutes = 0
    service_minutes = sum(end - start for start, end in watched)
    for spell in _joined(downtime_periods([*maintenance_reports(maintenance), *reports])):
        for start, end in watched:
            minutes = max(min(spell.end, end) - max(spell.start, start), 0)
            service_minutes -= minutes
            is_news = spell.start <= spell.stamp[0] / 60 and start <= spell.start < end
            if is_news and minutes <= WITHDRAWN_AFTER_MINUTES:
                failures += 1
                repairs += spell.end <= end
                repair_minutes += minutes
    return FailureTotals(failures, repairs, repair_minutes, service_minutes)


def _joined(found: Iterable[DowntimeReport]) -> Iterator[DowntimeReport]:
    """A breakdown that is reported again, or extended, is still one."""
    whole = None
    for spell in sorted(found, key=lambda spell: spell.start):
        if whole and spell.start <= whole.end:
            whole = whole._replace(end=max(whole.end, spell.end))
            continue
        if whole:
            yield whole
        whole = spell
    if whole:
        yield whole
