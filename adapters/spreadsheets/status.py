"""How far a call has got, from its actual times and its status."""

from collections.abc import Iterable
from datetime import datetime
from typing import cast

from adapters.spreadsheets.model import ListedState
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.tables import Table
from adapters.spreadsheets.vocabulary import STATUSES, match_key

MILESTONES = {"arrived": "ata", "berthed": "atb", "departed": "atd"}


def named_states(cells: Iterable[str], options: ScheduleOptions) -> set[str]:
    """The states that these cells name."""
    words = STATUSES | {match_key(word): state for word, state in options.statuses.items()}
    return {words[word] for word in map(match_key, cells) if word in words}


def infer_state(
    moments: dict[str, datetime], status: str, table: Table
) -> tuple[ListedState, dict[str, datetime]]:
    """Its state, and the time of each step so far.

    Many lists overwrite an estimate with what happened, and only the status shows it.
    """
    actual = {step: moments[role] for step, role in MILESTONES.items() if role in moments}
    said = named_states([status], table.options)
    if "arrived" in said and not table.columns.keys() & {"eta", "ata"}:
        said = {"berthed"}  # A list of berthing times knows no other arrival.
    if "work_ended" in moments:
        said = {"departed"}
    if "arrived" in said and "eta" in moments:
        actual.setdefault("arrived", moments["eta"])
    has_berthed = said & {"berthed", "departed"} or "work_began" in moments or "departed" in actual
    berthing = ("ata", "etb", "eta") if "atb" not in table.columns else ("etb", "ata", "eta")
    if has_berthed and (starts := [moments[role] for role in berthing if role in moments]):
        actual.setdefault("berthed", starts[0])
    if "departed" in said and actual:
        left = moments.get("etd") or moments.get("work_ended") or max(actual.values())
        actual.setdefault("departed", left)
    steps = {step: actual[step] for step in MILESTONES if step in actual}
    return cast(ListedState, next(reversed(steps), "expected")), steps
