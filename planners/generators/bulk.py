"""A bulk terminal of the kind in de León et al. (2021), with that paper's uncertainty.

The paper does not print its instances. The figures here are berthd's own, set so that a good
plan keeps a vessel in port for about as long as the paper's do: 26 hours.
"""

from random import Random
from typing import Any, NamedTuple

from planners.generators.common import number_calls, time_at
from planners.model import Call, Terminal

QUAY_M, ZONES = 1600, 10
MAX_ARRIVAL_ERROR_MINUTES, MAX_HANDLING_FACTOR, RATE_PER_HOUR = 450, 1.15, 0.5
"""The paper's delta, gamma and tau."""
HANDLING_HOURS = (8, 24)
GAP_HOURS, INITIAL_VESSELS = 1.7, 8
"""Arrivals are spread over a gap for each vessel but the few that the empty quay takes at once."""
USUAL_CRANES = 3
LENGTHS_M = (80, 260)


class Cargo(NamedTuple):
    """A kind of bulk cargo, and how the terminal handles it."""

    name: str
    equipment: str
    tonnes_per_hour: int  # with cranes, the rate of one
    zones: range  # the tenths of the quay that handle it
    share: float  # of all calls


CARGOES = (
    Cargo("clinker", "conveyor", 2000, range(4), 0.25),
    Cargo("oil", "pipeline", 1500, range(7, ZONES), 0.15),
    Cargo("grain", "crane", 300, range(ZONES), 0.3),
    Cargo("steel", "crane", 200, range(ZONES), 0.3),
)


def bulk_terminal(size: int, seed: int, sections: int = 10) -> tuple[Terminal, list[Call]]:
    """Generate a bulk terminal whose quay has so many `sections`, and `size` calls.

    The same size and seed give the same problem. The paper has 10 or 30 sections; their number
    changes neither the calls nor where each cargo is handled.
    """
    random = Random(f"bulk {size} {seed}")
    cranes = [random.randint(USUAL_CRANES - 1, USUAL_CRANES + 1) for _ in range(ZONES)]
    berths = [_section(number, sections, cranes) for number in range(sections)]
    arrival = {
        "kind": "uniform",
        "low_minutes": -MAX_ARRIVAL_ERROR_MINUTES,
        "high_minutes": MAX_ARRIVAL_ERROR_MINUTES,
    }
    handling = {
        "kind": "truncated_exponential",
        "high": MAX_HANDLING_FACTOR,
        "rate_per_hour": RATE_PER_HOUR,
    }
    terminal = {
        "id": "bulk",
        "uncertainty": {"arrival": arrival, "handling": handling},
        "quays": [{"id": "main", "length_m": QUAY_M, "layout": "hybrid", "berths": berths}],
    }
    minutes = 60 * GAP_HOURS * max(size - INITIAL_VESSELS, 1)
    return Terminal.model_validate(terminal), number_calls(
        _call(random, minutes) for _ in range(size)
    )


def _section(number: int, sections: int, cranes: list[int]) -> dict[str, Any]:
    zone = number * ZONES // sections
    cargoes = [cargo for cargo in CARGOES if zone in cargo.zones]
    return {
        "id": f"S{number + 1}",
        "from_m": QUAY_M * number // sections,
        "to_m": QUAY_M * (number + 1) // sections,
        "equipment": sorted({cargo.equipment for cargo in cargoes}),
        "tonnes_per_hour": {cargo.name: _rate(cargo, cranes[zone]) for cargo in cargoes},
    }


def _call(random: Random, last_minute: float) -> dict[str, Any]:
    (cargo,) = random.choices(CARGOES, [cargo.share for cargo in CARGOES])
    return {
        "eta": time_at(random.uniform(0, last_minute)),
        "length_m": random.randint(*LENGTHS_M),
        "cargo": cargo.name,
        "equipment": cargo.equipment,
        "tonnes": round(random.uniform(*HANDLING_HOURS) * _rate(cargo, USUAL_CRANES), -2),
    }


def _rate(cargo: Cargo, cranes: int) -> int:
    return cargo.tonnes_per_hour * (cranes if cargo.equipment == "crane" else 1)
