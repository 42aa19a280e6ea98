"""Two of nine cranes fail under three berthed vessels: the first answer, and the peer's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from random import Random
from typing import NamedTuple

from benchmarks.incidents.crane_peer import HANDLING_COST, LATENESS_COST, Vessel, least_cost
from benchmarks.live.traffic import encode_event
from benchmarks.results import Measured
from benchmarks.rig import EngineProcess
from benchmarks.sets.instance import ORIGIN, at, hours
from planners.model import Assignment, Call, Plan, Terminal

CRANES = tuple(f"QC{number}" for number in range(1, 10))
MOVES_PER_HOUR, SPACING_M, MAX_CRANES = 25, 50, 5
GAP_M = 20
TERMINAL = Terminal.model_validate(
    {
        "id": "cranes",
        "rules": {"crane_spacing_m": SPACING_M, "max_cranes_per_vessel": MAX_CRANES},
        "costs": {"handling": HANDLING_COST, "lateness": LATENESS_COST},
        "quays": [
            {
                "id": "quay",
                "length_m": 1200,
                "cranes": [{"id": crane, "moves_per_hour": MOVES_PER_HOUR} for crane in CRANES],
            }
        ],
    }
)
VESSELS, FAILURES = 3, 2
PRIORITIES = (1, 2, 3, 5)
LENGTH_M, MOVES_PER_METRE = (170, 366), (4, 10)
ETD_SLACK = (0.85, 1.3)
"""The time to a vessel's ETD, over the time that it needs with an equal share of the cranes."""
FAILURE_HOUR, REPAIR_HOURS = (1, 3), (4, 36)
_MOVES_TOLERANCE = 1e-6


class Breakdown(NamedTuple):
    """Calls that berth together at their preferred positions, and cranes that fail at `time`."""

    name: str
    calls: list[Call]
    time: datetime
    returns: dict[str, datetime]


class Sharing(Measured):
    """One engine's answer, and the peer's from the same work done.

    Neither cost has a price for moving cranes. `faults` are the peer's rules that the plan breaks.
    """

    cost: float
    peer_cost: float
    seconds: float
    faults: list[str]

    @property
    def ratio(self) -> float:
        """The engine's cost over the peer's."""
        return self.cost / self.peer_cost


def draw_breakdown(seed: int) -> Breakdown:
    """A random instance."""
    random, calls, position = Random(f"{seed}/breakdown"), [], 0
    for number, priority in enumerate(random.sample(PRIORITIES, VESSELS), 1):
        length = random.randint(*LENGTH_M)
        moves = round(length * random.uniform(*MOVES_PER_METRE))
        usual_hours = moves / (MOVES_PER_HOUR * len(CRANES) / VESSELS)
        calls.append(
            Call(
                id=f"V{number}",
                eta=ORIGIN,
                etd=ORIGIN
                + timedelta(minutes=round(60 * usual_hours * random.uniform(*ETD_SLACK))),
                length_m=length,
                moves=moves,
                priority=priority,
                preferred_position_m=position,
            )
        )
        position += length + GAP_M
    hour, failed = random.randint(*FAILURE_HOUR), sorted(random.sample(CRANES, FAILURES))
    returns = {crane: at(hour + random.randint(*REPAIR_HOURS)) for crane in failed}
    return Breakdown(f"cranes-{seed:02}", calls, at(hour), returns)


def answer_breakdown(engine: EngineProcess, breakdown: Breakdown) -> Sharing:
    """Berth the vessels, report the failures in one burst, and cost the plan that comes back."""
    _, calls, time, returns = breakdown
    engine.start(TERMINAL, calls, ORIGIN)
    berthings = [
        encode_event(call.id, "call.berthed", call=call.id, position_m=call.preferred_position_m)
        for call in calls
    ]
    engine.handle(berthings, ORIGIN)
    vessels = [
        _to_vessel(call, _moves_between(stay, ORIGIN, time))
        for call, stay in zip(calls, _stays(engine.plan), strict=True)
    ]
    failures = [
        encode_event(crane, "crane.down", crane=crane, until=until.isoformat())
        for crane, until in returns.items()
    ]
    seconds = engine.handle(failures, time).seconds
    stays = _stays(engine.plan)
    return_hours = [hours(returns.get(crane, ORIGIN)) for crane in CRANES]
    return Sharing(
        cost=sum(vessel.cost(hours(stay.end)) for vessel, stay in zip(vessels, stays, strict=True)),
        peer_cost=least_cost(vessels, return_hours, MOVES_PER_HOUR, hours(time)),
        seconds=seconds,
        faults=sorted(set(find_faults(vessels, stays, time, returns))),
    )


def find_faults(
    vessels: Sequence[Vessel],
    stays: Sequence[Assignment],
    now: datetime,
    returns: Mapping[str, datetime],
) -> Iterator[str]:
    """The peer's rules that these stays break from `now` on. Both are in order along the quay."""
    for vessel, stay in zip(vessels, stays, strict=True):
        if _moves_between(stay, now, stay.end) < vessel.moves_left - _MOVES_TOLERANCE:
            yield f"{stay.call} leaves with work undone"
    edges = {edge for stay in stays for shift in stay.cranes for edge in (shift.start, shift.end)}
    for time in {now, *(edge for edge in edges if edge > now)}:
        rail: list[int] = []
        for vessel, stay in zip(vessels, stays, strict=True):
            cranes = [shift.crane for shift in stay.cranes if shift.start <= time < shift.end]
            places = sorted(map(CRANES.index, cranes))
            rail += places
            if any(time < returns.get(crane, time) for crane in cranes):
                yield f"{stay.call} has a dead crane at work"
            if not places and time < stay.end:
                yield f"{stay.call} has no crane for a time"
            if places and (
                len(places) > vessel.max_cranes or places[-1] - places[0] >= vessel.room
            ):
                yield f"{stay.call} has more cranes than fit"
        if any(near >= far for near, far in pairwise(rail)):
            yield "cranes cross"


def _to_vessel(call: Call, moves_done: float) -> Vessel:
    room = math.floor(call.length_m / SPACING_M)
    return Vessel(
        moves_left=(call.moves or 0) - moves_done,
        priority=call.priority,
        etd=hours(call.etd) if call.etd else math.inf,
        max_cranes=min(MAX_CRANES, room),
        room=room,
    )


def _stays(plan: Plan) -> list[Assignment]:
    return sorted(plan.assignments, key=lambda stay: stay.position_m)


def _moves_between(stay: Assignment, start: datetime, end: datetime) -> float:
    worked = (hours(min(shift.end, end), since=max(shift.start, start)) for shift in stay.cranes)
    return MOVES_PER_HOUR * sum(max(0, span) for span in worked)
