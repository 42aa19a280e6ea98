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
_OPENING_CALLS = 3

_FIRST_NAMES = (
    *("Amber", "Autumn", "Cobalt", "Coral", "Crimson", "Golden", "Indigo", "Ivory", "Jade"),
    *("Misty", "Opal", "Saffron", "Silver", "Slate", "Topaz", "Velvet", "Winter"),
)
_SECOND_NAMES = (
    *("Avocet", "Curlew", "Dunlin", "Fulmar", "Gannet", "Godwit", "Heron", "Kittiwake"),
    *("Petrel", "Plover", "Puffin", "Sanderling", "Shearwater", "Skua", "Tern", "Whimbrel"),
)


def demo_terminal() -> Terminal:
    """One quay, of a size that this traffic keeps busy."""
    cranes = tuple(Crane(id=f"QC{number}", moves_per_hour=25) for number in range(1, 13))
    return Terminal(
        id="demo",
        rules=Rules(clearance=0.025, crane_spacing_m=65, max_cranes_per_vessel=5),
        quays=(Quay(id="main", length_m=1100, cranes=cranes),),
    )


def generate_traffic(start: datetime, seed: int) -> Iterator[Call]:
    """Calls in order of arrival, for ever. The first few come at once, to fill an empty quay."""
    random = Random(f"{seed}/traffic")
    names = [f"{first} {second}" for first in _FIRST_NAMES for second in _SECOND_NAMES]
    random.shuffle(names)
    mean_gap = 365 * 24 * 60 / CALLS_A_YEAR
    eta = start
    for number in count(1):
        # Liners keep timetables, so their gaps are more even than those of a Poisson process.
        gap = 20 if number <= _OPENING_CALLS else random.gammavariate(2, mean_gap / 2)
        eta += timedelta(minutes=round(gap))
        yield _call(f"C{number}", names[number % len(names)], eta, random)


def _call(call_id: str, vessel: str, eta: datetime, random: Random) -> Call:
    size = random.gauss()
    share = NormalDist().cdf(size)
    length = round(np.interp(share, np.linspace(0, 1, len(_LENGTH_QUANTILES)), _LENGTH_QUANTILES))
    workload = random.gauss(
        _LENGTH_MOVES_CORRELATION * size, math.sqrt(1 - _LENGTH_MOVES_CORRELATION**2)
    )
    moves = round(math.exp(np.interp(workload, _MOVES_SCORES, _LOG_MOVES)))
    usual_hours = moves / float(np.interp(share, (0, 1), _MOVES_AN_HOUR))
    etd = eta + timedelta(hours=math.ceil(usual_hours + random.uniform(2, 8)))
    return Call(id=call_id, vessel=vessel, eta=eta, etd=etd, length_m=length, moves=moves)
