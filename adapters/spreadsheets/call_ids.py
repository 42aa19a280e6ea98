"""Ids that stay the same from one copy of a schedule to the next."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from adapters.spreadsheets.model import RowProblem, ScheduleEntry


def assign_ids(entries: list[ScheduleEntry], problems: list[RowProblem]) -> list[ScheduleEntry]:
    """The entries, each with an id of its own. A call that is listed twice goes to `problems`."""
    groups: dict[str, dict[str, list[ScheduleEntry]]] = defaultdict(lambda: defaultdict(list))
    for entry in map(_with_id, entries):
        everywhere = groups[entry.id]
        here = everywhere[_site(entry)]
        others = (other for listed in everywhere.values() for other in listed)
        if twin := next((other for other in others if _is_duplicate(entry, other)), None):
            problems.append(_duplicate_problem(entry, twin))
        else:
            here.append(entry)
    done = {entry.place: entry for group in groups.values() for entry in _disambiguate(group)}
    taken: dict[str, ScheduleEntry] = {}
    for entry in (done[each.place] for each in entries if each.place in done):
        if (twin := taken.setdefault(entry.id, entry)) is not entry:
            problems.append(_duplicate_problem(entry, twin))
    return list(taken.values())


def _duplicate_problem(entry: ScheduleEntry, twin: ScheduleEntry) -> RowProblem:
    return RowProblem(entry.place, f"id {entry.id!r} is already used by {twin.place}")


def _with_id(entry: ScheduleEntry) -> ScheduleEntry:
    if entry.id:
        return entry
    # The outbound voyage is often filled in later, so only the inbound one counts.
    voyage = re.split(r" ?/|(?<=\w{3}) ", entry.labels.get("voyage", ""))[0]
    name = f"{entry.vessel[:150]} {voyage[:40]}".strip().upper()
    return replace(entry, id=name, id_from="voyage" if voyage else "vessel")


def _site(entry: ScheduleEntry) -> str:
    """Sheets, and the values of a terminal column, may use the same references."""
    return " ".join(filter(None, (entry.place.sheet, entry.labels.get("terminal", "")[:30])))


def _is_duplicate(entry: ScheduleEntry, other: ScheduleEntry) -> bool:
    if _site(entry) != _site(other):
        return entry.is_own
    if entry.id_from == "reference" or entry.eta == other.eta:
        return True
    if entry.id_from == "vessel" or not entry.eta or not other.eta:
        return False
    first, second = (entry, other) if entry.eta < other.eta else (other, entry)
    leaves = first.fields.get("etd")
    return bool(leaves and second.eta and second.eta < datetime.fromisoformat(leaves))


def _disambiguate(group: dict[str, list[ScheduleEntry]]) -> Iterator[ScheduleEntry]:
    for number, (site, entries) in enumerate(group.items()):
        days = [entry.eta and entry.eta.date() for entry in entries]
        for entry, day in zip(entries, days, strict=True):
            if number:
                entry = replace(entry, id=f"{entry.id} ({site})")
            if len(entries) > 1 and entry.eta:
                when = f"{entry.eta:%Y-%m-%d %H:%M}" if days.count(day) > 1 else day
                entry = replace(entry, id=f"{entry.id} {when}", id_from="vessel")
            yield entry
