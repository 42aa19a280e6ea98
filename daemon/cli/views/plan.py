"""Plans and their changes, for people to read."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from statistics import fmean

from rich import box
from rich.table import Table
from rich.text import Text

from daemon.cli.output import echo, plain_text, pluralise, stdout
from planners.model import Assignment, Call, Changes, Plan, Result, Terminal
from planners.model.uncertainty import UniformHandling

_TIME_FORMAT = "%d %b %H:%M"
_BULLET = "-".rjust(15) + " "
_UNLIMITED_WIDTH = 10_000
_KPI_WORDS = {
    "waiting_hours": "waiting {:,.1f} h",
    "time_in_port_hours": "time in port {:,.1f} h",
    "lateness_hours": "lateness {:,.1f} h",
    "cost": "cost {:,.1f}",
    "lower_bound": "lower bound {:,.1f}",
    "makespan_hours": "makespan {:,.1f} h",
    "makespan_bound_hours": "bound on makespan {:,.1f} h",
}


def show_plan(plan: Plan, terminal: Terminal) -> None:
    """A row for each call in order of start, then what is unplaced, warnings and totals."""
    if plan.assignments:
        entries = sorted(plan.assignments, key=lambda entry: (entry.start, entry.position_m))
        echo(f"Plan for {plan.terminal}, revision {plan.revision}; times in {terminal.timezone}")
        show_table(
            [_row(entry, terminal) for entry in entries],
            numbers=("Metres", "Wait", "Late", "Buffer", "On time", "p90 end"),
            spare=("Late", "Buffer", "Wait", "State", "p90 end", "On time"),
        )
    show_unplaced(plan)
    for warning in plan.warnings:
        echo(f"Warning: {warning}", "yellow")
    totals = [words.format(plan.kpis[key]) for key, words in _KPI_WORDS.items() if key in plan.kpis]
    placed = f"{pluralise(len(plan.assignments), 'call')} placed, {len(plan.unplaced)} unplaced"
    echo(f"{placed}; {', '.join(totals)}" if totals else placed, "bold")
    if (on_time := on_time_share(plan)) is not None:
        within = f"within {terminal.buffers.on_time_minutes} min"
        delay = f"expected delay {plan.kpis['expected_delay_hours']:,.1f} h in all"
        echo(f"Risk: {on_time:.0%} of starts on time ({within}), {delay}", "bold")


def show_unplaced(plan: Plan) -> None:
    """Each call that is left out, and why."""
    for unplaced in plan.unplaced:
        echo(f"Unplaced: {unplaced.call}: {unplaced.reason}", "red")


def show_assumption(terminal: Terminal, calls: Sequence[Call]) -> None:
    """Say so if the figures of risk rest on nothing that the user gave."""
    from planners.uncertainty.scenarios import DEFAULT_UNCERTAINTY

    given = (terminal.uncertainty, *(call.uncertainty for call in calls))
    is_known = any(part for known in given if known for _, part in known)
    if calls and not is_known and isinstance(DEFAULT_UNCERTAINTY.handling, UniformHandling):
        overrun = f"handling overruns of up to {DEFAULT_UNCERTAINTY.handling.high - 1:.0%}"
        echo(f"No [uncertainty] is given, so the risk is for {overrun}.", "dim")


def on_time_share(plan: Plan) -> float | None:
    """The mean chance of starting on time, over the calls that have yet to start."""
    chances = [a.risk.on_time for a in plan.assignments if a.risk and a.state != "berthed"]
    return fmean(chances) if chances else None


def show_changes(changes: Changes) -> None:
    """A revision: its incidents, then what became of each call and why."""
    # The summary's head says what kind of revision it is; its tail repeats the changes.
    incidents = "; ".join(changes.incidents) or changes.summary.partition(": ")[0]
    effect = "" if changes.changes else ": nothing moves"
    label = f"{effect} [revision {changes.revision}, {changes.cause.method}]"
    _show_timed(
        changes.made_at, Text.assemble(plain_text(incidents, "bold"), plain_text(label, "dim"))
    )
    for change in changes.changes:
        name = f"{change.call} {change.vessel}" if change.vessel else change.call
        reason = "" if change.reason == incidents else f" ({change.reason})"
        parts = plain_text(name, "cyan"), plain_text(f" {change.what}"), plain_text(reason, "dim")
        _show_hanging(Text(_BULLET), Text.assemble(*parts))


def show_result(result: Result, now: datetime) -> None:
    """The answer to one event."""
    _show_timed(
        now,
        plain_text(describe_result(result), "red" if result.outcome == "rejected" else "yellow"),
    )


def describe_result(result: Result) -> str:
    """A result in one line."""
    event = " ".join(filter(None, (result.type or "event", result.event)))
    return f"{event} {result.outcome}: {result.reason}"


def _show_timed(moment: datetime, text: Text) -> None:
    _show_hanging(Text(f"{moment:{_TIME_FORMAT}}  ", "green"), text)


def _show_hanging(margin: Text, text: Text) -> None:
    """On a screen, long text wraps beside its margin. In a file it stays one line."""
    room = max(stdout.width - len(margin), len(margin))
    for line in text.wrap(stdout, room) if stdout.is_terminal else [text]:
        stdout.print(Text.assemble(margin, line), soft_wrap=True)
        margin = Text(" " * len(margin))


def show_table(rows: list[dict[str, str]], numbers: Collection[str], spare: Sequence[str]) -> None:
    """Without empty columns. Too wide for the screen, it drops the spare ones in turn."""
    filled = [header for header in rows[0] if any(row[header] for row in rows)]

    def tables() -> Iterator[Table]:
        for dropped in range(len(spare) + 1):
            headers = [header for header in filled if header not in spare[:dropped]]
            cells = ([plain_text(row[header]) for header in headers] for row in rows)
            yield build_table(headers, cells, numbers)

    show_first_that_fits(tables())


def build_table(
    headers: Sequence[str], rows: Iterable[Iterable[Text]], numbers: Collection[str]
) -> Table:
    """The columns named in `numbers` are aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header in headers:
        table.add_column(header, justify="right" if header in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def show_first_that_fits(tables: Iterable[Table]) -> None:
    """Or else the last. A file has room for any width."""
    unlimited = stdout.options.update(max_width=_UNLIMITED_WIDTH)
    for table in tables:
        width = stdout.measure(table, options=unlimited).maximum
        if not stdout.is_terminal:
            table.width = width
        if not stdout.is_terminal or width <= stdout.width:
            break
    stdout.print(table, crop=False)


def _row(entry: Assignment, terminal: Terminal) -> dict[str, str]:
    far_end = f"-{entry.position_m + entry.length_m:.0f}" if entry.length_m else ""
    state = "" if entry.state == "expected" else entry.state
    risk = entry.risk
    overrun = _between(entry.end, risk.p90_end) if risk else ""
    return {
        "Call": entry.call,
        "Vessel": entry.vessel or "",
        "State": f"{state} pinned".strip() if entry.pinned else state,
        "Quay": entry.quay if len(terminal.quays) > 1 else "",
        "Berths": " ".join(entry.berths),
        "Metres": f"{entry.position_m:.0f}{far_end}",
        "Start": f"{entry.start:{_TIME_FORMAT}}",
        "End": f"{entry.end:{_TIME_FORMAT}}",
        "Wait": _between(entry.eta, entry.start),
        "Late": _between(entry.etd, entry.end),
        "Buffer": _hours(entry.buffer_minutes),
        "On time": f"{risk.on_time:.0%}" if risk and entry.state != "berthed" else "",
        "p90 end": overrun and f"+{overrun}",
        "Cranes": _crane_runs(entry, terminal),
    }


def _between(first: datetime | None, second: datetime) -> str:
    return _hours(int((second - first).total_seconds() // 60)) if first else ""


def _hours(minutes: int) -> str:
    return f"{minutes // 60}h{minutes % 60:02}" if minutes > 0 else ""


def _crane_runs(entry: Assignment, terminal: Terminal) -> str:
    """Neighbours on the rail are shortened, as in "QC1..QC4 QC6"."""
    rail = (crane.id for quay in terminal.quays for crane in quay.cranes)
    runs = [list(run) for works, run in groupby(rail, entry.crane_ids.__contains__) if works]
    return " ".join(f"{run[0]}..{run[-1]}" if len(run) > 2 else " ".join(run) for run in runs)
