"""The port's state as JSON records by key. This is a stored format: old records must keep opening.

`port` holds the clock and counters, `plan` the last published plan, `terminal` the terminal that
it was made for, `learnt` the uncertainty fitted to its events, and `least_revision` where
revisions go on after a restore.
`call/`, `memo/`, `booking/`, `sent/`, `crane/` and `quay/` are followed by an id.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from daemon.engine.state.downtime import DowntimeReport
from daemon.engine.state.facts import CallFacts, Fact
from daemon.engine.state.terminal_state import Memo, TerminalState
from planners.model import Uncertainty
from planners.model.situation import Booking, Stint


def changed_records(before: TerminalState, after: TerminalState) -> dict[str, str | None]:
    """The records to write, and with None those to delete, to get from one state to the other."""
    records: dict[str, str | None] = {}

    def compare(
        prefix: str, old: Mapping[str, Any], new: Mapping[str, Any], plain: Callable[[Any], Any]
    ) -> None:
        records.update({prefix + name: None for name in old.keys() - new.keys()})
        for name, value in new.items():
            if (was := old.get(name)) is not value and was != value:
                records[prefix + name] = _dump(plain(value))

    compare(
        "call/",
        before.calls | before.inactive_calls,
        after.calls | after.inactive_calls,
        _plain_facts,
    )
    compare("memo/", before.memos, after.memos, Memo._asdict)
    compare("booking/", before.bookings, after.bookings, Booking._asdict)
    compare("sent/", before.sent_times, after.sent_times, dict)
    compare("crane/", before.cranes, after.cranes, _plain_reports)
    compare("quay/", before.quays, after.quays, _plain_reports)
    if before.from_file != after.from_file:
        records["from_file"] = _dump(sorted(after.from_file))
    if before.learnt != after.learnt:
        records["learnt"] = (
            after.learnt.model_dump_json(exclude_none=True) if after.learnt else None
        )
    if records or before.delivered != after.delivered:
        clock = {"now": after.now, "clock_is_set": after.clock_is_set}
        records["port"] = _dump({**clock, "delivered": after.delivered})
    return records


def read_state(records: Mapping[str, str]) -> TerminalState:
    """The state that these records hold."""
    state = TerminalState(**json.loads(records.get("port", "{}")))
    state.from_file = frozenset(json.loads(records.get("from_file", "[]")))
    if "learnt" in records:
        state.learnt = Uncertainty.model_validate_json(records["learnt"])
    for key in sorted(records):
        kind, _, name = key.partition("/")
        value = json.loads(records[key]) if name else None
        if value is None:
            continue
        if kind == "call":
            facts = {fact: _fact(entry) for fact, entry in value["facts"].items()}
            state.put_facts(CallFacts(name, facts, tuple(map(_fact, value["delays"]))))
        elif kind == "memo":
            home = None if value["home"] is None else tuple(value["home"])
            state.memos[name] = Memo(**value | {"home": home})
        elif kind == "booking":
            stints = tuple(Stint(*s[:2], *map(tuple, s[2:])) for s in value["stints"])
            state.bookings[name] = Booking(
                **value | {"stints": stints, "berths": tuple(value["berths"])}
            )
        elif kind == "sent":
            state.sent_times[name] = value
        elif kind in ("crane", "quay"):
            reports = tuple(
                DowntimeReport(**entry | {"stamp": tuple(entry["stamp"])}) for entry in value
            )
            (state.cranes if kind == "crane" else state.quays)[name] = reports
    return state


def _dump(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _plain_facts(facts: CallFacts) -> dict[str, Any]:
    return {"facts": facts.facts, "delays": facts.delays}


def _plain_reports(reports: tuple[DowntimeReport, ...]) -> list[dict[str, Any]]:
    return [report._asdict() for report in reports]


def _fact(entry: list[Any]) -> Fact:
    (time, number), value = entry
    return Fact((time, number), value)
