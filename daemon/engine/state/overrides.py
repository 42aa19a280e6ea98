"""Gang orders and tide forecasts, which replace the terminal's roster and table for a time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from daemon.engine.state.facts import Stamp
from planners.model import Terminal
from planners.model.situation import GangOrder, TideForecast
from planners.problem.spans import Spans, merge


class GangReport(NamedTuple):
    """A gang order, and the stamp of the report that gave it."""

    stamp: Stamp
    order: GangOrder

    @property
    def subject(self) -> str | None:
        """Only a report on the same subject replaces it."""
        return self.order.quay

    @property
    def span(self) -> tuple[float, float]:
        """The minutes from and to which it holds."""
        return self.order.start, self.order.end


class TideReport(NamedTuple):
    """A tide forecast, and the stamp of the report that gave it."""

    stamp: Stamp
    forecast: TideForecast

    @property
    def subject(self) -> None:
        """There is only one tide."""

    @property
    def span(self) -> tuple[float, float]:
        """The minutes from and to which it holds."""
        return forecast_span(self.forecast)


Override = TypeVar("Override", GangReport, TideReport)


def forecast_span(forecast: TideForecast) -> tuple[float, float]:
    """The minutes of a forecast's first and last height."""
    (first, _), (last, _) = forecast[0], forecast[-1]
    return first, last


def in_force(reports: Iterable[Override], since: int) -> tuple[Override, ...]:
    """The reports, oldest first, of which later ones leave some part after the minute `since`."""
    kept: list[Override] = []
    replaced: dict[str | None, Spans] = {}
    for report in sorted(reports, key=lambda report: report.stamp, reverse=True):
        start, end = map(round, report.span)
        later: Spans = replaced.get(report.subject, [])
        if end > since and not any(a <= max(start, since) and end <= b for a, b in later):
            kept.append(report)
            replaced[report.subject] = merge([*later, (start, end)])
    return tuple(reversed(kept))


def why_no_pool(terminal: Terminal, standing: Sequence[GangOrder], quay: str | None) -> str | None:
    """Why gangs cannot be set for this quay, or for no quay, beside the standing orders."""
    pools = terminal.gang_pools(order.quay for order in standing)
    shared = pools.get(None, ())
    if quay is not None:
        if quay in shared and len(shared) > 1:
            others = ", ".join(other for other in shared if other != quay)
            return f"{quay} shares its gangs with {others}; leave quay out to set them all"
    elif pools and not shared and len(terminal.quays) > 1:
        owners = ", ".join(map(str, pools))
        return f"is needed, as no gangs are shared here; these quays have their own: {owners}"
    return None
