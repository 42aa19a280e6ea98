"""Seeded properties of berthed vessels' cranes, over days of reports and breakdowns."""

import os
import random

import pytest

from tests.builders import Driver, call, cranes, minute, terminal
from tests.engine.crane_audit import REPORT_HOLDS_MINUTES, CraneAudit
from tests.engine.test_berthed_rules import with_sections

RULES = {"crane_spacing_m": 50, "max_cranes_per_vessel": 4}
TRAVEL = {"crane_travel_minutes": 20, "hold_travel_minutes": 4, "mooring_minutes": 15}
REACHING = [
    crane
    | {"moves_per_hour": 20 + 5 * (n % 3), "from_m": max(0, 110 * n - 250), "to_m": 110 * n + 350}
    for n, crane in enumerate(cranes(8))
]
TERMINALS = {
    "plain": terminal(900, RULES, cranes=cranes(8)),
    "travel": terminal(900, RULES | TRAVEL, cranes=cranes(8)),
    "reach": terminal(900, RULES, cranes=REACHING),
    "always": terminal(900, RULES | TRAVEL | {"cranes_move": "always"}, cranes=cranes(8)),
    "never": terminal(900, RULES | {"cranes_move": "never"}, cranes=cranes(8)),
    "holds": terminal(900, RULES | TRAVEL, cranes=cranes(8)),
    "rules": with_sections(
        terminal(900, RULES | TRAVEL, cranes=cranes(8)),
        stops=[{"from": "03:00", "to": "03:45"}, {"from": "12:00", "to": "13:00"}],
        shifts=[
            {"from": "06:00", "to": "18:00", "gangs": 7},
            {"from": "18:00", "to": "22:00", "gangs": 2},
            {"from": "00:00", "to": "06:00", "gangs": 4},
        ],
        movements={"at_once": 1, "minutes": 45, "bans": [{"from": "20:00", "to": "23:00"}]},
    ),
}
SEEDS = int(os.environ.get("BERTHD_TEST_SEEDS", "3"))
STEPS, TICK_MINUTES = 25, 20
ETAS = (0, 0, 0, 500, 900, 1400)
DISTANT_ETA = 30_000


