"""What a schedule is read into."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

ListedState = Literal["expected", "arrived", "berthed", "departed", "cancelled"]


class NumericCell(str):
    """A cell that its file stores as a number, so that its decimal mark is not in doubt."""


class RowLocation(NamedTuple):
    """A line of text, a row of a sheet or an item of a list, counted from 1."""

    row: int
    word: str = "line"
    sheet: str = ""

    def __str__(self) -> str:
        return f"{self.sheet and f'sheet {self.sheet!r}, '}{self.word} {self.row}"


class SheetRow(NamedTuple):
    """Cells as they were written. `fault` says why there are none."""

    place: RowLocation
    cells: list[str]
    fault: str = ""
    is_merged: bool = False

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty, trimmed."""
        return [cell.strip() for cell in self.cells if cell.strip()]

    @property
    def text(self) -> str:
        """Its beginning, to show a row that was skipped."""
        return " ".join(self.filled)[:200] or self.fault


@dataclass
class Sheet:
    """The rows that are not empty. Only JSON has `keys`, and only text has a `separator`."""

    name: str
    rows: list[SheetRow]
    keys: list[str] | None = None
    separator: str = ""
    date_system: int = 1900
    is_hidden: bool = False


class RowProblem(NamedTuple):
    """A row that did not become a call. `name` is its id or vessel, where that could be read."""

    place: RowLocation
    cause: str
    name: str = ""

    def __str__(self) -> str:
        return f"{self.place}{self.name and f' ({self.name[:60]!r})'}: {self.cause}"


@dataclass(frozen=True)
class ScheduleEntry:
    """A row that was understood.

    `fields` are the call's, as JSON. `actual` holds when it `arrived`, `berthed` and `departed`.
    `id_from` is `vessel` where only its time tells it from the vessel's other calls.
    """

    place: RowLocation
    id: str
    fields: dict[str, Any]
    id_from: Literal["reference", "voyage", "vessel"] = "reference"
    state: ListedState = "expected"
    actual: dict[str, datetime] = field(default_factory=dict)
    stay_minutes: int | None = None
    labels: dict[str, str] = field(default_factory=dict)
    is_own: bool = False
    """From a file in berthd's own format, where nothing is assumed unasked."""

    @property
    def eta(self) -> datetime | None:
        """Only a cancelled call may have none."""
        return datetime.fromisoformat(self.fields["eta"]) if "eta" in self.fields else None

    @property
    def vessel(self) -> str:
        """Its name, or else its IMO number."""
        return str(self.fields.get("vessel") or self.fields.get("imo") or "")


class ParsedHeader(NamedTuple):
    """A header, with each column's name and the field that it was read as, if any."""

    place: RowLocation
    columns: list[tuple[str, str | None]]


@dataclass
class VesselSchedule:
    """Every row is in `entries`, `problems` or, if it is a title or footer, `skipped`."""

    path: Path
    entries: list[ScheduleEntry] = field(default_factory=list)
    problems: list[RowProblem] = field(default_factory=list)
    skipped: list[RowProblem] = field(default_factory=list)
    headers: list[ParsedHeader] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lacks_zone: bool = False

    def add_note(self, text: str) -> None:
        """Say how something was read, once."""
        if text not in self.notes[-50:]:
            self.notes.append(text)
