"""What every suite's results have in common, and how they are shown."""

import os
import platform
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field
from rich import box
from rich.console import Console
from rich.table import Table

console = Console(width=150, markup=False, highlight=False)


class Target(NamedTuple):
    """A goal of a suite, what was measured, and whether it is met; None if the run cannot tell."""

    wanted: str
    measured: str
    met: bool | None


class Measured(BaseModel):
    """Raw measurements. A plan that leaves a call out has an infinite value."""

    model_config = ConfigDict(ser_json_inf_nan="strings")


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.machine())
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


class Results(Measured):
    """One run of a suite, from which its tables can be drawn again."""

    suite: str
    scale: float = 1
    machine: str = Field(default_factory=_machine)
    made_at: datetime = Field(default_factory=lambda: datetime.now(UTC))

    @abstractmethod
    def tables(self) -> Iterable[Table | str]:
        """Tables, and notes on them."""

    def targets(self) -> Iterable[Target]:
        """What the suite should achieve."""
        return ()

    def save(self, folder: Path) -> None:
        """Write the results to the folder, replacing the suite's earlier ones."""
        (folder / f"{self.suite}.json").write_text(self.model_dump_json() + "\n")

    def show(self) -> None:
        """Print the tables and the verdict on each target."""
        console.print(f"\n{self.suite}", style="bold")
        console.print(f"{self.machine}; {self.made_at:%Y-%m-%d %H:%M} UTC", style="dim")
        if self.scale != 1:
            console.print(f"A trial run, with searches at {self.scale:g} of the times shown.")
        for part in self.tables():
            console.print(part)
        for wanted, measured, met in self.targets():
            verdict = "not judged" if met is None or self.scale != 1 else "met" if met else "MISSED"
            style = {"met": "green", "MISSED": "red"}.get(verdict)
            console.print(f"{verdict}: {wanted} ({measured})", style=style)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """Names on the left and figures on the right, in a form that is also Markdown."""
    drawn = Table(box=box.MARKDOWN)
    for number, title in enumerate(header):
        drawn.add_column(title, justify="right" if number else "left")
    for row in rows:
        drawn.add_row(*map(str, row))
    return drawn


def gap(value: float, base: float) -> float:
    """By how many per cent `value` is above `base`."""
    if value == base:
        return 0.0
    return 100 * (value - base) / base if base else float("inf")


def ratio_of(value: float, base: float) -> float:
    """The ratio of `value` to `base`, which may be 0."""
    return 1 + gap(value, base) / 100
