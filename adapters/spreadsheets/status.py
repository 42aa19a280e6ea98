"""Infers how far a call has got from its actual times and its status."""

from collections.abc import Iterable
from datetime import datetime
from typing import cast

from adapters.spreadsheets.model import ListedState
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.tables import Table
from adapters.spreadsheets.vocabulary import STATUSES, match_key

MILESTONES = {"arrived": "ata", "berthed": "atb", "departed": "atd"}
"""Each milestone of a call, in order, with the role of its actual time."""


def named_states(cells: Iterable[str], options: ScheduleOptions) -> set[str]:
    """The states that these cells name, in the known words or in those of the mapping file."""
    words = STATUSES | {match_key(word): state for word, state in options.statuses.items()}
    return {words[word] for word in map(match_key, cells) if word in words}


def infer_state(
    moments: dict[str, datetime], status: str, table: Table
) -> tuple[ListedState, dict[str, datetime]]:
    """Return a call's state, and the time of each milestone that it has reached.

    Many lists overwrite an estimate with what happened, and only the status shows it.
    """
    actual = {milestone: moments[role] for milestone, role in MILESTONES.items() if role in moments}
    named = named_states([status], table.options)
    if "arrived" in named and not table.columns.keys() & {"eta", "ata"}:
        named = {"berthed"}  # A list of berthing times knows no other arrival.
    if "work_ended" in moments:
        named = {"departed"}
    if "arrived" in named and "eta" in moments:
        actual.setdefault("arrived", moments["eta"])
    has_berthed = named & {"berthed", "departed"} or "work_began" in moments or "departed" in actual
    berthing = ("ata", "etb", "eta") if "atb" not in table.columns else ("etb", "ata", "eta")
    if has_berthed and (starts := [moments[role] for role in berthing if role in moments]):
        actual.setdefault("berthed", starts[0])
    if "departed" in named and actual:
        departure = moments.get("etd") or moments.get("work_ended") or max(actual.values())
        actual.setdefault("departed", departure)
    reached = {milestone: actual[milestone] for milestone in MILESTONES if milestone in actual}
    return cast(ListedState, next(reversed(reached), "expected")), reached
