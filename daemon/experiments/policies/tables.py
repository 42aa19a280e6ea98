"""A comparison as rows of text, for the command and for the benchmark."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from daemon.experiments.policies.comparison import PolicyComparison
from daemon.experiments.policies.statistics import SEPARATOR, Estimate


class MeasureFormat(NamedTuple):
    """A measure's row title, its format specification, and a factor such as 100 for per cent."""

    title: str
    form: str = ".2f"
    factor: float = 1


FORMATS = {
    "time_in_port_hours": MeasureFormat("Time in port, h a call"),
    "waiting_hours": MeasureFormat("  of it waiting"),
    "lateness_hours": MeasureFormat("Lateness, h a call"),
    "cost": MeasureFormat("Cost a call"),
    "as_announced": MeasureFormat("Vessels as announced", ".0f"),
    "promises_kept": MeasureFormat("Promises kept to them, %", ".1f", 100),
    "promises_kept_all": MeasureFormat("Promises kept to all, %", ".1f", 100),
    "changes": MeasureFormat("Start changes a call"),
    "own_changes": MeasureFormat("  after its own news"),
    "changes_within_24h": MeasureFormat("Changes within 24 h"),
    "own_changes_within_24h": MeasureFormat("  after its own news"),
    "unserved": MeasureFormat("Calls never served", ".1f"),
}
HEADLINES = ("time_in_port_hours", "lateness_hours", "cost", "promises_kept", "changes_within_24h")


def means(comparison: PolicyComparison, separator: str = SEPARATOR) -> list[list[str]]:
    """The table of means: a header, then a row for each measure with a column for each policy."""
    columns = {name: result.means for name, result in comparison.policies.items()}
    all_served = not any(run.unserved for one in comparison.policies.values() for run in one.runs)
    shown = [name for name in FORMATS if name != "unserved" or not all_served]
    return [["Mean", *columns], *_rows(shown, columns, "z", separator)]


def differences(comparison: PolicyComparison, separator: str = SEPARATOR) -> list[list[str]]:
    """The table of paired differences to the reference policy, for the main measures."""
    reference = comparison.reference
    columns = {
        name: result.differences
        for name, result in comparison.policies.items()
        if name != reference
    }
    return [
        [f"Minus {reference}, paired", *columns],
        *_rows(list(HEADLINES), columns, "+z", separator),
    ]


def _rows(
    measures: list[str],
    columns: Mapping[str, Mapping[str, Estimate | None]],
    sign: str,
    separator: str,
) -> Iterator[list[str]]:
    for measure in measures:
        title, form, factor = FORMATS[measure]
        cells = (column[measure] for column in columns.values())
        yield [
            title,
            *(cell.text(sign + form, factor, separator) if cell else "-" for cell in cells),
        ]
