"""An invented container terminal, and endless traffic shaped like a year at Busan HPNT."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from random import Random
from statistics import NormalDist

import numpy as np

from planners.model import Call, Crane, Quay, Terminal
from planners.model.terminal import Rules

CALLS_A_YEAR = 839
# The ends and the median are Busan's; the quartiles are common ship sizes.
_LENGTH_QUANTILES = (116, 180, 255, 335, 400)
# Busan's 5%, 50% and 95% points, at their scores in a normal distribution, between our own ends.
_MOVES_SCORES = (-3, -1.645, 0, 1.645, 3)
_LOG_MOVES = tuple(map(math.log, (120, 354, 1526, 4420, 6500)))
_MOVES_AN_HOUR = (46, 97)
_LENGTH_MOVES_CORRELATION = 0.75
_OPENING_CALLS, _OPENING_GAP_MINUTES = 3, 20
_GAP_SHAPE = 2
"""Of a gamma distribution: liners keep timetables, so gaps are more even than a Poisson's."""
_ETD_SLACK_HOURS = (2, 8)

_FIRST_NAMES = (
    *("Amber", "Autumn", "Cobalt", "Coral", "Crimson", "Golden", "Indigo", "Ivory", "Jade"),
    *("Misty", "Opal", "Saffron", "Silver", "Slate", "Topaz", "Velvet", "Winter"),
)
_SECOND_NAMES = (
    *("Avocet", "Curlew", "Dunlin", "Fulmar", "Gannet", "Godwit", "Heron", "Kittiwake"),
    *("Petrel", "Plover", "Puffin", "Sanderling", "Shearwater", "Skua", "Tern", "Whimbrel"),
)


def demo_terminal() -> Terminal:
    """The demo's terminal: one quay, of a size that `generate_traffic` keeps busy."""
    cranes = tuple(Crane(id=f"QC{number}", moves_per_hour=25) for number in range(1, 13))
    return Terminal(
        id="demo",
        rules=Rules(clearance=0.025, crane_spacing_m=65, max_cranes_per_vessel=5),
        quays=(Quay(id="main", length_m=1100, cranes=cranes),),
    )


def generate_traffic(start: datetime, seed: int) -> Iterator[Call]:
    """Yield calls from `start` on, in order of arrival and without end.

    The first few come close together, to fill an empty quay.
    """
    rng = Random(f"{seed}/traffic")
    names = [f"{first} {second}" for first in _FIRST_NAMES for second in _SECOND_NAMES]
    rng.shuffle(names)
    mean_gap = 365 * 24 * 60 / CALLS_A_YEAR
    eta = start
    for number in count(1):
        if number <= _OPENING_CALLS:
            gap: float = _OPENING_GAP_MINUTES
        else:
            gap = rng.gammavariate(_GAP_SHAPE, mean_gap / _GAP_SHAPE)
        eta += timedelta(minutes=round(gap))
        yield _draw_call(f"C{number}", names[number % len(names)], eta, rng)


def _draw_call(call_id: str, vessel: str, eta: datetime, rng: Random) -> Call:
    size = rng.gauss()
    share = NormalDist().cdf(size)
    length = round(np.interp(share, np.linspace(0, 1, len(_LENGTH_QUANTILES)), _LENGTH_QUANTILES))
    workload = rng.gauss(
        _LENGTH_MOVES_CORRELATION * size, math.sqrt(1 - _LENGTH_MOVES_CORRELATION**2)
    )
    moves = round(math.exp(np.interp(workload, _MOVES_SCORES, _LOG_MOVES)))
    usual_hours = moves / float(np.interp(share, (0, 1), _MOVES_AN_HOUR))
    etd = eta + timedelta(hours=math.ceil(usual_hours + rng.uniform(*_ETD_SLACK_HOURS)))
    return Call(id=call_id, vessel=vessel, eta=eta, etd=etd, length_m=length, moves=moves)
