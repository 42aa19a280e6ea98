"""The port's state: what was reported, and what was published."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, Self

from daemon.engine.state.downtime import (
    DowntimeReport,
    downtime_periods,
    maintenance_reports,
    prune_reports,
)
from daemon.engine.state.facts import CallFacts
from planners.model import Terminal, Uncertainty
from planners.model.situation import Booking, Closure, Outage, maintenance

RETENTION_MINUTES = 60 * 24 * 60
"""How long a finished call is remembered, so that late news of it is known for what it is."""
# Every step asks for the spells of every crane and quay, and few of them have news.
_known_spells = lru_cache(maxsize=256)(downtime_periods)


class Memo(NamedTuple):
    """What the engine itself has settled about a call.

    `not_before` is where it slid to when overdue, and `pushed_back` says that it had to move while
    frozen. `adopted_start` is the start that a planner chose with a plan. The others are as in
    `Moored` and `Worked`.
    """

    not_before: int = 0
    pushed_back: bool = False
    home: tuple[str, ...] | None = None
    cranes_wanted: int = 0
    promised: float | None = None
    place_assumed: bool = False
    stranded: bool = False
    adopted_start: int = 0


@dataclass
class TerminalState:
    """Its values are immutable, so a `copy` is cheap and a failed step leaves no trace.

    `calls` are live. `inactive_calls` are cancelled, departed, or not yet announced in full.
    `sent_times` has the times last given to each call's carrier. `idle_hints` counts, for an hour and
    without being stored, the hints that changed nothing.
    """

    now: float = 0.0
    clock_is_set: bool = False
    delivered: int = 0
    calls: dict[str, CallFacts] = field(default_factory=dict)
    inactive_calls: dict[str, CallFacts] = field(default_factory=dict)
    memos: dict[str, Memo] = field(default_factory=dict)
    bookings: dict[str, Booking] = field(default_factory=dict)
    cranes: dict[str, tuple[DowntimeReport, ...]] = field(default_factory=dict)
    quays: dict[str, tuple[DowntimeReport, ...]] = field(default_factory=dict)
    from_file: frozenset[str] = frozenset()
    learnt: Uncertainty | None = None
    sent_times: dict[str, dict[str, float]] = field(default_factory=dict)
    idle_hints: dict[str, tuple[int, int]] = field(default_factory=dict)

    def copy(self) -> Self:
        """A state that can be changed without changing this one."""
        tables = {name: dict(value) for name, value in vars(self).items() if type(value) is dict}
        return replace(self, **tables)  # type: ignore[arg-type]

    @property
    def minute(self) -> int:
        """The first whole minute that is not in the past."""
        return int(-(-self.now // 60))

    def facts_of(self, name: str) -> CallFacts:
        """All that is known of a call, which may be nothing."""
        return self.calls.get(name) or self.inactive_calls.get(name) or CallFacts(name)

    def memo(self, name: str) -> Memo:
        """The call's memo, blank if it has none."""
        return self.memos.get(name, _BLANK)

    def put_facts(self, facts: CallFacts) -> None:
        """Keep a call's facts among the live or the dormant."""
        if facts.is_live:
            self.calls[facts.call_id] = facts
            self.inactive_calls.pop(facts.call_id, None)
        else:
            self.inactive_calls[facts.call_id] = facts
            self.calls.pop(facts.call_id, None)

    def with_bookings(self, bookings: dict[str, Booking], freeze_minutes: int) -> Self:
        """With these bookings, and a memo on each frozen call that they delay."""
        frozen_until = self.minute + freeze_minutes
        pushed_back = {
            name: self.memo(name)._replace(pushed_back=True)
            for name, old in self.bookings.items()
            if old.start <= frozen_until and bookings.get(name, old).start > old.start
        }
        return replace(self, bookings=bookings, memos=self.memos | pushed_back)

    def prune(self) -> None:
        """Keep the working state from growing with the years."""
        since = self.minute - RETENTION_MINUTES
        for name, facts in list(self.inactive_calls.items()):
            if all(fact.stamp[0] < since * 60 for fact in (*facts.facts.values(), *facts.delays)):
                del self.inactive_calls[name]
        for table in (self.cranes, self.quays):
            table.update({name: prune_reports(reports, since) for name, reports in table.items()})

    def crane_reports(self, terminal: Terminal, crane: str) -> list[DowntimeReport]:
        """The crane's reports, after its planned maintenance, which they can amend."""
        planned = (outage for outage in maintenance(terminal) if outage.crane == crane)
        return [*maintenance_reports(planned), *self.cranes.get(crane, ())]

    def outages(self, terminal: Terminal) -> tuple[Outage, ...]:
        """Every spell in which a crane is out."""
        return tuple(
            Outage(crane.id, spell.start, spell.end, spell.stuck_at_m)
            for quay in terminal.quays
            for crane in quay.cranes
            if crane.maintenance or crane.id in self.cranes
            for spell in _known_spells(tuple(self.crane_reports(terminal, crane.id)))
        )

    def closures(self, terminal: Terminal) -> tuple[Closure, ...]:
        """Every closure that has not ended."""
        return tuple(
            Closure(quay.id, spell.from_m, spell.to_m, spell.start, spell.end)
            for quay in terminal.quays
            for spell in _known_spells(self.quays.get(quay.id, ()))
            if spell.end > self.minute
        )


_BLANK = Memo()
