"""A few clearly different answers to an incident, real or what-if, each ready to adopt."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from operator import attrgetter, le
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from daemon.analysis.adoption import adoption_event
from daemon.analysis.effects import Effects, find_broken_promises, find_effects, summarise_effects
from daemon.analysis.incident import Incident
from daemon.analysis.objections import APPLIED, list_objections
from daemon.engine import Engine, Incoming
from daemon.engine.state.bookings import same_stay
from planners.model import Plan, Situation
from planners.model.choices import Aim, BrokenPromise, Choice, Choices, ChoiceTotals
from planners.model.errors import Unsuitable, suggestion
from planners.model.plan import Promise
from planners.model.situation import Booking
from planners.problem.compiler import CompiledProblem
from planners.replanning.choices import choice_candidates
from planners.replanning.manual_plan import frozen_or_pinned
from planners.solvers.budget import Budget

SEARCH_SECONDS, SEARCH_MOVES = 0.8, 240_000
"""The most that the searches of one request take: in the daemon, and where results repeat."""
CLEAR_GAIN_MINUTES, CLEAR_GAIN_SHARE = 15, 0.05
"""A delay is clearly less than another if it is less by more than both of these."""
_COUNT_BY_AIM: dict[Aim, str] = {
    "fewest_moved": "moved",
    "least_delay": "delay_minutes",
    "protect": "protected_delay_minutes",
}
_counts = attrgetter(*ChoiceTotals.model_fields)


class _Answer(NamedTuple):
    """A plan that the engine has really made from these events."""

    plan: Plan
    events: tuple[dict[str, Any], ...]
    effects: Effects
    broken_promises: tuple[BrokenPromise, ...]
    totals: ChoiceTotals
    is_automatic: bool


def find_choices(
    fork: Engine,
    now: datetime | None,
    incident: Incident | None,
    payloads: Sequence[bytes],
    protect: str | None,
    budget: Budget,
) -> Choices:
    """Find the choices for a what-if, or without one for the latest incident.

    Args:
        fork: A fork of the engine.
        now: The present time, or None to go by the events' own.
        incident: The latest real incident, if one is known.
        payloads: The events of a what-if, or none.
        protect: The id or the vessel's name of the call to protect. By default it is the one that
            the incident hurts most.
        budget: For the searches.

    Raises:
        Unsuitable: `protect` names no call in the plan, or several.
    """
    based_on, answered = fork.plan.revision, fork.fork()
    step = answered.handle([Incoming(_with_time(payload, now)) for payload in payloads], now)
    compiled = answered.reassess(now)
    situation, results = answered.situation, tuple(entry.result for entry in step.entries)
    if payloads or incident is None:
        descriptions = step.changes.incidents if step.changes and payloads else ()
        incident = Incident(descriptions, based_on, fork.situation.published)
        before = {n: one for n, one in incident.bookings_before.items() if n in situation.visits}
    else:
        before = incident.reference(situation)
    protected = _most_hurt(before, situation) if protect is None else _find_call(situation, protect)
    events = [from_json(one.payload) for one in step.entries if one.result.outcome != "rejected"]
    promises = {**fork.plan.promises, **incident.promises_before}
    trial = _Trial(fork, now, compiled, events, before, promises, protected)
    answers = [trial.adopt(situation.published) or trial.measure(answered, events)]
    search = replace(budget, began=time.perf_counter())
    for bookings in choice_candidates(answered.compiler, compiled, before, protected, search):
        answer = None if budget.stop.is_set() else trial.adopt(bookings)
        if answer and answer.totals.unplaced <= answers[0].totals.unplaced:
            answers.append(answer)
    objections = list_objections(compiled.terminal_index, fork, answered, results)
    if protect is not None and protected not in situation.published:
        objections.append(f"{protect} cannot be protected: there is no place for it")
        protected = None
    selected = _select(answers, fork.terminal.costs.change_position)
    return Choices(
        based_on=based_on,
        measured_against=incident.revision_before,
        incidents=incident.descriptions,
        protected=protected,
        results=results,
        objections=tuple(objections),
        choices=tuple(_label(selected, situation, protected)),
    )


class _Trial:
    """Sends a what-if's events and an adoption to forks of the engine, and measures the result."""

    def __init__(
        self,
        fork: Engine,
        now: datetime | None,
        compiled: CompiledProblem,
        events: Sequence[dict[str, Any]],
        before: Mapping[str, Booking],
        promises_before: Mapping[str, Promise],
        protected: str | None,
    ) -> None:
        self._fork, self._now, self._compiled = fork, now, compiled
        self._events, self._before, self._protected = events, before, protected
        self._promises_before = promises_before
        self._tried: list[Mapping[str, Booking]] = []

    def adopt(self, bookings: Mapping[str, Booking]) -> _Answer | None:
        """The answer with these bookings, unless it has been tried or cannot be adopted."""
        if any(_is_same_plan(bookings, other) for other in self._tried):
            return None
        self._tried.append(bookings)
        compiled, engine = self._compiled, self._fork.fork()
        adoption = adoption_event(
            compiled.terminal_index,
            compiled.situation,
            bookings,
            engine.plan.revision,
            also=self._calls_to_list(bookings),
        )
        events = [*self._events, *([adoption] if adoption else [])]
        step = engine.handle([Incoming(to_json(event)) for event in events], self._now)
        is_taken = not adoption or step.entries[-1].result.outcome in APPLIED
        return self.measure(engine, events) if is_taken else None

    def measure(self, engine: Engine, events: Sequence[dict[str, Any]]) -> _Answer:
        """The answer that this engine has published for these events."""
        plan, effects = engine.plan, find_effects(self._before, engine.situation)
        broken = find_broken_promises(self._promises_before, plan.promises, engine.situation)
        totals = ChoiceTotals(
            unplaced=len(plan.unplaced),
            moved=len(effects.moves),
            delay_minutes=effects.delay_minutes,
            protected_delay_minutes=effects.delay_of(self._protected),
            broken_promises=len(broken),
            cost=plan.kpis["cost"],
        )
        is_automatic = _is_same_plan(engine.situation.published, self._compiled.situation.published)
        return _Answer(plan, tuple(events), effects, broken, totals, is_automatic)

    def _calls_to_list(self, bookings: Mapping[str, Booking]) -> list[str]:
        """The calls that an adoption lists even if they stay, the most important first.

        A repair or the background may move any of them before the adoption comes. A frozen call
        that nothing has changed is left out, since it may have berthed by then.
        """
        compiled, published = self._compiled, self._fork.situation.published
        flags = zip(compiled.visits, frozen_or_pinned(compiled), strict=True)
        fixed = {visit.call.id for visit, is_fixed in flags if is_fixed}
        same = {n for n, old in published.items() if n in bookings and same_stay(old, bookings[n])}
        listed = bookings.keys() - (fixed & same)
        return sorted(listed, key=lambda n: (n in same, bookings[n].start, n))


