"""Writing stops, gang orders and tide forecasts into the state."""

from collections.abc import Mapping

from daemon.engine.explain import phrases
from daemon.engine.ingest.batch import Verdict
from daemon.engine.ingest.limits import ensure_room_for_override, ensure_room_for_stop
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.ingest.periods import reported_period, reported_span
from daemon.engine.state.downtime import Resource
from daemon.engine.state.facts import Stamp
from daemon.engine.state.flapping import Downtime
from daemon.engine.state.overrides import GangReport, TideReport, in_force, why_no_pool
from daemon.engine.state.stops import StopScope, read_scope, stop_downtime, stop_reports
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Terminal
from planners.model.errors import suggestion
from planners.model.events import GangsSet, MovementsEvent, TideForecasted, WorkEvent
from planners.model.situation import GangOrder

MAX_NAMED_STOPS = 3


def stop_resource(event: WorkEvent | MovementsEvent) -> Resource:
    """What the event stops, or resumes."""
    if isinstance(event, WorkEvent):
        return Resource("work", StopScope(event.quay, event.cargo, cause=event.cause).key)
    scope = StopScope(length_over_m=event.length_over_m, cause=event.cause)
    return Resource("movements", scope.key)


def apply_stop(
    terminal: Terminal, state: TerminalState, event: WorkEvent | MovementsEvent, stamp: Stamp
) -> Verdict:
    """Add a stop or a resumption. One that changes nothing is kept, as reports may cross."""
    report = reported_period(terminal, event, stamp)
    kind, key = stop_resource(event)
    table = state.reports[kind]
    ensure_room_for_stop(kind, table, key, report.out)
    before = _outlook(stop_downtime(table))
    table[key] = (*table.get(key, ()), report)
    is_news = _outlook(stop_downtime(table)) != before
    if not is_news and any(other.stamp > stamp for other in stop_reports(table, key)):
        return Verdict("stale", "a later report on this stop is already known")
    doubt = _unknown_cargo(terminal, state, event.cargo) if isinstance(event, WorkEvent) else ""
    if report.out:
        return Verdict("applied", doubt)
    standing = _standing_stops(state, stop_resource(event), report.start)
    if is_news:
        return Verdict("applied", standing)
    text = phrases.incident(terminal, event, "", state.minute)
    parts = (f"{text}, but that ends no known stop", doubt, standing)
    return Verdict("noted", "; ".join(filter(None, parts)))


def _outlook(downtime: Mapping[str, Downtime]) -> set[tuple[object, ...]]:
    """The stops and the unconfirmed resumptions, whichever reports they came from."""
    found: set[tuple[object, ...]] = set()
    for key, (periods, unconfirmed, _) in downtime.items():
        found |= {(key, period.start, period.end, period.is_assumed) for period in periods}
        found |= {(key, unconfirmed.until)} if unconfirmed else set()
    return found


def _standing_stops(state: TerminalState, resumed: Resource, minute: int) -> str:
    """The stops of the same kind that a resumption at this minute does not cover, in words."""
    standing = [
        " is still ".join(phrases.resource_state(Resource(resumed.kind, key), out=True))
        for key, downtime in stop_downtime(state.reports[resumed.kind]).items()
        if not read_scope(resumed.id).covers(read_scope(key))
        and any(period.start <= minute < period.end for period in downtime.periods)
    ]
    return "; ".join(map(phrases.lower_first, standing[:MAX_NAMED_STOPS]))


def _unknown_cargo(terminal: Terminal, state: TerminalState, cargo: str | None) -> str:
    if cargo is None:
        return ""
    known = {facts.call.cargo for facts in state.calls.values() if facts.call.cargo}
    for berth in (berth for quay in terminal.quays for berth in quay.berths):
        known.update(berth.cargo or (), berth.tonnes_per_hour)
    if cargo in known:
        return ""
    return f"no call or berth has the cargo {cargo!r}{suggestion(cargo, sorted(known))}"


def apply_gangs(terminal: Terminal, state: TerminalState, event: GangsSet, stamp: Stamp) -> Verdict:
    """Add a gang order. Raises `EventRejected` if it names no pool of gangs."""
    if why := why_no_pool(terminal, state.restrictions(terminal).gang_orders, event.quay):
        raise EventRejected(f"quay: {why}")
    start, end = reported_span(terminal, event.at, event.until, stamp)
    report, since = GangReport(stamp, GangOrder(start, end, event.gangs, event.quay)), state.since
    if end <= since:
        return Verdict(
            "noted", "the time of these gangs has passed, and no vessel's work rests on it"
        )
    reports = in_force((*state.gang_reports, report), since)
    if report not in reports:
        return Verdict("stale", "a later report on the gangs for that time is already known")
    ensure_room_for_override("gang orders", state.gang_reports, reports)
    state.gang_reports = reports
    return Verdict("applied", "that time has passed" if end <= state.minute else "")


def apply_forecast(
    terminal: Terminal, state: TerminalState, event: TideForecasted, stamp: Stamp
) -> Verdict:
    """Add a tide forecast. Raises `EventRejected` if there is no channel, or a time repeats."""
    if terminal.channel is None:
        raise EventRejected(
            "heights: cannot be used, as the terminal has no [channel] whose depth they add to"
        )
    heights: dict[float, float] = {}
    for row, one in enumerate(event.heights):
        minute = terminal.aware(one.time).timestamp() / 60
        if heights.setdefault(minute, one.height_m) != one.height_m:
            raise EventRejected(f"heights[{row}]: {one.time.isoformat()} has two heights")
    if max(heights) - min(heights) < 1:
        raise EventRejected("heights: should span some time; give at least two times")
    report = TideReport(stamp, tuple(sorted(heights.items())))
    since = state.minute - terminal.channel.passage_minutes
    if max(heights) <= since:
        return Verdict("noted", "the time of this forecast has passed")
    reports = in_force((*state.tide_reports, report), since)
    if report not in reports:
        return Verdict("stale", "a later forecast for that time is already known")
    ensure_room_for_override("tide forecasts", state.tide_reports, reports)
    state.tide_reports = reports
    return Verdict("applied", "")
