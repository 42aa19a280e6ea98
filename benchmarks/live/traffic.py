"""A busy terminal, and what goes wrong in it."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import count, islice
from random import Random

from daemon.experiments.simulator import demo_terminal, generate_traffic
from planners.generators.holds import split_over_holds
from planners.model import Call, Plan

TERMINAL = demo_terminal()
_MOVING = {"cranes_move": "always", "crane_travel_minutes": 15, "hold_travel_minutes": 5}
WITH_MOVING_CRANES = TERMINAL.model_copy(
    update={"rules": TERMINAL.rules.model_copy(update=_MOVING)}
)
BUSIER = 1.25
"""Calls come so much faster than in the demo."""
SOON_CALLS, SOON_PROBABILITY = 10, 0.5
MAX_CRANES_DOWN = 2
KINDS = {"small ETA change": 35, "large ETA change": 20, "delay": 25, "crane": 20}


def live_calls(size: int, now: datetime, seed: int) -> list[Call]:
    """Calls with cranes, of which the first few are already in port."""
    start, calls = now - timedelta(hours=1), []
    for call in islice(generate_traffic(start, seed), size):
        eta = start + timedelta(minutes=(call.eta - start) / BUSIER // timedelta(minutes=1))
        etd = call.etd and eta + (call.etd - call.eta)
        calls.append(call.model_copy(update={"eta": eta, "etd": etd}))
    return calls


def with_holds(calls: Sequence[Call], seed: int) -> list[Call]:
    """The same calls, with their moves by hold."""
    random = Random(f"{seed}/holds")
    holds = (split_over_holds(random, int(call.moves or 1), call.length_m) for call in calls)
    return [
        call.model_copy(update={"moves": None, "moves_by_hold": own})
        for call, own in zip(calls, holds, strict=True)
    ]


def calls_file(calls: Sequence[Call]) -> str:
    """The calls as the text of a JSON calls file."""
    return json.dumps([call.model_dump(mode="json", exclude_none=True) for call in calls])


def opening_events(plan: Plan, now: datetime) -> Iterator[bytes]:
    """The vessels in port arrive, and those planned to be the first alongside berth."""
    first_end = min(assignment.end for assignment in plan.assignments)
    for assignment in plan.assignments:
        if assignment.eta and assignment.eta <= now:
            kind = "call.berthed" if assignment.start < first_end else "call.arrived"
            yield _event(f"opening-{assignment.call}", kind, call=assignment.call)


def incidents(calls: Sequence[Call], now: datetime, seed: int) -> Iterator[tuple[str, bytes]]:
    """Yield (kind, event) without end. Half concern the next few calls, where it matters most."""
    random = Random(f"{seed}/incidents")
    expected = [call for call in calls if call.eta > now]
    cranes = [crane.id for crane in TERMINAL.quays[0].cranes]
    down: list[str] = []

    def one_of(these: Sequence[Call]) -> Call:
        return random.choice(these[:SOON_CALLS] if random.random() < SOON_PROBABILITY else these)

    for event_id in map(str, count()):
        (kind,) = random.choices(list(KINDS), list(KINDS.values()))
        if kind == "delay":
            minutes = random.randint(30, 240)
            yield kind, _event(event_id, "call.delayed", call=one_of(calls).id, minutes=minutes)
        elif kind != "crane":
            call = one_of(expected)
            minutes = random.randint(*((10, 60) if kind == "small ETA change" else (240, 1440)))
            eta = call.eta + timedelta(minutes=minutes * random.choice((-1, 1, 1)))
            eta = max(eta, now + timedelta(minutes=30))
            yield kind, _event(event_id, "call.eta", call=call.id, eta=eta.isoformat())
        elif random.random() < len(down) / MAX_CRANES_DOWN:
            yield "crane up", _event(event_id, "crane.up", crane=down.pop(0))
        else:
            down.append(random.choice([crane for crane in cranes if crane not in down]))
            until = (now + timedelta(hours=random.randint(2, 24))).isoformat()
            yield "crane down", _event(event_id, "crane.down", crane=down[-1], until=until)


def _event(event_id: str, kind: str, **fields: object) -> bytes:
    return json.dumps({"id": event_id, "type": kind, **fields}).encode()
