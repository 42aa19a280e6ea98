"""A week at a 1,200 m quay, after Wu and Miao (2021)."""

from random import Random
from typing import Any

from planners.generators.common import number_calls, time_at
from planners.model import Call, Terminal

MINUTES, METRES = 5, 20
"""The paper's units."""


def wu_miao(size: int, seed: int) -> tuple[Terminal, list[Call]]:
    """Only lateness costs anything, and handling overruns by up to a tenth."""
    random = Random(f"wu-miao {size} {seed}")
    terminal = {
        "id": "wu-miao",
        "costs": {"waiting": 0, "handling": 0, "lateness": 1},
        "uncertainty": {"handling": {"kind": "uniform", "low": 1, "high": 1.1}},
        "quays": [{"id": "main", "length_m": 60 * METRES}],
    }
    return Terminal.model_validate(terminal), number_calls(_call(random) for _ in range(size))


def _call(random: Random) -> dict[str, Any]:
    arrival, handling = random.randint(1, 2016), random.randint(60, 252)
    # The paper's range begins at the arrival, which makes most calls late whatever the plan.
    due = arrival + handling + random.randint(0, 60)
    return {
        "eta": time_at(arrival * MINUTES),
        "etd": time_at(due * MINUTES),
        "handling_minutes": handling * MINUTES,
        "length_m": random.randint(10, 15) * METRES,
    }
