"""What the stages of reading a tide table pass on."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from adapters.spreadsheets.model import RowLocation

UNITS_M = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
HIGH, LOW = "high", "low"


class Reading(NamedTuple):
    """One height in a table. `time` has a fixed offset, and `mark` is HIGH, LOW or empty."""

    time: datetime
    height_m: float
    mark: str
    place: RowLocation


@dataclass
class Findings:
    """A table's faults, for which it is refused, and its doubts, of which the user is told."""

    faults: list[str] = field(default_factory=list)
    _doubts: dict[str, list[str]] = field(default_factory=dict)

    def doubt(self, text: str, kind: str = "") -> None:
        """Record a doubt. Of several of one `kind`, the first is shown and the rest are counted."""
        if kind or text not in self._doubts:
            self._doubts.setdefault(kind or text, []).append(text)

    @property
    def doubts(self) -> list[str]:
        """A line for each kind of doubt."""
        return [
            first + (f" (and {len(rest):,} more like it)" if rest else "")
            for first, *rest in self._doubts.values()
        ]
