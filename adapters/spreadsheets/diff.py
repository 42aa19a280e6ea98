"""Compares a copy of a schedule with the earlier ones, and gives the events for what changed."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from adapters.spreadsheets.defaults import AssumedValue, DefaultFiller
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
_DIGEST_CHARS = 20


@dataclass
class ScheduleDiff:
    """The events that a new copy of a schedule gives, and the memory after them.

    `missing` says, for each call that the copy no longer lists, what became of it.
    """

    memory: ScheduleMemory
    events: list[EventJson] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)

    def undo(self, call_ids: set[str], before: ScheduleMemory) -> None:
        """Restore the memory of these calls, so that the next copy gives their events again."""
        for call_id in call_ids:
            del self.memory.calls[call_id]
        self.memory.calls |= {
            call_id: before.calls[call_id] for call_id in call_ids & before.calls.keys()
        }


def diff_schedule(
    before: ScheduleMemory,
    schedule: VesselSchedule,
    options: ScheduleOptions,
    cancel_after: int = CANCEL_AFTER_COPIES,
) -> ScheduleDiff:
    """Compare a schedule with the memory of its earlier copies.

    A call that `cancel_after` copies in a row lack is cancelled, or has departed; 0 means never.
    The same two copies give the same events with the same ids, so a repeat is harmless.
    """
    digest = _digest(sorted([e.id, e.state, e.fields, e.actual] for e in schedule.entries))
    is_new = digest != before.last_copy
    diff = ScheduleDiff(ScheduleMemory(copies=before.copies + is_new, last_copy=digest))
    calls, filler = diff.memory.calls, DefaultFiller(options, schedule.entries)
    for call_id, entry in _match_calls(before.calls, schedule.entries):
        old = before.calls.get(call_id)
        entry = _with_known_values(entry, old.entry) if old else entry
        fields, assumed = filler.complete(entry)
        calls[call_id] = KnownCall(entry=entry, sent=fields)
        # A call that ended before the first copy needs no event.
        if before.copies or entry.state not in _FINISHED:
            diff.events += _events(call_id, old, calls[call_id], assumed)
    last_eta = max((entry.eta for entry in schedule.entries if entry.eta), default=None)
    faulty = {vessel_key(problem.name) for problem in schedule.problems}
    for call_id, old in before.calls.items():
        eta = old.entry.eta
        if call_id in calls or (old.entry.state in _FINISHED and _is_old(eta, schedule)):
            continue
        calls[call_id] = old
        if old.entry.state in _FINISHED:
            continue
        if faulty & {"", vessel_key(old.entry.id), vessel_key(old.entry.vessel)}:
            diff.missing[call_id] = "kept: it may be in a row with a problem"
        elif not last_eta or (eta and eta > last_eta):
            diff.missing[call_id] = "kept: this copy ends before it is due"
        else:
            absent = old.model_copy(update={"missed": old.missed + is_new})
            _record_missing(diff, call_id, absent, cancel_after)
    diff.events.sort(key=lambda event: _event_order(event, before))
    salt = [before.copies, before.last_copy, digest]
    diff.events = [{"id": f"import-{_digest([salt, e])}", **e} for e in diff.events]
    return diff


def _is_old(eta: datetime | None, schedule: VesselSchedule) -> bool:
    return not eta or any(e.eta and e.eta - eta > _FORGOTTEN_AFTER for e in schedule.entries[:1])


def _record_missing(diff: ScheduleDiff, call_id: str, known: KnownCall, cancel_after: int) -> None:
    """Keep a call that the copy lacks, or end it once enough copies have lacked it."""
    entry, why = known.entry, f"missing from {known.missed} copies of the schedule in a row"
    if not cancel_after or known.missed < cancel_after:
        diff.missing[call_id] = "kept: a call that drops off a list often returns"
    elif entry.actual:
        # Many lists drop a vessel as soon as it has left.
        etd = [datetime.fromisoformat(entry.fields["etd"])] if "etd" in entry.fields else []
        departure = max([*entry.actual.values(), *etd])
        entry = replace(entry, state="departed", actual=entry.actual | {"departed": departure})
        diff.events.append(
            _milestone_event("departed", call_id, departure) | {"note": f"assumed: {why}"}
        )
    else:
        entry = replace(entry, state="cancelled")
        diff.events.append({"type": "call.cancelled", "call": call_id, "note": why})
    diff.missing.setdefault(call_id, f"{entry.state}: {why}")
    diff.memory.calls[call_id] = known.model_copy(update={"entry": entry})


def _match_calls(
    known: dict[str, KnownCall], entries: list[ScheduleEntry]
) -> Iterator[tuple[str, ScheduleEntry]]:
    """Each entry with the id that the daemon knows: by reference, else by vessel and time."""
    by_reference = {
        old.entry.id: call_id for call_id, old in known.items() if old.entry.id_from != "vessel"
    }
    matches = {
        e.id: by_reference[e.id] for e in entries if e.id_from != "vessel" and e.id in by_reference
    }
    taken = set(matches.values())
    unmatched: dict[str, list[str]] = {}
    for call_id in known.keys() - taken:
        unmatched.setdefault(vessel_key(known[call_id].entry.vessel), []).append(call_id)
    pairs = [
        (gap, entry.id, call_id)
        for entry in entries
        for call_id in (
            unmatched.get(vessel_key(entry.vessel), ()) if entry.id not in matches else ()
        )
        if (gap := _eta_gap(known[call_id].entry, entry)) is not None
    ]
    for _, listed_id, call_id in sorted(pairs):
        if listed_id not in matches and call_id not in taken:
            matches[listed_id] = call_id
            taken.add(call_id)
    for entry in entries:
        day = entry.eta.date() if entry.eta else ""
        new_id = f"{entry.id} {day}" if entry.id in known else entry.id
        yield matches.get(entry.id, new_id), entry


def _eta_gap(old: ScheduleEntry, new: ScheduleEntry) -> timedelta | None:
    """How far apart two listings of a vessel are, if they may be one call."""
    if "vessel" not in (old.id_from, new.id_from):
        return None
    limit = _MAX_ETA_CORRECTION if old.actual else _MAX_ETA_SHIFT
    gap = abs(new.eta - old.eta) if new.eta and old.eta else limit
    return gap if gap <= limit else None


def _with_known_values(new: ScheduleEntry, old: ScheduleEntry) -> ScheduleEntry:
    """The new entry, with the old values of the cells that have gone blank."""
    has_work = new.fields.keys() & WORK_FIELDS
    kept = {
        key: value for key, value in old.fields.items() if not (has_work and key in WORK_FIELDS)
    }
    return replace(
        new,
        fields=kept | new.fields,
        actual=old.actual | new.actual,
        stay_minutes=new.stay_minutes or old.stay_minutes,
    )


def _events(
    call_id: str, old: KnownCall | None, new: KnownCall, assumed: list[AssumedValue]
) -> Iterator[EventJson]:
    """The events that bring one call from its old listing to its new one."""
    was_cancelled = bool(old and old.entry.state == "cancelled")
    if new.entry.state == "cancelled":
        yield from [] if was_cancelled else [{"type": "call.cancelled", "call": call_id}]
        return
    sent = old.sent if old and not was_cancelled else {}
    changed = {key: value for key, value in new.sent.items() if sent.get(key) != value}
    if changed.keys() == {"eta"}:
        yield {"type": "call.eta", "call": call_id, **changed}
    elif changed:
        note = "; ".join(str(each) for each in assumed if each.field in changed)
        yield {"type": "call.announced", "call": call_id, **changed} | (
            {"note": note} if note else {}
        )
    for milestone, moment in new.entry.actual.items():
        if not old or old.entry.actual.get(milestone) != moment:
            yield _milestone_event(milestone, call_id, moment)


def _milestone_event(milestone: str, call_id: str, moment: datetime) -> EventJson:
    return {"type": f"call.{milestone}", "call": call_id, "at": moment.isoformat()}


def _event_order(event: EventJson, before: ScheduleMemory) -> tuple[int, float]:
    """A sort key: known calls first, then new ones, then milestones in order of time."""
    if "at" in event:
        return 2, datetime.fromisoformat(event["at"]).timestamp()
    return int(event["call"] not in before.calls), 0


def _digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_CHARS]
