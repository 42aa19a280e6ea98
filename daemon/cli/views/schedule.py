"""An imported schedule, for people and as JSON."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from adapters.spreadsheets import RowProblem, ScheduleEntry, VesselSchedule
from adapters.spreadsheets.diff import EventJson, ScheduleDiff
from adapters.spreadsheets.model import RowLocation
from daemon.cli.output import echo, pluralise
from daemon.cli.views.plan import describe_result, show_table
from planners.model import Result

_MOST_CALLS_SHOWN, _MOST_UNUSED_SHOWN = 40, 12


def as_document(schedule: VesselSchedule) -> dict[str, Any]:
    """`calls` hold only the interface's fields. `details` has the rest, in the same order."""
    listed = _listed(schedule)
    return {
        "calls": [{"id": entry.id, **entry.fields} for entry in listed],
        "problems": [
            {**_place(each.place), "call": each.name or None, "cause": each.cause}
            for each in _problems(schedule)
        ],
        "details": [
            {"call": entry.id, **_place(entry.place), "state": entry.state, **entry.labels}
            | {step: moment.isoformat() for step, moment in entry.actual.items()}
            for entry in listed
        ],
        "columns": [
            {**_place(header.place), "header": name, "field": role}
            for header in schedule.headers
            for name, role in header.columns
        ],
        "skipped": [{**_place(row.place), "text": row.cause} for row in schedule.skipped],
        "notes": schedule.notes,
    }


def missing_calls(changes: ScheduleDiff) -> list[dict[str, str]]:
    """The calls that the copy no longer lists."""
    return [{"call": name, "reason": reason} for name, reason in changes.missing.items()]


def show_schedule(
    schedule: VesselSchedule, changes: ScheduleDiff | None, results: Sequence[Result]
) -> None:
    """The columns, then the calls or what changed, then whatever needs a look."""
    _show_columns(schedule)
    listed, problems = _listed(schedule), _problems(schedule)
    if changes is None and listed:
        echo()
        rows = [_row(entry) for entry in listed[:_MOST_CALLS_SHOWN]]
        show_table(rows, numbers=("Length", "Moves"), spare=("IMO", "State", "ETD"))
        if len(listed) > len(rows):
            echo(f"and {len(listed) - len(rows):,} more; --json gives them all", "dim")
    echo()
    for result in results:
        echo(describe_result(result.model_copy(update={"event": None})), _style(result))
    for event in changes.events if changes and not results else ():
        echo(_event(event))
    for name, reason in changes.missing.items() if changes else ():
        echo(f"Not listed: {name}: {reason}", "yellow")
    for row in schedule.skipped:
        echo(f"Not a call: {row.place}: {row.cause}", "dim")
    for problem in problems:
        echo(f"Problem: {problem}", "red")
    for note in schedule.notes:
        echo(f"Note: {note}", "yellow")
    totals = [pluralise(len(listed), "call"), pluralise(len(problems), "problem")]
    totals += [pluralise(len(changes.events), "event")] if changes else []
    echo(", ".join(totals) + (" sent" if results else ""), "bold")


def _style(result: Result) -> str:
    return "red" if result.outcome == "rejected" else ""


def _listed(schedule: VesselSchedule) -> list[ScheduleEntry]:
    return [entry for entry in schedule.entries if entry.state != "cancelled"]


def _problems(schedule: VesselSchedule) -> list[RowProblem]:
    cancelled = (entry for entry in schedule.entries if entry.state == "cancelled")
    return schedule.problems + [RowProblem(e.place, "is marked cancelled", e.id) for e in cancelled]


def _place(place: RowLocation) -> dict[str, Any]:
    return {"row": place.row} | ({"sheet": place.sheet} if place.sheet else {})


def _show_columns(schedule: VesselSchedule) -> None:
    for header in schedule.headers:
        by_role = defaultdict(list)
        for name, role in header.columns:
            by_role[role].append(" ".join(name.split()))
        echo("Keys" if header.place.word == "call" else f"Columns in {header.place}", "bold")
        unused = by_role.pop(None, [])
        for role, names in by_role.items():
            echo(f"  {role:<10} <- {' + '.join(names)}")
        if unused:
            hidden = len(unused) - _MOST_UNUSED_SHOWN
            more = f" and {hidden} more" if hidden > 0 else ""
            echo(f"  not used: {', '.join(unused[:_MOST_UNUSED_SHOWN])}{more}", "dim")


def _row(entry: ScheduleEntry) -> dict[str, str]:
    def when(name: str) -> str:
        written = entry.fields.get(name)
        return f"{datetime.fromisoformat(written):%d %b %Y %H:%M}" if written else ""

    holds = entry.fields.get("moves_by_hold")
    return {
        "Call": entry.id,
        "Vessel": entry.fields.get("vessel", ""),
        "IMO": entry.fields.get("imo", ""),
        "ETA": when("eta"),
        "ETD": when("etd"),
        "Length": str(entry.fields.get("length_m", "")),
        "Moves": f"{sum(holds):g}" if holds else str(entry.fields.get("moves", "")),
        "State": "" if entry.state == "expected" else entry.state,
    }


def _event(event: EventJson) -> str:
    values = (f"{key} {v}" for key, v in event.items() if key not in ("id", "type", "call"))
    return f"{event['type']:<14} {event['call']}: {', '.join(values)}"
