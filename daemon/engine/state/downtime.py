"""When cranes are out and quay is closed, from reports that may come in any order."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from daemon.engine.state.facts import FROM_FILE, Stamp
from planners.model.situation import FOREVER, Outage


class DowntimeReport(NamedTuple):
    """A crane, or a stretch of a quay, goes `out` or comes back. Times are minutes."""

    stamp: Stamp
    out: bool
    start: int
    end: int = FOREVER
    from_m: float = 0.0
    to_m: float = 1.0
    stuck_at_m: float | None = None


def maintenance_reports(maintenance: Iterable[Outage]) -> list[DowntimeReport]:
    """What the terminal file plans for a crane, which any event can amend."""
    return [DowntimeReport(FROM_FILE, True, outage.start, outage.end) for outage in maintenance]


def downtime_periods(reports: Iterable[DowntimeReport]) -> list[DowntimeReport]:
    """The spells out of service that remain when each report has amended the earlier ones."""
    found: list[DowntimeReport] = []
    for report in sorted(reports):
        found = [part for spell in found for part in _amended(spell, report)]
        if report.out:
            found.append(report)
    return found


def _amended(spell: DowntimeReport, report: DowntimeReport) -> Iterator[DowntimeReport]:
    """What a later report leaves of a spell."""
    low, high = max(spell.from_m, report.from_m), min(spell.to_m, report.to_m)
    if low >= high or not _speaks_of(spell, report):
        yield spell
        return
    parts = [
        spell._replace(to_m=low),
        spell._replace(from_m=high),
        spell._replace(from_m=low, to_m=high, end=min(report.start, spell.end)),
    ]
    if not report.out:
        parts.append(spell._replace(from_m=low, to_m=high, start=max(report.end, spell.start)))
    yield from (part for part in parts if part.from_m < part.to_m and part.start < part.end)


def _speaks_of(spell: DowntimeReport, report: DowntimeReport) -> bool:
    """The end of today's breakdown is no news of next week's maintenance, nor the reverse."""
    if not report.out and report.end < FOREVER:
        return spell.start < report.end and report.start < spell.end
    under_way = spell.start <= report.start < spell.end
    is_planned = report.out and report.start > report.stamp[0] / 60 and report.start > spell.start
    return under_way and not is_planned


def prune_reports(reports: tuple[DowntimeReport, ...], since: int) -> tuple[DowntimeReport, ...]:
    """Without the reports that are older than `since` and than every spell that outlasts it."""
    lasting = [spell.stamp for spell in downtime_periods(reports) if spell.end > since]
    oldest = min([(since * 60.0, 0), *lasting])
    return tuple(report for report in reports if report.stamp >= oldest)
