"""A tiny instance of our own in each set's format, with its optimum worked out in a comment."""

import json

import pytest

TERMINAL = {
    "id": "t",
    "rules": {"clearance": 0.025, "crane_spacing_m": 50},
    "quays": [
        {
            "id": "q",
            "length_m": 205,
            "cranes": [{"id": name, "moves_per_hour": 60} for name in ("A", "B", "C")],
        }
    ],
}
CALLS = [
    {"id": name, "eta": "2030-01-07T00:00Z", "length_m": 100, "moves": moves}
    for name, moves in (("a", 21), ("b", 60))
]
WEEK = {"n_berths": 3, "arrival_time": [1, 1, 2], "handling_time": [5, 2, 1], "ship_len": [2, 2, 1]}
# `late` is 3 hours late (6) and moves out of the closure (5); `slow` ends 2 hours late (4).
DISRUPTED_WEEK = {
    "id": "tiny",
    "quay_sections": 6,
    "section_m": 42,
    "move_cost": 5,
    "alongside": [{"section": 4, "sections": 2, "end": 8}],
    "closures": [{"section": 0, "sections": 2, "start": 0, "end": 20}],
    "ships": [
        dict(zip(("id", "sections", "arrival", "handling", "due", "published"), ship, strict=True))
        for ship in (
            ("late", 2, 5, 4, 6, {"start": 2, "section": 0}),
            ("slow", 2, 10, 5, 13, {"start": 10, "section": 2}),
            ("extra", 2, 9, 3, 12, None),
        )
    ],
    "optimal_cost": 15,
    "optimal_plan": {"late": [5, 2], "slow": [10, 2], "extra": [9, 4]},
}
FILES = {
    "data/portsim-barcelona/recovery.jsonl": json.dumps(DISRUPTED_WEEK),
    # The second berth opens at 3. Vessels take 2, then 2 + 4 on the first, and 3 + 2 on the second.
    "data/dbap-cordeau-i3/instances/tiny.txt": "3 2\n2 4 9\n0 9 2\n0 50\n3 40\n0 0 0\n50 50 50\n",
    "data/dbap-cordeau-i3/lower-bounds.csv": "instance,lagrangian_lower_bound\ntiny,12\n",
    "data/dbap-cordeau-i3/best-known.csv": "instance,value,proven_optimal\ntiny,13,yes\n",
    # The same, with surplus values on the last lines.
    "data/dbap-lalla-ruiz/instances/tiny.txt": (
        "3\r\n2\r\n0 0 0\r\n0 3\r\n2 99999\r\n4 9\r\n9 2\r\n50 40 50\r\n50 50 50 50\r\n"
    ),
    "data/dbap-lalla-ruiz/lower-bounds.csv": "instance,lagrangian_lower_bound\ntiny,12\n",
    # The long ships end at 3 and 8, and the short one beside them at 3.
    "data/hybrid-santini-barcelona/instances/tiny.json": json.dumps(WEEK),
    "data/hybrid-santini-barcelona/best-known.csv": "instance,value,proven_optimal\ntiny,15,no\n",
    # Clearance keeps them from lying side by side: 11 minutes, then 11 + 30.
    "scenarios/cranes/terminal.json": json.dumps(TERMINAL),
    "scenarios/cranes/calls-tiny.json": json.dumps(CALLS),
    # Side by side with a crane each, one lies 2 sections off (400) and one is an hour late (2,000).
    "data/bacap-correcher-genmb/instances/tiny.dat": (
        "10 50 2 2\n5 0 5 200 1000 2000 1 1 1 6\n5 0 4 200 1000 2000 4 1 2 6 5\n"
    ),
    # The first two fit exactly and end on the window's last hour, 5; the third waits for 12.
    "data/tidal-ernst/instances/tiny.csv": (
        "Vessels,3\nBegin, 4,12\nEnd, 5,20 \nProcessin, 5,5,6\nLength, 1.0001,1.9999,0.0001\n"
        "Arrival, 0,0,0\n"
    ),
}
OPTIMA = {
    "cordeau": 13,
    "lalla-ruiz": 13,
    "barcelona": 14,
    "cranes": 52,
    "genmb": 2400,
    "ernst": 22,
}


@pytest.fixture
def tiny(tmp_path):
    """A folder shaped like the shared one."""
    for name, text in FILES.items():
        path = tmp_path / "shared" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, newline="")
    return tmp_path / "shared"