def _with_time(payload: bytes, now: datetime | None) -> bytes:
    """Date an event that has no `time`, so that it means the same when it is sent later."""
    with suppress(ValueError):
        if now and isinstance(event := from_json(payload), dict) and not event.get("time"):
            return to_json(event | {"time": now.isoformat()})
    return payload


def _is_same_plan(one: Mapping[str, Booking], other: Mapping[str, Booking]) -> bool:
    return one.keys() == other.keys() and all(same_stay(one[n], other[n]) for n in one)


def _find_call(situation: Situation, name: str) -> str:
    """The id of the call with this id, or of the only one whose vessel has this name."""
    if name in situation.visits:
        return name
    vessels = {call_id: visit.call.vessel or "" for call_id, visit in situation.visits.items()}
    found = [call_id for call_id, vessel in vessels.items() if vessel.lower() == name.lower()]
    if len(found) > 1:
        raise Unsuitable(f"protect: {name!r} has several calls; give one of {', '.join(found)}")
    if not found:
        hint = suggestion(name, [*vessels, *vessels.values()])
        raise Unsuitable(f"protect: {name!r} is no call or vessel in the plan{hint}")
    return found[0]


def _most_hurt(before: Mapping[str, Booking], situation: Situation) -> str | None:
    """The call with the most delay times priority. The delay that it brings itself counts last."""

    def harm(call_id: str, minutes: int) -> tuple[float, int]:
        visit, old = situation.visits[call_id], before.get(call_id)
        arrives_late = max(visit.ready - old.start, 0) if old else 0
        return visit.call.priority * max(minutes - arrives_late, 0), minutes

    late = find_effects(before, situation).late
    return max(late, key=lambda one: harm(one.call, one.delay_minutes)).call if late else None


def _select(answers: Sequence[_Answer], move_price: float) -> list[_Answer]:
    """The default, and each answer that is clearly better at an aim than all others selected.

    The default is the first answer, unless another beats it on every count. For that, each move
    adds its full price to the cost: berthd's own searches move a distant call for much less.
    """

    def priced(answer: _Answer) -> ChoiceTotals:
        totals = answer.totals
        return totals.model_copy(update={"cost": totals.cost + move_price * totals.moved})

    own = _counts(priced(answers[0]))
    as_good = [one for one in answers if all(map(le, _counts(priced(one)), own))]
    selected = [min(as_good, key=lambda one: (priced(one).cost, _counts(one.totals)))]
    for count in _COUNT_BY_AIM.values():
        if _is_clearly_best(best := _best(answers, count), selected, count):
            selected.append(best)
    default, *others = selected
    for one in list(others):
        rest = [default, *(other for other in others if other is not one)]
        if not any(_is_clearly_best(one, rest, count) for count in _COUNT_BY_AIM.values()):
            others = [other for other in others if other is not one]
    return [default, *others]


def _best(answers: Sequence[_Answer], count: str) -> _Answer:
    """The answer that is lowest on this count, and then on the others, so that none beats it."""
    return min(answers, key=lambda one: (getattr(one.totals, count), _counts(one.totals)))


def _is_clearly_best(answer: _Answer, others: Sequence[_Answer], count: str) -> bool:
    rival: int = min(getattr(other.totals, count) for other in others)
    margin = 0 if count == "moved" else max(CLEAR_GAIN_MINUTES, CLEAR_GAIN_SHARE * rival)
    return bool(getattr(answer.totals, count) < rival - margin)


def _label(
    selected: Sequence[_Answer], situation: Situation, protected: str | None
) -> Iterator[Choice]:
    """Give each aim to the answer that is best at it. The first answer is the default."""
    winners: dict[Aim, _Answer] = {"default": selected[0]}
    winners |= {aim: _best(selected, count) for aim, count in _COUNT_BY_AIM.items()}
    if protected is None:
        del winners["protect"]
    for answer in selected:
        aims = tuple(aim for aim, winner in winners.items() if winner is answer)
        spared = situation.visits[protected] if protected and "protect" in aims else None
        yield Choice(
            aims=aims,
            summary=summarise_effects(answer.effects, answer.broken_promises, spared),
            is_automatic=answer.is_automatic,
            totals=answer.totals,
            moves=answer.effects.moves,
            late=answer.effects.late,
            broken_promises=answer.broken_promises,
            events=answer.events,
            plan=answer.plan,
        )