def random_calls(rng, layout):
    calls = [call("distant", DISTANT_ETA, moves=500)]
    for name, eta in zip("ABCDEF", ETAS, strict=True):
        moves = rng.randrange(600, 2400, 100)
        work = {"moves": moves}
        if layout == "holds" and rng.random() < 0.7:
            work = {"moves_by_hold": [rng.randrange(50, moves // 3, 10) for _ in range(5)]}
        fields = {"etd": eta + rng.randrange(600, 1800, 60), "priority": rng.choice([1, 1, 2, 5])}
        calls.append(call(name, eta, rng.randrange(150, 300, 10), **work, **fields))
    return calls


def next_due(audit):
    """The next berthing or departure by the plan, as (minute, event). Departures go first."""
    time, _, name = min(
        (minute(stay.end), 0, name) if name in audit.vessels else (minute(stay.start), 1, name)
        for name, stay in audit.stays.items()
    )
    return time, {
        "type": "call.departed" if name in audit.vessels else "call.berthed",
        "call": name,
    }


def possible_cranes(audit, name, now):
    """The cranes that could be seen on a vessel: its own, and one more at either side."""
    own = audit.working(name, now + audit.rules.mooring_minutes) or {0}
    taken = {crane for other, v in audit.vessels.items() if other != name for crane in v.pin}
    taken |= {
        crane for crane, time in audit.reported_at.items() if now < time + REPORT_HOLDS_MINUTES
    }
    near = range(max(min(own) - 1, 0), min(max(own) + 2, len(audit.cranes)))
    return [c for c in near if c not in taken and audit.can_work(c, name, now, now + 60)]


def random_block(rng, audit, name, now):
    possible = possible_cranes(audit, name, now)
    first = rng.choice(possible) if possible else 0
    size = rng.randint(1, audit.most(name))
    return [audit.cranes[crane].id for crane in possible if first <= crane < first + size]


def random_event(rng, audit, now):
    """Something that could happen now. No report contradicts a pin, an outage or another report."""
    place = rng.randrange(len(audit.cranes))
    crane, is_out = audit.cranes[place].id, audit.is_out(place, now, now + 1)
    down = {"crane": crane, "until": now + rng.randrange(30, 1200, 30)}
    unrelated = {"call": "distant", "eta": DISTANT_ETA + rng.randint(1, 600), "note": "unrelated"}
    choices = [(2, "call.eta", unrelated)]
    if is_out:
        choices += [(8, "crane.up", {"crane": crane})]
    else:
        choices += [
            (2, "crane.down", down),
            (1, "crane.down", {"crane": crane}),
            (1, "crane.down", down | {"position_m": 110 * place + 60}),
        ]
    working = [name for name in audit.vessels if audit.working(name, now)]
    if working:
        name = rng.choice(working)
        vessel, moves, about = audit.vessels[name], audit.calls[name].total_moves, {"call": name}
        start, end = vessel.start, minute(audit.stays[name].end)
        done = min(round(moves * (now - start) / (end - start) * rng.uniform(0.7, 1.1)), moves - 50)
        choices += [
            (2, "call.progress", about | {"moves_done": done}),
            (0.5, "call.delayed", about | {"minutes": rng.randrange(30, 180, 30)}),
            (0.5, "call.delayed", about | {"end": max(now + 60, end + rng.randint(-120, 240))}),
        ]
        block = random_block(rng, audit, name, now)
        if vessel.pin:
            choices += [(3, "call.unpinned", about)]
        elif block and not any(other.pin for other in audit.vessels.values()):
            choices += [
                (1, "call.pinned", about | {"cranes": block}),
                (1.5, "crane.assigned", about | {"crane": block[0]}),
                (0.5, "crane.assigned", {"crane": block[0], "call": None}),
            ]
    _, kind, fields = rng.choices(choices, [weight for weight, _, _ in choices])[0]
    return {"type": kind, **fields}


def random_reports(rng, audit):
    """Yield (minute, event). Vessels berth and leave as planned, so that none is overdue."""
    for _ in range(STEPS):
        now = audit.now + rng.choice([5, 40, 90, 200])
        # As in the daemon, time passes between events, so that an assumed repair is put off.
        while (tick := min(audit.now + TICK_MINUTES, now)) < next_due(audit)[0]:
            yield tick, {"type": "tick"}
            if tick == now:
                break
        due, event = next_due(audit)
        if due > now:
            yield now, random_event(rng, audit, now)
            continue
        is_free = not any(vessel.pin for vessel in audit.vessels.values())
        if event["type"] == "call.berthed" and is_free and rng.random() < 0.3:
            block = random_block(rng, audit, event["call"], due)
            place = {"position_m": audit.stays[event["call"]].position_m}
            event |= place | {"cranes": block} if block else {}
        yield due, event


def find_faults(driver, audit, now, event):
    if event["type"] == "tick":
        driver.burst(now=now)
        audit.advance(now)
        return audit.faults(now, event, driver.plan) if driver.step.plan else []
    fields = {name: value for name, value in event.items() if name != "type"}
    result = driver.send(event["type"], now, **fields)
    assert result.outcome in ("absorbed", "replanned"), (event, result.reason)
    return audit.faults(now, event, driver.plan)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("layout", TERMINALS)
def test_shifts_do_the_work_keep_the_facts_and_make_sense(layout, seed):
    rng = random.Random(f"{layout}{seed}")
    calls = random_calls(rng, layout)
    driver = Driver(TERMINALS[layout], calls)
    audit = CraneAudit(TERMINALS[layout], calls, driver.plan)
    for now, event in random_reports(rng, audit):
        assert find_faults(driver, audit, now, event) == [], (now, event)
    assert driver.restart().plan is None


def berthed(name, position_m, **fields):
    return {"type": "call.berthed", "call": name, "position_m": position_m, **fields}


FOUR_CRANES = terminal(900, RULES | {"crane_travel_minutes": 20}, cranes=cranes(4))
TWO_CALLS = [call("A", moves=1200), call("B", moves=1200)]
SEQUENCES = {
    "a reported crane needs no time to get there": (
        FOUR_CRANES,
        TWO_CALLS,
        [
            (0, berthed("A", 0)),
            (0, berthed("B", 300)),
            (100, {"type": "crane.assigned", "crane": "QC3", "call": "B"}),
        ],
    ),
    "a vessel begins with the cranes that it berths with": (
        FOUR_CRANES,
        TWO_CALLS,
        [(0, berthed("A", 0)), (100, berthed("B", 300, cranes=["QC4"]))],
    ),
    "a departure does not change what a neighbour has done": (
        FOUR_CRANES,
        TWO_CALLS,
        [
            (0, berthed("A", 0)),
            (100, berthed("B", 300)),
            (300, {"type": "call.departed", "call": "A"}),
        ],
    ),
    "a vessel that hands a crane over takes the idle one": (
        TERMINALS["plain"],
        [
            call("A", length=160, moves=1900, etd=660),
            call("B", length=250, moves=600, etd=660, priority=2),
            call("C", length=180, moves=1100, etd=720),
        ],
        [(0, berthed("A", 0, cranes=["QC2", "QC3", "QC4"]))],
    ),
    "a crane that is reported idle keeps the work that it has done": (
        TERMINALS["travel"],
        [call("A", length=160, moves=2100)],
        [
            (0, berthed("A", 740, cranes=["QC6", "QC7", "QC8"])),
            (40, {"type": "crane.assigned", "crane": "QC7", "call": None}),
        ],
    ),
    "progress takes no crane from a neighbour if cranes never move": (
        TERMINALS["never"],
        [
            call("distant", DISTANT_ETA, moves=500),
            call("A", length=200, moves=1800, etd=1740),
            call("B", length=190, moves=1500, etd=1080),
            call("C", length=150, moves=1600, etd=660),
            call("D", 500, length=260, moves=700, etd=1400),
        ],
        [
            (0, {"type": "call.berthed", "call": "A"}),
            (0, {"type": "call.berthed", "call": "B"}),
            (0, berthed("C", 0, cranes=["QC3", "QC4"])),
            (200, {"type": "call.progress", "call": "A", "moves_done": 210}),
        ],
    ),
    "progress ahead of the plan shortens work by hold": (
        TERMINALS["holds"],
        [call("A", length=190, moves_by_hold=[220, 250, 90, 470, 130])],
        [(0, berthed("A", 710)), (40, {"type": "call.progress", "call": "A", "moves_done": 47})],
    ),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_short_sequences_pass_the_audit(name):
    port, calls, events = SEQUENCES[name]
    driver = Driver(port, calls)
    audit = CraneAudit(port, calls, driver.plan)
    for now, event in events:
        assert find_faults(driver, audit, now, event) == [], (now, event)
