"""What planning needs and a schedule does not give: lengths and workloads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from adapters.errors import InputError
from adapters.files.text import file_error
from adapters.spreadsheets.model import RowProblem, ScheduleEntry, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.rows import number_parser_for
from adapters.spreadsheets.sheets import read_sheets
from adapters.spreadsheets.tables import find_tables
from adapters.spreadsheets.text_cells import read_texts
from adapters.spreadsheets.vocabulary import is_blank, vessel_key
from planners.model import Call, Terminal
from planners.model.call import WORK_FIELDS
from planners.model.errors import faults, suggestion

DEFAULT_LENGTH_M, DEFAULT_HOURS = 250, 24
_MAX_STAY_MINUTES = 60 * 24 * 60


class DefaultFiller:
    """Completes entries. A vessel's length may also come from its other `entries`."""

    def __init__(
        self, options: ScheduleOptions, entries: Iterable[ScheduleEntry], mooring_minutes: int = 0
    ):
        self._options, self._mooring_minutes = options, mooring_minutes
        self._lengths: dict[str, tuple[float, str]] = {}
        for entry in entries:
            if "length_m" in entry.fields and not entry.is_own:
                self._add_length(entry.fields, entry.fields["length_m"], "from its other calls")
        for names, length in _read_vessel_list(options.vessels) if options.vessels else ():
            self._add_length(names, length, "from the vessel list")

    def _add_length(self, names: dict[str, Any], length: float, source: str) -> None:
        # Of two namesakes the longer is safe to plan for.
        for key in _vessel_keys(names):
            self._lengths[key] = max(self._lengths.get(key, (0, "")), (length, source))

    def complete(self, entry: ScheduleEntry) -> tuple[dict[str, Any], list[str]]:
        """The call's fields, and in words each value that had to be assumed."""
        fields, assumed = dict(entry.fields), []
        if not entry.is_own:
            # Lists show 0 moves until the stowage plan has come.
            if fields.get("moves") == 0:
                del fields["moves"]
            if "cargo" not in fields:
                fields.pop("tonnes", None)
        if "length_m" not in fields and (length := self._length(entry)):
            fields["length_m"] = length[0]
            assumed.append(f"length_m {length[1]}")
        if not fields.keys() & WORK_FIELDS and (work := self._work(entry)):
            fields[work[0]] = work[1]
            assumed.append(f"{work[0]} {work[2]}")
        return fields, assumed

    def _length(self, entry: ScheduleEntry) -> tuple[float, str] | None:
        for key in _vessel_keys(entry.fields):
            if key in self._lengths:
                return self._lengths[key]
        if stated := self._options.default_length_m:
            return stated, f"of {stated:g}, the default"
        hint = "the default; see --vessels and --default-length"
        return None if entry.is_own else (DEFAULT_LENGTH_M, f"of {DEFAULT_LENGTH_M}, {hint}")

    def _work(self, entry: ScheduleEntry) -> tuple[str, float, str] | None:
        options, stay = self._options, entry.stay_minutes
        if stay and stay <= _MAX_STAY_MINUTES:
            return (
                "handling_minutes",
                max(1, stay - 2 * self._mooring_minutes),
                "from the stated stay",
            )
        if options.default_moves:
            return "moves", options.default_moves, f"of {options.default_moves:g}, the default"
        if entry.is_own and not options.default_hours:
            return None
        minutes = round(60 * (options.default_hours or DEFAULT_HOURS))
        hint = "" if options.default_hours else "; see --default-moves and --default-hours"
        return "handling_minutes", minutes, f"of {minutes}, the default{hint}"


class CompletedCalls(NamedTuple):
    """`warnings` name every assumed value and every row that was left out."""

    calls: list[Call]
    warnings: list[str]


def complete_calls(
    schedule: VesselSchedule, options: ScheduleOptions, terminal: Terminal, *, is_live: bool = False
) -> CompletedCalls:
    """Whole calls. A faulty row raises `InputError`, unless `options` says to skip it.

    A live plan has no use for calls that have departed.
    """
    filler = DefaultFiller(options, schedule.entries, terminal.rules.mooring_minutes)
    calls, problems = [], list(schedule.problems)
    flagged: dict[str, list[str]] = defaultdict(list)
    for entry in schedule.entries:
        if entry.state == "cancelled" or (is_live and entry.state == "departed"):
            flagged[f"left out as {entry.state}"].append(entry.id)
            continue
        fields, assumed = filler.complete(entry)
        try:
            call = Call.model_validate({"id": entry.id, **fields})
        except ValidationError as error:
            hint = "" if "length_m" in fields else "; give it, or --vessels or --default-length"
            problems += [
                RowProblem(entry.place, f"{each}{hint}", entry.id) for each in faults(error)
            ]
            continue
        if unknown := [RowProblem(entry.place, cause) for cause in _unknown_berths(call, terminal)]:
            problems += unknown
            continue
        calls.append(call)
        for words in assumed:
            flagged[f"assumed {words}"].append(entry.id)
    if problems and not (options.skip_problems and calls):
        error_ = file_error(schedule.path, [str(problem) for problem in problems])
        raise InputError(f"{error_}\n--skip-problems goes on without these" if calls else error_)
    warnings = [f"left out {schedule.path.name}, {problem}" for problem in problems]
    return CompletedCalls(
        calls, warnings + [f"{what}: {', '.join(ids)}" for what, ids in flagged.items()]
    )


def _unknown_berths(call: Call, terminal: Terminal) -> Iterator[str]:
    berths = {berth.id for quay in terminal.quays for berth in quay.berths}
    for name in call.handling_minutes_by_berth or ():
        if name not in berths:
            hint = suggestion(name, berths)
            yield f"handling_minutes_by_berth: the terminal has no berth {name!r}{hint}"


def _vessel_keys(names: dict[str, Any]) -> list[str]:
    return [f"{role} {vessel_key(names[role])}" for role in ("imo", "vessel") if role in names]


def _read_vessel_list(path: Path) -> Iterator[tuple[dict[str, str], float]]:
    plain = ScheduleOptions()
    sheets = read_sheets(path, plain, VesselSchedule(path))
    tables = [table for sheet in sheets for table in find_tables(sheet, plain)[1]]
    tables = [t for t in tables if "length_m" in t.columns and t.columns.keys() & {"vessel", "imo"}]
    if not tables:
        raise InputError(f"{path}: a vessel list needs a header such as vessel,imo,length_m")
    for table in tables:
        number_parser, column = number_parser_for(table, table.rows), table.columns["length_m"][0]
        for row in table.rows:
            cell = column.cell(row.cells)
            try:
                if table.sheet.separator and "".join(row.cells[len(table.headers) :]).strip():
                    raise ValueError("may be shifted: the row has more cells than the header")
                if is_blank(cell) or table.is_remark(row):
                    continue
                length = number_parser.parse(cell, "length_m", column.meaning.unit)
            except ValueError as error:
                raise InputError(f"{path}: {row.place}: length_m: {cell[:60]!r} {error}") from None
            if length > 0:
                yield read_texts(table, row.cells), length
