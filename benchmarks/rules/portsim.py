"""PortSimEnv's weeks with cranes, wind and a limit on movements: format, rules and objective.

Times are whole hours from the week's start, and places are whole sections of the quay.
"""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from benchmarks.incidents.portsim import Block, Placement

PATH = Path("data/portsim-barcelona/resources.jsonl")


class Decision(NamedTuple):
    """A ship's hour of berthing, its lowest section and its number of cranes."""

    start: int
    section: int
    cranes: int


class Alongside(Block):
    """A ship that is at the quay at hour 0, and works with so many cranes until it leaves."""

    cranes: int


class CraneOutage(BaseModel):
    """The pool of cranes is smaller by so many."""

    start: int
    end: int
    cranes: int


class Wind(BaseModel):
    """No ship of at least this length may berth or leave."""

    start: int
    end: int
    from_length_m: float


class CraneShip(BaseModel):
    """A ship whose work is in crane hours. Only an emergency has `berth_by`."""

    id: str
    sections: int
    length_m: float
    arrival: int
    due: int
    published: Placement | None
    crane_hours: int
    min_cranes: int
    max_cranes: int
    weight: int
    berth_by: int = 0
    cost_per_hour_after: float = 0

    def hours_with(self, cranes: int) -> int:
        """The whole hours that its work takes."""
        return math.ceil(self.crane_hours / cranes)


class ResourceWeek(BaseModel):
    """One task. Its `optimal_cost` is for cranes that are only counted, and have no place."""

    id: str
    quay_sections: int
    section_m: int
    move_cost: float
    cranes: int
    movements_per_hour: int
    crane_outages: list[CraneOutage]
    wind: list[Wind]
    alongside: list[Alongside]
    closures: list[Block]
    ships: list[CraneShip]
    optimal_cost: float
    optimal_plan: dict[str, Decision]

    def cost(self, plan: Mapping[str, Decision]) -> float:
        """The set's objective. Raises `ValueError` if the plan breaks one of the set's rules."""
        blocks: list[Block] = [*self.closures, *self.alongside]
        movements = Counter(round(ship.end) for ship in self.alongside)
        uses = [(0, round(ship.end), ship.cranes) for ship in self.alongside]
        uses += [(outage.start, outage.end, outage.cranes) for outage in self.crane_outages]
        total = 0.0
        for ship in self.ships:
            if ship.id not in plan:
                raise ValueError(f"{ship.id} is left out")
            start, section, cranes = plan[ship.id]
            self._check_alone(ship, plan[ship.id])
            done = start + ship.hours_with(cranes)
            end = next(hour for hour in count(done) if not self._is_windbound(ship, hour))
            block = Block(section=section, sections=ship.sections, start=start, end=end)
            if any(block.overlaps(other) for other in blocks):
                raise ValueError(f"{ship.id} lies on a section that is taken")
            blocks.append(block)
            movements.update((start, end))
            uses.append((start, done, cranes))
            total += ship.sections * ship.weight * max(0, end - ship.due)
            total += ship.cost_per_hour_after * max(0, start - ship.berth_by)
            if ship.published and section != ship.published.section:
                total += self.move_cost
        for hour, _, _ in uses:
            if sum(cranes for start, end, cranes in uses if start <= hour < end) > self.cranes:
                raise ValueError(f"too many cranes work in hour {hour}")
        for hour, number in movements.items():
            if number > self.movements_per_hour:
                raise ValueError(f"{number} ships move in hour {hour}")
        return total

    def _check_alone(self, ship: CraneShip, decision: Decision) -> None:
        if decision.start < ship.arrival:
            raise ValueError(f"{ship.id} berths before it arrives")
        if self._is_windbound(ship, decision.start):
            raise ValueError(f"{ship.id} berths in the wind")
        if not 0 <= decision.section <= self.quay_sections - ship.sections:
            raise ValueError(f"{ship.id} is beyond the quay")
        if not ship.min_cranes <= decision.cranes <= ship.max_cranes:
            raise ValueError(f"{ship.id} may not have {decision.cranes} cranes")

    def _is_windbound(self, ship: CraneShip, hour: int) -> bool:
        return any(w.start <= hour < w.end and ship.length_m >= w.from_length_m for w in self.wind)


def read_resource_weeks(shared: Path) -> list[ResourceWeek]:
    """The weeks in the shared folder."""
    lines = (shared / PATH).read_text().splitlines()
    return [ResourceWeek.model_validate_json(line) for line in lines]
