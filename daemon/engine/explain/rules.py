"""The terminal's rules in words: which one holds a vessel, and which has changed for it."""

from collections.abc import Callable

from daemon.engine.explain import phrases
from daemon.engine.state.overrides import forecast_span
from planners.model import Call, Situation
from planners.model.situation import (
    FOREVER,
    Booking,
    MovementStop,
    Restrictions,
    Visit,
    WorkStop,
    waits_from,
)
from planners.model.weekly import Ban, Stop
from planners.problem.binding_rules import BindingRule
from planners.problem.contracts import describe_window, has_missed_window, window_starts
from planners.problem.movement_windows import Movement
from planners.problem.terminal_index import TerminalIndex


def describe_rule(situation: Situation, rule: BindingRule, label: Callable[[str], str]) -> str:
    """The words that follow "waits for". `label` gives a call's name."""
    terminal, source = situation.terminal, rule.source

    def at(minute: int) -> str:
        return phrases.clock_time(terminal, minute, situation.now)

    when = f"at {at(rule.until)}"
    work_begins = at(rule.until + terminal.rules.mooring_minutes)
    if isinstance(source, WorkStop | MovementStop | Stop):
        what = "movements" if rule.kind == "movement_stop" else "work"
        when = when if rule.kind == "movement_stop" else f"at {work_begins}"
        cause = source.cause or ("the break" if isinstance(source, Stop) else None)
        assumed = ", assumed" if source in situation.assumed else ""
        return f"{what} to resume{f' after {cause}' if cause else ''}{assumed} {when}"
    if isinstance(source, Ban):
        vessels = (
            f"vessels over {source.length_over_m:g} m" if source.length_over_m else "movements"
        )
        return f"the ban on {vessels} to end {when}"
    if rule.kind == "movement_limit" and (limit := terminal.movements):
        most = f"at most {limit.at_once} may berth or leave in {phrases.duration(limit.minutes)}"
        return f"pilots and tugs {when} ({most})"
    if rule.behind:
        return f"its turn after {label(rule.behind)}, which was ready first"
    if rule.kind == "gangs":
        return f"gangs at {work_begins}"
    if rule.kind == "not_before":
        return f"its cargo, which is not ready before {at(rule.until)}"
    return f"the tide {when}"


def why_first(situation: Situation, ahead: Visit, waiting: Visit) -> str:
    """The rule by which one call goes before another, as a clause to append, if there is one."""
    if ahead.alongside:
        return ""
    terminal, name = situation.terminal, ahead.call.vessel or ahead.call.id
    if terminal.rules.order == "arrival":
        is_first = waits_from(terminal, ahead) < waits_from(terminal, waiting)
        return f"; {name} was ready first" if is_first else ""
    theirs, own = window_starts(situation, [ahead, waiting]).tolist()
    if theirs == FOREVER or own <= theirs:
        return ""
    missed = has_missed_window(situation, waiting)
    but = f", and it {describe_window(situation, waiting)}" if missed else ""
    return f"; {name} {describe_window(situation, ahead)}{but}"


class RestrictionChanges:
    """Says which new or lifted stop, gang order or forecast lies behind a changed booking."""

    def __init__(
        self, terminal_index: TerminalIndex, before: Restrictions, situation: Situation
    ) -> None:
        self._terminal_index, self._situation = terminal_index, situation
        self._before, self._after = before, situation.restrictions

    def reason(self, call: Call, old: Booking, new: Booking) -> str | None:
        """The change of restrictions that touches the call's old or new stay, in words."""
        before, after = self._before, self._after
        if before == after:
            return None
        if new.end > old.end or new.start > old.start:
            if stop := self._stop_on(call, old, new, after, but_not=before):
                return f"{_name(stop)} is {phrases.stopped(stop.cause)}{self._times(stop)}"
        elif stop := self._stop_on(call, new, old, before, but_not=after):
            return f"{_name(stop)} is no longer {phrases.stopped(stop.cause)}"
        return self._gangs(old, new) or self._tide(call, old, new)

    def _stop_on(
        self, call: Call, free: Booking, held: Booking, stops: Restrictions, but_not: Restrictions
    ) -> WorkStop | MovementStop | None:
        """Of the stops that only the first restrictions have, one that rules out `free`.

        `held` is the call's booking with those stops.
        """
        has_berthed = self._situation.visits[call.id].alongside is not None
        on_leaving = None
        for halt in stops.movement_stops:
            if call.length_m > (halt.length_over_m or 0) and halt not in but_not.movement_stops:
                if not has_berthed and halt.start <= free.start < halt.end:
                    return halt
                if halt.start <= free.end < halt.end:
                    on_leaving = halt
        if on_leaving and on_leaving.end == held.end:
            return on_leaving
        for stop in stops.stops:
            is_then = stop.start < free.end and stop.end > free.start
            if is_then and stop.applies(free.quay, call.cargo) and stop not in but_not.stops:
                return stop
        return on_leaving

    def _gangs(self, old: Booking, new: Booking) -> str | None:
        for order in reversed(self._after.gang_orders):
            is_then = order.start < max(old.end, new.end) and order.end > min(old.start, new.start)
            is_there = order.quay in (None, old.quay, new.quay)
            if is_then and is_there and order not in self._before.gang_orders:
                verb = "is" if order.gangs == 1 else "are"
                times = f"from {self._at(order.start)} until {self._at(order.end)}"
                return f"there {verb} {phrases.gangs(order.gangs)} {times}"
        return None

    def _tide(self, call: Call, old: Booking, new: Booking) -> str | None:
        channel = self._situation.terminal.channel
        if channel is None or self._before.tide_forecasts == self._after.tide_forecasts:
            return None
        windows = self._terminal_index.movement_windows(self._situation)
        moves: list[tuple[Movement, int, int]] = [
            ("berthing", old.start, new.start),
            ("leaving", old.end, new.end),
        ]
        forecasts = set(self._after.tide_forecasts) - set(self._before.tide_forecasts)
        for first, last in map(forecast_span, forecasts):
            for movement, was, minute in moves:
                limits = windows.limits(call, movement)._replace(tides=(), bans=(), stops=())
                passes = min(was, minute) - limits.passage
                if limits.tide_m is None or was == minute or not first <= passes <= last:
                    continue
                if minute < was:
                    return f"the tide is now forecast high enough for {movement} sooner"
                if windows.first_allowed(limits, was) != was:
                    return f"the tide is now forecast too low for {movement} at {self._at(was)}"
        return None

    def _times(self, stop: WorkStop | MovementStop) -> str:
        now = self._situation.now
        begins = f" from {self._at(stop.start)}" if stop.start > now or stop.end <= now else ""
        if stop in self._situation.assumed:
            return f"{begins}, {phrases.assumed_until(self._situation.terminal, stop.end, now)}"
        return f"{begins} until {self._at(stop.end) if stop.end < FOREVER else 'further notice'}"

    def _at(self, minute: int) -> str:
        return phrases.clock_time(self._situation.terminal, minute, self._situation.now)


def _name(stop: WorkStop | MovementStop) -> str:
    if isinstance(stop, WorkStop):
        return phrases.lower_first(phrases.work_name(stop.quay, stop.cargo))
    return phrases.lower_first(phrases.movements_name(stop.length_over_m))
