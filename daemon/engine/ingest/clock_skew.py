"""Clocks that are wrong: a sender's, and the daemon's own."""

from dataclasses import replace

from daemon.engine.explain import phrases
from daemon.engine.ingest.parser import EventRejected
from daemon.engine.state.downtime import DowntimeReport
from daemon.engine.state.facts import CallFacts, Fact
from daemon.engine.state.terminal_state import TerminalState
from planners.model import Event, Terminal
from planners.model.events import CallAnnounced, CallBerthed

DAY_SECONDS = 86_400
MAX_SKEW_SECONDS = 15 * 60
"""Clocks may differ by so much without either being taken for wrong."""
MAX_JUMP_DAYS = 90
_MOMENTS = ("arrived", "berthed", "departed")


def effective_time(
    terminal: Terminal, state: TerminalState, event: Event, time: float, sets_clock: bool
) -> tuple[float, str]:
    """When to take the event as known, and a remark for its result if that is not its `time`.

    A report from the future would outrank every true one until that day came.
    """
    if isinstance(event, CallBerthed) and event.at and state.clock_is_set:
        latest = max(state.now, time if sets_clock else 0) + MAX_JUMP_DAYS * DAY_SECONDS
        if terminal.aware(event.at).timestamp() > latest:
            # Its place would be taken from now until then.
            raise EventRejected(f"at: is over {MAX_JUMP_DAYS} days from now, which is the limit")
    ahead = time - state.now
    if not state.clock_is_set or ahead <= MAX_SKEW_SECONDS:
        return time, ""
    lead = phrases.duration(ahead / 60)
    if not sets_clock:
        return state.now, f" (its time is {lead} ahead of berthd's clock, so it counts as of now)"
    if ahead > MAX_JUMP_DAYS * DAY_SECONDS and not _is_a_call_due(terminal, state, event, time):
        raise EventRejected(
            f"time: is {lead} after the latest event, and no call is due near it;"
            f" the limit is {MAX_JUMP_DAYS} days. Is the sender's clock right?"
        )
    return time, ""


def _is_a_call_due(terminal: Terminal, state: TerminalState, event: Event, time: float) -> bool:
    """Then the leap is a true gap in the events, which must not leave the clock stuck."""
    etas = [facts.call.eta for facts in state.calls.values()]
    etas += [event.eta] if isinstance(event, CallAnnounced) and event.eta else []
    return any(abs(terminal.aware(eta).timestamp() - time) < 30 * DAY_SECONDS for eta in etas)


def set_clock_back(state: TerminalState, now: float) -> list[str]:
    """Undo what a clock that was ahead did to the state. Gives the calls to plan again."""
    is_far, state.now = state.now - now > DAY_SECONDS, now
    for facts in [*state.calls.values(), *state.inactive_calls.values()]:
        state.put_facts(_facts_by(facts, now))
    for table in (state.cranes, state.quays):
        for name, reports in table.items():
            table[name] = tuple(_report_by(report, now) for report in reports)
    slid = [name for name, memo in state.memos.items() if memo.not_before > state.minute]
    state.memos |= {name: state.memos[name]._replace(not_before=0) for name in slid}
    if not is_far:
        return slid
    # Starts that were pushed days ahead are not worth keeping.
    waiting = [name for name, facts in state.calls.items() if "berthed" not in facts.facts]
    for name in waiting:
        state.bookings.pop(name, None)
    return waiting


def _facts_by(facts: CallFacts, now: float) -> CallFacts:
    def by_now(fact: Fact, is_moment: bool = False) -> Fact:
        (time, number), value = fact
        if time <= now:
            return fact
        return Fact((now, number), now if is_moment and value == time else value)

    known = {name: by_now(fact, name in _MOMENTS) for name, fact in facts.facts.items()}
    return replace(facts, facts=known, delays=tuple(map(by_now, facts.delays)))


def _report_by(report: DowntimeReport, now: float) -> DowntimeReport:
    time, number = report.stamp
    if time <= now:
        return report
    start = int(now // 60) if report.start == int(time // 60) else report.start
    return report._replace(stamp=(now, number), start=start)
