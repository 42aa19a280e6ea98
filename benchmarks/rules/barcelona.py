"""A Barcelona week with cranes, wind and movements, stated in berthd's terms and planned."""

import json
import time
from collections.abc import Iterator
from datetime import datetime

from benchmarks.results import Measured
from benchmarks.rules.portsim import CraneShip, Decision, ResourceWeek
from benchmarks.sets.instance import at, hours
from daemon.engine import Engine, EngineSettings, Incoming
from planners.model import Call, Plan, Terminal

NOT_STATED = (
    "Not stated to berthd, but counted in the cost and the check: an emergency's price for berthing"
    " after berth_by, and that a ship may not stay on for its turn to leave. The set only counts"
    " cranes; berthd's stand in order on a rail, and an outage takes those at the far end."
)

_QUAY, _NOW = "quay", at(-24)
_SHORTER_M = 0.01
"""Wind goes by a ship's real length, and the quay by whole sections. So a ship that the wind spares
is stated so much shorter than one of as many sections that it stops."""


class WeekResult(Measured):
    """A plan's cost by the set's own rules: infinite if it has a `fault`."""

    week: str
    ships: int
    optimum: float
    cost: float
    fault: str | None
    seconds: float


def plan_week(week: ResourceWeek, settings: EngineSettings) -> WeekResult:
    """Announce all the ships to an engine that knows the rest, and let it search once."""
    engine = Engine(_terminal_of(week), settings)
    engine.start(_NOW, list(_alongside_calls(week)))
    _send(engine, list(_restrictions(week)))
    announcements = [_announcement(week, ship) for ship in week.ships]
    began = time.perf_counter()
    _send(engine, announcements)
    if job := engine.improvement(timer=True):
        engine.adopt(job.run(), _NOW)
    seconds = time.perf_counter() - began
    try:
        cost, fault = week.cost(_read_decisions(week, engine.plan)), None
    except ValueError as error:
        cost, fault = float("inf"), str(error)
    return WeekResult(
        week=week.id,
        ships=len(week.ships),
        optimum=week.optimal_cost,
        cost=cost,
        fault=fault,
        seconds=seconds,
    )


def _terminal_of(week: ResourceWeek) -> Terminal:
    free = ("waiting", "handling", "off_position", "move_crane", "break_promise")
    changes = ("change_start", "change_position", "change_cranes")
    costs = dict.fromkeys((*free, *changes), 0.0) | {"lateness": 1, "off_preferred": week.move_cost}
    cranes = [{"id": f"QC{n}", "moves_per_hour": 1} for n in range(week.cranes)]
    length_m = week.quay_sections * week.section_m
    return Terminal.model_validate(
        {
            "id": week.id,
            "rules": {"freeze_minutes": 0, "cranes_move": "never"},
            "costs": costs,
            "movements": {"at_once": week.movements_per_hour, "minutes": 60},
            "quays": [{"id": _QUAY, "length_m": length_m, "cranes": cranes}],
        }
    )


def _alongside_calls(week: ResourceWeek) -> Iterator[Call]:
    """They berth before hour 0, an hour apart. The set does not say which cranes they have."""
    for number, ship in enumerate(week.alongside, 1):
        yield Call(
            id=f"alongside-{number}",
            eta=at(-number),
            length_m=ship.sections * week.section_m,
            handling_minutes_by_cranes={ship.cranes: round(60 * (ship.end + number))},
            latest_departure=at(ship.end),
        )


def _restrictions(week: ResourceWeek) -> Iterator[dict[str, object]]:
    for number, ship in enumerate(week.alongside, 1):
        place = {"quay": _QUAY, "position_m": ship.section * week.section_m, "start": at(-number)}
        yield {"type": "call.pinned", "call": f"alongside-{number}", **place}
    for closure in week.closures:
        near_m = closure.section * week.section_m
        stretch = {"from_m": near_m, "to_m": near_m + closure.sections * week.section_m}
        span = _span(closure.start, closure.end)
        yield {"type": "quay.closed", "quay": _QUAY, **stretch, **span}
    for outage in week.crane_outages:
        for crane in range(week.cranes - outage.cranes, week.cranes):
            span = _span(outage.start, outage.end)
            yield {"type": "crane.down", "crane": f"QC{crane}", **span}
    for number, wind in enumerate(week.wind):
        stopped = [_length_of(week, s) for s in week.ships if s.length_m >= wind.from_length_m]
        if stopped:
            span = _span(wind.start, wind.end) | {"cause": f"wind {number}"}
            over_m = min(stopped) - _SHORTER_M / 2
            yield {"type": "movements.stopped", "length_over_m": over_m, **span}


def _span(start: float, end: float) -> dict[str, object]:
    return {"at": at(start), "until": at(end)}


def _length_of(week: ResourceWeek, ship: CraneShip) -> float:
    longest = max(other.length_m for other in week.ships if other.sections == ship.sections)
    is_spared = any(ship.length_m < wind.from_length_m <= longest for wind in week.wind)
    return ship.sections * week.section_m - _SHORTER_M * is_spared


def _announcement(week: ResourceWeek, ship: CraneShip) -> dict[str, object]:
    counts = range(ship.min_cranes, ship.max_cranes + 1)
    return {
        "type": "call.announced",
        "call": ship.id,
        "eta": at(ship.arrival),
        "etd": at(ship.due),
        "length_m": _length_of(week, ship),
        "lateness_weight": ship.sections * ship.weight,
        "handling_minutes_by_cranes": {count: 60 * ship.hours_with(count) for count in counts},
        "preferred_position_m": ship.published and ship.published.section * week.section_m,
    }


def _send(engine: Engine, events: list[dict[str, object]]) -> None:
    batch = [Incoming(json.dumps(event, default=datetime.isoformat).encode()) for event in events]
    for entry in engine.handle(batch, _NOW).entries:
        if entry.result.outcome not in ("absorbed", "replanned"):
            raise RuntimeError(f"{entry.payload!r} was answered with {entry.result}")


def _read_decisions(week: ResourceWeek, plan: Plan) -> dict[str, Decision]:
    """The plan in whole hours and sections. The set's check judges what the rounding gives."""
    return {
        stay.call: Decision(
            round(hours(stay.start)),
            round(stay.position_m / week.section_m),
            len({shift.crane for shift in stay.cranes}),
        )
        for stay in plan.assignments
    }
