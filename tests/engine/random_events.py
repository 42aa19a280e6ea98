"""Terminals of every kind, and random events for them."""

from tests.builders import at, berths, cranes, event, terminal, window

RULES = {"clearance": 0.025, "crane_spacing_m": 70, "max_cranes_per_vessel": 3}
TRAVEL = {"crane_travel_minutes": 20, "hold_travel_minutes": 4}
REACHING = [
    {"id": "QC1", "moves_per_hour": 20, "to_m": 350},
    {"id": "QC2", "moves_per_hour": 35, "maintenance": [window(900, 1200)]},
    {"id": "QC3", "moves_per_hour": 25, "from_m": 100},
    {"id": "QC4", "moves_per_hour": 30, "from_m": 300},
]
TIDES = [{"draft_over_m": 11, "windows": [window(n * 745, n * 745 + 300) for n in range(40)]}]
SOUTH = {"id": "south", "length_m": 300, "cranes": cranes(1, prefix="S")}
TERMINALS = {
    "plain": terminal(600, RULES, cranes=cranes(4)),
    "tidal": terminal(
        600,
        RULES | {"mooring_minutes": 30, "crane_returns_exponent": 0.9},
        {"waiting_exponent": 1.2},
        TIDES,
        [SOUTH],
        cranes=REACHING,
        berths=berths(250, 250, depth_m=[12, 15], closes=[at(9000), None]),
    ),
    "discrete": terminal(600, RULES, layout="discrete", berths=berths(280, 320), cranes=cranes(4)),
    "hybrid": terminal(600, RULES, layout="hybrid", berths=berths(*[100] * 6), cranes=REACHING),
    "moving": terminal(600, RULES | TRAVEL | {"cranes_move": "always"}, cranes=REACHING),
    "fixed": terminal(
        600, RULES | TRAVEL | {"cranes_move": "never", "mooring_minutes": 5}, cranes=cranes(4)
    ),
}
EXTRA_FIELD_PROBABILITY, OPTIONAL_FIELD_PROBABILITY = 0.25, 0.5


def any_announcement(rng, now):
    work = rng.choice(
        [
            {"moves": rng.randint(0, 900)},
            {"moves": rng.randint(1, 900), "min_cranes": rng.randint(1, 2)},
            {"moves_by_hold": [rng.randint(1, 200), *rng.choices([0, 3, 70, 150], k=5)]},
            {"moves_by_hold": [rng.uniform(1, 400), rng.uniform(0, 400)]},
            {"handling_minutes": rng.randint(1, 700)},
            {"handling_minutes_by_cranes": {"1": 900, "3": 350}},
            {"handling_minutes_by_berth": {"B1": 300, "B2": 200}},
        ]
    )
    extras = {
        "draft_m": rng.uniform(8, 15.5),
        "etd": now + rng.randint(0, 2500),
        "latest_departure": now + rng.randint(0, 4000),
        "priority": rng.choice([0.5, 5]),
        "preferred_position_m": rng.uniform(0, 500),
    }
    fields = {"eta": now + rng.randint(-100, 1500), "length_m": round(rng.uniform(60, 330), 1)}
    return (
        fields
        | work
        | {name: value for name, value in extras.items() if rng.random() < EXTRA_FIELD_PROBABILITY}
    )


def any_event(rng, now):
    def maybe(**fields):
        return {
            name: value
            for name, value in fields.items()
            if rng.random() < OPTIONAL_FIELD_PROBABILITY
        }

    soon, metre = now + rng.randint(-300, 900), round(rng.uniform(0, 590), 2)
    period = maybe(at=soon, until=soon + rng.randint(1, 900))
    outage = period if "until" in period else period | maybe(indefinite=True)
    call, crane = {"call": f"V{rng.randint(1, 9)}"}, {"crane": f"QC{rng.randint(1, 4)}"}
    place = maybe(position_m=metre, quay=rng.choice(["main", "main", "south"]))
    choices = [
        (8, "call.announced", call | any_announcement(rng, now)),
        (3, "call.eta", call | {"eta": soon}),
        (1, "call.arrived", call | maybe(at=soon)),
        (3, "call.berthed", call | maybe(at=soon - 600) | place),
        (1, "call.progress", call | {"moves_done": rng.randint(0, 900)}),
        (2, "call.delayed", call | rng.choice([{"minutes": rng.randint(0, 300)}, {"end": soon}])),
        (0.5, "call.departed", call),
        (0.5, "call.cancelled", call),
        (1, "call.pinned", call | maybe(start=soon) | place),
        (0.5, "call.unpinned", call),
        (
            2,
            "crane.down",
            crane | outage | rng.choice([{}, {}, {"stuck": True}, {"position_m": metre}]),
        ),
        (2, "crane.up", crane | maybe(at=soon)),
        (0.7, "quay.closed", {"quay": "main"} | outage | maybe(from_m=metre, to_m=metre + 90)),
        (0.7, "quay.opened", {"quay": "main"} | maybe(from_m=metre)),
    ]
    _, kind, fields = rng.choices(choices, [weight for weight, _, _ in choices])[0]
    return event(
        kind, id=f"e{rng.randint(1, 2000)}", **fields, **maybe(time=now - rng.randint(0, 200))
    )
