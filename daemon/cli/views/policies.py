"""The comparison of policies by `berthd simulate`: its progress, tables and chart."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from rich import progress
from rich.table import Table
from rich.text import Text

from daemon.cli.output import echo, echo_err, pluralise, stderr
from daemon.cli.views.tables import build_table, show_first_that_fits
from daemon.experiments.policies import POLICIES, PolicyComparison, Study, tables
from daemon.experiments.policies.study import Progress
from daemon.experiments.simulator import has_uncertainty

_LOG_STEPS = 10
_PANELS = {
    "time_in_port_hours": "Time in port, hours a call",
    "promises_kept": "Promises kept, %",
    "promised_after_eta_hours": "Promised by, hours after ETA",
    "lateness_hours": "Lateness, hours a call",
    "promise_width_hours": "Width of a promise, hours",
    "short_notice": "Called in at short notice, %",
    "knock_on_changes": "Knock-on changes, a call",
    "place_changes": "Place changes in the last 48 h, a call",
    "crane_changes": "Crane changes from 24 h ahead, a call",
}
_OPTIONAL_PANELS = {"lateness_hours", "crane_changes"}
"""Left out if always zero, as where calls have no `etd` or need no cranes."""
_LEGEND = (
    "A promise is judged as it stood 12 h before the start, for vessels in an hour before its end.",
    "A policy that makes none is held to its start plus an hour.",
    "A knock-on change moves a promise in its last 24 h, with no news from that vessel.",
)


@contextmanager
def report_progress(description: str) -> Iterator[Progress]:
    """Yield a function that shows the share done: as a bar, or in a log as a line each tenth."""
    if stderr.is_terminal:
        label, bar_column, percentage, *_ = progress.Progress.get_default_columns()
        columns = label, bar_column, percentage, progress.TimeElapsedColumn()
        with progress.Progress(*columns, console=stderr, transient=True) as bar:
            task = bar.add_task(description, total=1)
            yield lambda share: bar.update(task, completed=share)
        return
    logged = {0}

    def log(share: float) -> None:
        if (step := int(share * _LOG_STEPS)) not in logged:
            logged.add(step)
            echo_err(f"{description}: {step / _LOG_STEPS:.0%}")

    yield log


def show_comparison(comparison: PolicyComparison, study: Study) -> None:
    """Print the means, the paired differences, and a legend."""
    echo(_title(comparison), "bold")
    if has_uncertainty(study.terminal):
        echo("What goes wrong is drawn from the terminal's [uncertainty].")
    if histories := study.conditions.eta_histories:
        echo(f"ETA errors are drawn from the estimates of {len(histories):,} real calls.")
    _show_table(partial(tables.means, comparison))
    if len(comparison.policies) > 1:
        _show_table(partial(tables.differences, comparison))
    echo()
    if note := tables.interval_note(comparison):
        echo(note, "yellow")
    for name in comparison.policies:
        echo(f"{name}: {POLICIES[name]}", "dim")
    for line in _LEGEND:
        echo(line, "dim")
    if any(run.unserved for outcome in comparison.policies.values() for run in outcome.runs):
        echo("Calls that never got a place are in no other row; `berthd plan` says why.", "yellow")


def draw_comparison(comparison: PolicyComparison, path: Path) -> None:
    """Save a chart of the main measures, with their confidence intervals."""
    from adapters.charts.policies import MeasurePanel, draw

    panels = []
    for measure, title in _PANELS.items():
        factor = tables.FORMATS[measure].factor
        values = {
            name: (estimate.mean * factor, estimate.margin and estimate.margin * factor)
            for name in comparison.policies
            if (estimate := tables.shown_mean(comparison, name, measure))
        }
        if measure in _OPTIONAL_PANELS and not any(mean for mean, _ in values.values()):
            continue
        panels.append(
            MeasurePanel(title, values)
            if factor == 1
            else MeasurePanel(title, values, decimals=1, highest=factor)
        )
    draw(_title(comparison), list(comparison.policies), "berthd", panels, path)


def _title(comparison: PolicyComparison) -> str:
    runs = pluralise(comparison.replications, "replication")
    intervals = "; means with 95% confidence intervals"
    if comparison.replications < tables.MIN_REPLICATIONS:
        intervals = "; too few for confidence intervals"
    return f"{comparison.terminal}: {pluralise(comparison.calls, 'call')}, {runs}{intervals}"


def _show_table(tabulate: Callable[[str], list[list[str]]]) -> None:
    """Print a table. If it is too wide for the screen, each interval goes under its mean."""

    def table(separator: str) -> Table:
        headers, *body = tabulate(separator)
        cells = ([Text(cell) for cell in row] for row in body)
        return build_table(headers, cells, numbers=headers[1:])

    echo()
    show_first_that_fits(map(table, (" ±", "\n±")))
