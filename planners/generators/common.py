"""The calendar, call ids and terminal that several generators share."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from planners.model import Call, Terminal

FIRST_DAY = datetime(2030, 1, 7, tzinfo=UTC)
CRANE_SPACING_M = 35


def time_at(minute: float) -> datetime:
    """The time so many minutes, rounded, after the start of `FIRST_DAY`."""
    return FIRST_DAY + timedelta(minutes=round(minute))


def number_calls(fields: Iterable[dict[str, Any]]) -> list[Call]:
    """Make calls from their fields, with the ids V1, V2 and so on in order of arrival."""
    ordered = enumerate(sorted(fields, key=lambda own: own["eta"]), 1)
    return [Call.model_validate({"id": f"V{number}", **own}) for number, own in ordered]


def seven_crane_terminal(terminal_id: str, moves_per_hour: int, **rules: int) -> Terminal:
    """The 700 m quay of Rodriguez-Molins et al. (2014), with seven cranes and further rules."""
    cranes = [{"id": f"QC{number}", "moves_per_hour": moves_per_hour} for number in range(1, 8)]
    usual = {"clearance": 0.025, "crane_spacing_m": CRANE_SPACING_M, "max_cranes_per_vessel": 5}
    quay = {"id": "main", "length_m": 700, "cranes": cranes}
    return Terminal.model_validate({"id": terminal_id, "rules": usual | rules, "quays": [quay]})
