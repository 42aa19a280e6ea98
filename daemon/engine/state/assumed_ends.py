"""The assumed end of downtime that was reported without one, and extending it."""

from daemon.engine.state.downtime import STOP_KINDS, DowntimeReport, Resource
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Terminal, Uncertainty
from planners.model.situation import FOREVER

MIN_NOTICE_MINUTES, MAX_NOTICE_MINUTES = 1, 30
NOTICE_SHARE = 1 / 8
"""An assumed end is extended when this share of its period is left, within those limits."""
MIN_EXTENSION_MINUTES = 60
GROWTH_SHARE, MAX_GROWTH_FACTOR = 1 / 2, 6
"""An extension is this share of the time out so far, between one and so many first assumptions."""


def assumed_minutes(terminal: Terminal, learnt: Uncertainty | None, resource: Resource) -> int:
    """For how long the resource is planned out at first.

    For a crane, that is the rule if the terminal states it, or else the mean repair time if known.
    """
    rules = terminal.rules
    if resource.kind == "quay":
        return rules.assumed_closure_minutes
    if resource.kind in STOP_KINDS:
        return rules.assumed_stop_minutes
    if "assumed_repair_minutes" not in rules.model_fields_set:
        for known in (learnt, terminal.uncertainty):
            if known and known.cranes:
                return max(round(known.cranes.repair_minutes), 1)
    return rules.assumed_repair_minutes


def extend_assumed_ends(terminal: Terminal, state: TerminalState, resource: Resource) -> int | None:
    """Give the resource's periods the assumed ends that they lack, and extend those that are near.

    Returns the latest of the new ends, or None if there is none.
    """
    first = assumed_minutes(terminal, state.learnt, resource)
    ends = {
        period.stamp: _next_end(period, state.minute, first)
        for period in sorted(state.downtime_of(terminal, resource).periods, key=lambda p: p.start)
        if _extension_minute(period) * 60 <= state.now
    }
    if ends:
        table = state.reports[resource.kind]
        table[resource.id] = tuple(
            report._replace(assumed_end=ends[report.stamp]) if report.stamp in ends else report
            for report in table[resource.id]
        )
    return max(ends.values(), default=None)


def next_expiry(terminal: Terminal, state: TerminalState) -> float:
    """The time, in seconds, at which an assumed end is next extended or a return confirmed."""
    expiry = FOREVER * 60.0
    for _, downtime in state.downtime(terminal):
        if downtime.unconfirmed:
            expiry = min(expiry, downtime.unconfirmed.until)
        for period in downtime.periods:
            if period.end == FOREVER:
                expiry = min(expiry, _extension_minute(period) * 60.0)
    return expiry


def _extension_minute(period: DowntimeReport) -> int:
    """The minute from which the period needs a later assumed end."""
    if not period.is_assumed:
        return FOREVER
    length = period.planned_end - period.start
    if length <= 0:
        return 0
    notice = min(max(int(length * NOTICE_SHARE), MIN_NOTICE_MINUTES), MAX_NOTICE_MINUTES)
    return period.planned_end - notice


def _next_end(period: DowntimeReport, now: int, first: int) -> int:
    if period.planned_end <= period.start:  # It has none yet.
        return max(max(period.start, now) + first, now + MIN_NOTICE_MINUTES + 1)
    step = min(int((now - period.start) * GROWTH_SHARE), MAX_GROWTH_FACTOR * first)
    return max(period.planned_end, now) + max(step, first, MIN_EXTENSION_MINUTES)
