"""A disrupted week at Barcelona through the engine: the published plan, the news, the recovery.

To try one week:

    week = read_weeks(shared)[0]
    print(recover(week, EngineSettings(repeatable=True)), week.optimal_cost)

To look inside, take `published_engine(week, settings)`, give it `news(week)` at `NEWS_TIME`, and
`score` its plan.
"""

import json
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from benchmarks.incidents.portsim import Placement, Ship, Week
from benchmarks.results import Measured
from benchmarks.sets.instance import at, hours
from daemon.engine import Engine, EngineSettings, Incoming
from planners.model import Call, Plan, Terminal

QUAY = "quay"
OPENING_TIME, NEWS_TIME = at(-24), at(-6)
"""The published plan is made at the first. All the news is known before the week begins."""


class Answer(Measured):
    """A plan's cost by the set's rules, and the seconds from the news until it stood."""

    cost: float
    seconds: float


def terminal_of(week: Week) -> Terminal:
    """A terminal whose cost is the set's objective. The set has no risk, and so no buffers."""
    free = ("waiting", "handling", "off_position", "change_start", "change_start_per_hour")
    costs = dict.fromkeys((*free, "change_position"), 0.0)
    return Terminal.model_validate(
        {
            "id": week.id,
            "rules": {"freeze_minutes": 0},
            "costs": costs | {"lateness": 1, "off_preferred": week.move_cost},
            "quays": [{"id": QUAY, "length_m": week.quay_sections * week.section_m}],
        }
    )


def published_calls(week: Week) -> list[Call]:
    """The calls as they were before the news. The published plan is their only one of no cost."""
    return [
        Call(
            id=ship.id,
            eta=at(ship.published.start),
            handling_minutes=round(60 * (ship.due - ship.published.start)),
            preferred_position_m=ship.published.section * week.section_m,
            **_size_and_due(week, ship),
        )
        for ship in week.ships
        if ship.published
    ]


def news(week: Week) -> list[Incoming]:
    """The closures, and the late, slow and extra ships, as one burst of events."""
    events = [
        _event(
            "quay.closed",
            quay=QUAY,
            from_m=closure.section * week.section_m,
            to_m=(closure.section + closure.sections) * week.section_m,
            at=at(closure.start),
            until=at(closure.end),
        )
        for closure in week.closures
    ]
    for ship in week.ships:
        eta, minutes = at(ship.arrival), 60 * ship.handling
        if ship.published is None:
            fields = {"eta": eta, "handling_minutes": minutes, **_size_and_due(week, ship)}
            events.append(_event("call.announced", call=ship.id, **fields))
            continue
        if ship.arrival != ship.published.start:
            events.append(_event("call.eta", call=ship.id, eta=eta))
        if longer := minutes - 60 * (ship.due - ship.published.start):
            events.append(_event("call.delayed", call=ship.id, minutes=longer))
    return events


def published_engine(week: Week, settings: EngineSettings) -> Engine:
    """An engine whose plan is the published one, with the ships alongside berthed."""
    engine, alongside = Engine(terminal_of(week), settings), list(_alongside_calls(week))
    engine.start(OPENING_TIME, [*alongside, *published_calls(week)])
    berthings = [
        _event("call.berthed", call=call.id, position_m=call.preferred_position_m)
        for call in alongside
    ]
    _send(engine, berthings, OPENING_TIME)
    placements = _placements(week, engine.plan)
    for ship in week.ships:
        if ship.published and placements.get(ship.id) != ship.published:
            raise RuntimeError(f"{week.id}: the first plan does not have {ship.id} as published")
    return engine


def score(week: Week, plan: Plan) -> float:
    """The plan's cost by the set's own rules. Raises `ValueError` if it breaks one."""
    return week.cost(_placements(week, plan))


def recover(week: Week, settings: EngineSettings) -> list[Answer]:
    """The first answer to the news, then the plan after each background search that falls due.

    Repeatable settings get one search, as in `replay`. Timed ones get searches as in the daemon,
    until `reoptimise_seconds` have passed.
    """
    engine, events = published_engine(week, settings), news(week)
    began = time.perf_counter()

    def answer() -> Answer:
        return Answer(seconds=time.perf_counter() - began, cost=score(week, engine.plan))

    _send(engine, events, NEWS_TIME)
    answers = [answer()]
    while job := engine.improvement():
        engine.adopt(job.run(), NEWS_TIME)
        answers.append(answer())
        if settings.repeatable or time.perf_counter() - began >= settings.reoptimise_seconds:
            break
    return answers


def _size_and_due(week: Week, ship: Ship) -> dict[str, Any]:
    return {
        "length_m": ship.sections * week.section_m,
        "etd": at(ship.due),
        "lateness_weight": ship.sections,
    }


def _alongside_calls(week: Week) -> Iterator[Call]:
    for number, block in enumerate(week.alongside):
        yield Call(
            id=f"alongside-{number}",
            eta=OPENING_TIME,
            length_m=block.sections * week.section_m,
            handling_minutes=round(60 * hours(at(block.end), since=OPENING_TIME)),
            etd=at(block.end),
            preferred_position_m=block.section * week.section_m,
        )


def _placements(week: Week, plan: Plan) -> dict[str, Placement]:
    return {
        one.call: Placement(hours(one.start), one.position_m / week.section_m)
        for one in plan.assignments
    }


def _event(kind: str, **fields: object) -> Incoming:
    return Incoming(json.dumps({"type": kind, **fields}, default=datetime.isoformat).encode())


def _send(engine: Engine, events: list[Incoming], now: datetime) -> None:
    for entry in engine.handle(events, now).entries:
        if entry.result.outcome not in ("absorbed", "replanned"):
            raise RuntimeError(f"{entry.payload!r} was answered with {entry.result}")
