"""PortSimEnv's disrupted weeks at Barcelona: the file's format, its rules and its objective.

Times are hours from the week's start, and places are sections of the quay.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

PATH = Path("data/portsim-barcelona/recovery.jsonl")

_TOLERANCE_HOURS = 1e-9
"""Minutes, as hours, are not exact."""


class Placement(NamedTuple):
    """A ship's hour of berthing, and its lowest section."""

    start: float
    section: float


class Block(BaseModel):
    """A stretch of quay that is held for a time: by a closure or by a ship."""

    section: float
    sections: int
    start: float = 0
    end: float

    def overlaps(self, other: "Block") -> bool:
        """Whether both hold some of the quay at the same time."""
        return (
            self.start < other.end - _TOLERANCE_HOURS
            and other.start < self.end - _TOLERANCE_HOURS
            and self.section < other.section + other.sections
            and other.section < self.section + self.sections
        )


class Ship(BaseModel):
    """A ship after the news. `published` is its placement before, and None for an extra call."""

    id: str
    sections: int
    arrival: int
    handling: int
    due: int
    published: Placement | None


class Week(BaseModel):
    """One task. The ships `alongside` are at the quay at hour 0, and cost nothing."""

    id: str
    quay_sections: int
    section_m: int
    move_cost: float
    alongside: list[Block]
    closures: list[Block]
    ships: list[Ship]
    optimal_cost: float
    optimal_plan: dict[str, Placement]

    def cost(self, plan: Mapping[str, Placement]) -> float:
        """The set's objective. Raises `ValueError` if the plan breaks one of the set's rules.

        Fractions of hours and sections are allowed. They gain nothing, since rounding every one
        down keeps the rules and costs no more.
        """
        blocks = {f"closure {n}": block for n, block in enumerate(self.closures)}
        blocks |= {f"alongside {n}": block for n, block in enumerate(self.alongside)}
        total = 0.0
        for ship in self.ships:
            if ship.id not in plan:
                raise ValueError(f"{self.id}: {ship.id} is left out")
            start, section = plan[ship.id]
            if start < ship.arrival:
                raise ValueError(f"{self.id}: {ship.id} berths before it arrives")
            if not 0 <= section <= self.quay_sections - ship.sections:
                raise ValueError(f"{self.id}: {ship.id} is beyond the quay")
            end = start + ship.handling
            block = Block(section=section, sections=ship.sections, start=start, end=end)
            for name, other in blocks.items():
                if block.overlaps(other):
                    raise ValueError(f"{self.id}: {ship.id} overlaps {name}")
            blocks[ship.id] = block
            total += ship.sections * max(0, end - ship.due)
            if ship.published and section != ship.published.section:
                total += self.move_cost
        return total


def read_weeks(shared: Path) -> list[Week]:
    """The weeks in the shared folder."""
    return [Week.model_validate_json(line) for line in (shared / PATH).read_text().splitlines()]
