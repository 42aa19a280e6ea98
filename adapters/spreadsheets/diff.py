"""The events that lead from one copy of a schedule to the next."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from adapters.spreadsheets.defaults import DefaultFiller
from adapters.spreadsheets.memory import KnownCall, ScheduleMemory
from adapters.spreadsheets.model import ScheduleEntry, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.vocabulary import vessel_key
from planners.model.call import WORK_FIELDS

EventJson = dict[str, Any]
CANCEL_AFTER_COPIES = 3
_FINISHED = ("departed", "cancelled")
_MAX_ETA_SHIFT, _MAX_ETA_CORRECTION = timedelta(days=6), timedelta(days=2)
_FORGOTTEN_AFTER = timedelta(days=60)


@dataclass
class ScheduleDiff:
    """`missing` says, for each call that the copy no longer lists, what became of it."""

    memory: ScheduleMemory
    events: list[EventJson] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)

    def undo(self, names: set[str], before: ScheduleMemory) -> None:
        """Forget the news of these calls, so that the next copy brings it again."""
        for name in names:
            del self.memory.calls[name]
        self.memory.calls |= {name: before.calls[name] for name in names & before.calls.keys()}


def diff_schedule(
    before: ScheduleMemory,
    schedule: VesselSchedule,
    options: ScheduleOptions,
    cancel_after: int = CANCEL_AFTER_COPIES,
) -> ScheduleDiff:
    """The same two copies give the same events with the same ids, so a repeat is harmless."""
    copy = _digest(sorted([e.id, e.state, e.fields, e.actual] for e in schedule.entries))
    is_new = copy != before.last_copy
    changes = ScheduleDiff(ScheduleMemory(copies=before.copies + is_new, last_copy=copy))
    calls, filler = changes.memory.calls, DefaultFiller(options, schedule.entries)
    for name, entry in _match_calls(before.calls, schedule.entries):
        old = before.calls.get(name)
        entry = _with_known_values(entry, old.entry) if old else entry
        fields, assumed = filler.complete(entry)
        calls[name] = KnownCall(entry=entry, sent=fields)
        # What was over before the first copy is no news.
        if before.copies or entry.state not in _FINISHED:
            changes.events += _events(name, old, calls[name], assumed)
    last = max((entry.eta for entry in schedule.entries if entry.eta), default=None)
    faulty = {vessel_key(problem.name) for problem in schedule.problems}
    for name, old in before.calls.items():
        eta = old.entry.eta
        if name in calls or (old.entry.state in _FINISHED and _is_old(eta, schedule)):
            continue
        calls[name] = old
        if old.entry.state in _FINISHED:
            continue
        if faulty & {"", vessel_key(old.entry.id), vessel_key(old.entry.vessel)}:
            changes.missing[name] = "kept: it may be in a row with a problem"
        elif not last or (eta and eta > last):
            changes.missing[name] = "kept: this copy ends before it is due"
        else:
            _record_missing(
                changes, name, old.model_copy(update={"missed": old.missed + is_new}), cancel_after
            )
    changes.events.sort(key=lambda event: _event_order(event, before))
    salt = [before.copies, before.last_copy, copy]
    changes.events = [{"id": f"import-{_digest([salt, e])}", **e} for e in changes.events]
    return changes


def _is_old(eta: datetime | None, schedule: VesselSchedule) -> bool:
    return not eta or any(e.eta and e.eta - eta > _FORGOTTEN_AFTER for e in schedule.entries[:1])


def _record_missing(changes: ScheduleDiff, name: str, known: KnownCall, cancel_after: int) -> None:
    entry, why = known.entry, f"missing from {known.missed} copies of the schedule in a row"
    if not cancel_after or known.missed < cancel_after:
        changes.missing[name] = "kept: a call that drops off a list often returns"
    elif entry.actual:
        # Many lists drop a vessel as soon as it has left.
        etd = [datetime.fromisoformat(entry.fields["etd"])] if "etd" in entry.fields else []
        left = max([*entry.actual.values(), *etd])
        entry = replace(entry, state="departed", actual=entry.actual | {"departed": left})
        changes.events.append(
            _milestone_event("departed", name, left) | {"note": f"assumed: {why}"}
        )
    else:
        entry = replace(entry, state="cancelled")
        changes.events.append({"type": "call.cancelled", "call": name, "note": why})
    changes.missing.setdefault(name, f"{entry.state}: {why}")
    changes.memory.calls[name] = known.model_copy(update={"entry": entry})


def _match_calls(
    known: dict[str, KnownCall], entries: list[ScheduleEntry]
) -> Iterator[tuple[str, ScheduleEntry]]:
    """Each entry with the id that the daemon knows: by reference, else by vessel and time."""
    firm = {old.entry.id: name for name, old in known.items() if old.entry.id_from != "vessel"}
    names = {e.id: firm[e.id] for e in entries if e.id_from != "vessel" and e.id in firm}
    taken = set(names.values())
    free: dict[str, list[str]] = {}
    for name in known.keys() - taken:
        free.setdefault(vessel_key(known[name].entry.vessel), []).append(name)
    pairs = [
        (gap, entry.id, name)
        for entry in entries
        for name in (free.get(vessel_key(entry.vessel), ()) if entry.id not in names else ())
        if (gap := _eta_gap(known[name].entry, entry)) is not None
    ]
    for _, listed, name in sorted(pairs):
        if listed not in names and name not in taken:
            names[listed] = name
            taken.add(name)
    for entry in entries:
        fresh = f"{entry.id} {entry.fields.get('eta', '')[:10]}" if entry.id in known else entry.id
        yield names.get(entry.id, fresh), entry


def _eta_gap(old: ScheduleEntry, new: ScheduleEntry) -> timedelta | None:
    """How far apart two listings of a vessel are, if they may be one call."""
    if "vessel" not in (old.id_from, new.id_from):
        return None
    limit = _MAX_ETA_CORRECTION if old.actual else _MAX_ETA_SHIFT
    gap = abs(new.eta - old.eta) if new.eta and old.eta else limit
    return gap if gap <= limit else None


def _with_known_values(new: ScheduleEntry, old: ScheduleEntry) -> ScheduleEntry:
    """A cell that has gone blank erases nothing."""
    has_work = new.fields.keys() & WORK_FIELDS
    kept = {name: v for name, v in old.fields.items() if not (has_work and name in WORK_FIELDS)}
    return replace(
        new,
        fields=kept | new.fields,
        actual=old.actual | new.actual,
        stay_minutes=new.stay_minutes or old.stay_minutes,
    )


def _events(
    name: str, old: KnownCall | None, new: KnownCall, assumed: list[str]
) -> Iterator[EventJson]:
    was_cancelled = bool(old and old.entry.state == "cancelled")
    if new.entry.state == "cancelled":
        yield from [] if was_cancelled else [{"type": "call.cancelled", "call": name}]
        return
    sent = old.sent if old and not was_cancelled else {}
    news = {key: value for key, value in new.sent.items() if sent.get(key) != value}
    if news.keys() == {"eta"}:
        yield {"type": "call.eta", "call": name, **news}
    elif news:
        note = "; ".join(f"assumed {words}" for words in assumed if words.split()[0] in news)
        yield {"type": "call.announced", "call": name, **news} | ({"note": note} if note else {})
    for step, moment in new.entry.actual.items():
        if not old or old.entry.actual.get(step) != moment:
            yield _milestone_event(step, name, moment)


def _milestone_event(step: str, name: str, moment: datetime) -> EventJson:
    return {"type": f"call.{step}", "call": name, "at": moment.isoformat()}


def _event_order(event: EventJson, before: ScheduleMemory) -> tuple[int, float]:
    """Known calls first, then new ones, then what happened, in the order that it did."""
    if "at" in event:
        return 2, datetime.fromisoformat(event["at"]).timestamp()
    return int(event["call"] not in before.calls), 0


def _digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
