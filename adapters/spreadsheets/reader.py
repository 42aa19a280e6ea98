"""From a file to a schedule in which every row is accounted for."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from adapters.errors import InputError
from adapters.spreadsheets.call_ids import assign_ids
from adapters.spreadsheets.columns import Column, misspelt_field
from adapters.spreadsheets.date_resolver import DateResolver
from adapters.spreadsheets.model import RowProblem, ScheduleEntry, SheetRow, VesselSchedule
from adapters.spreadsheets.options import ScheduleOptions
from adapters.spreadsheets.row_repair import RowRepairer
from adapters.spreadsheets.rows import RowReader, dates_in
from adapters.spreadsheets.sheets import read_sheets
from adapters.spreadsheets.table_selection import select_sheets, select_tables
from adapters.spreadsheets.tables import IDENTIFYING_ROLES, Table
from adapters.spreadsheets.text_cells import read_texts
from adapters.spreadsheets.vocabulary import FIELDS, PLACEHOLDER, TIMES, fold_text, match_key
from planners.model.errors import suggestion

_MAX_ETA_GAP = timedelta(days=366)


def read_schedule(path: Path, options: ScheduleOptions) -> VesselSchedule:
    """A faulty row is one of its problems. A file with no usable table raises `InputError`."""
    schedule = VesselSchedule(path)
    sheets = select_sheets(read_sheets(path, options, schedule), options, schedule)
    usable = select_tables(sheets, options, schedule)
    tables = [(table, list(_call_rows(table, schedule))) for table in usable]
    columns = [(t, rows, c) for t, rows in tables for r in TIMES for c in t.columns.get(r, ())]
    dates = [each for table, rows, column in columns for each in dates_in(table, rows, column)]
    titles = " ".join([*(row.cause for row in schedule.skipped), *(s.name for s in sheets)])
    date_resolver = DateResolver(schedule, options, dates, titles)
    entries: list[ScheduleEntry] = []
    for table, rows in tables:
        reader = RowReader(table, rows, date_resolver)
        for row in _filter_rows(table, rows, schedule):
            try:
                _check_names(table, row)
                entries.append(reader.read(row))
            except ValueError as error:
                schedule.problems.append(RowProblem(row.place, str(error), _row_name(table, row)))
    schedule.entries = assign_ids(_drop_outliers(entries, schedule), schedule.problems)
    order = [sheet.name for sheet in sheets]
    schedule.problems.sort(key=lambda each: (order.index(each.place.sheet), each.place.row))
    if schedule.lacks_zone:
        schedule.add_note(
            "times with no offset were read as UTC; give the port's zone with --timezone"
        )
    return schedule


def _call_rows(table: Table, schedule: VesselSchedule) -> Iterator[SheetRow]:
    """The rows that should be calls, with their cells under the right headers."""
    rows = []
    for row in table.rows:
        if row.fault:
            schedule.problems.append(RowProblem(row.place, row.fault))
        elif table.is_remark(row):
            schedule.skipped.append(RowProblem(row.place, row.text))
        else:
            rows.append(row)
    repairer, repaired = RowRepairer(table, rows), []
    for row in rows:
        try:
            cells = repairer.repair(row.cells)
        except ValueError as error:
            name = "" if table.is_own else _row_name(table, row)
            schedule.problems.append(RowProblem(row.place, str(error), name))
            continue
        repaired += [str(row.place.row)] if cells is not row.cells else []
        yield row._replace(cells=cells)
    if repaired:
        lines = ", ".join(repaired[:8]) + (f" and {len(repaired) - 8} more" if repaired[8:] else "")
        schedule.add_note(f"cells split by an unquoted separator were joined again in line {lines}")


def _filter_rows(table: Table, rows: list[SheetRow], schedule: VesselSchedule) -> list[SheetRow]:
    for name, value in table.options.only.items():
        keys = [match_key(header) for header in table.headers]
        by_role: list[Column] = table.columns.get(name, [])
        if match_key(name) not in keys and not by_role:
            raise InputError(f"{schedule.path}: {table.place}: --only: has no column {name!r}")
        at = keys.index(match_key(name)) if match_key(name) in keys else by_role[0].position
        kept = [
            row for row in rows if match_key("".join(row.cells[at : at + 1])) == match_key(value)
        ]
        schedule.add_note(f"{len(kept):,} of {len(rows):,} rows have {name} = {value}")
        rows = kept
    return rows


def _check_names(table: Table, row: SheetRow) -> None:
    for at, header in enumerate(table.headers if table.uses_our_names else ()):
        if not "".join(row.cells[at : at + 1]).strip():
            continue
        is_key = table.sheet.keys is not None and header in table.unknown_headers
        if is_key and (table.is_own or misspelt_field(header)):
            raise ValueError(f"{header[:60]}: unknown key{suggestion(header, FIELDS)}")
        if not header and table.is_own and table.sheet.separator:
            raise ValueError(f"cell {at + 1} ({row.cells[at][:60]!r}) has no header")
    texts = read_texts(table, row.cells)
    if "id" in texts:
        return
    if table.is_own or not texts.keys() & IDENTIFYING_ROLES:
        raise ValueError("id: is required" if table.is_own else "names no vessel and no call")
    if PLACEHOLDER.match(fold_text(texts.get("vessel", ""))):
        raise ValueError("vessel: is a placeholder, and the row has no reference of its own")


def _drop_outliers(entries: list[ScheduleEntry], schedule: VesselSchedule) -> list[ScheduleEntry]:
    """Terminals park calls in far-off years. A plan that reached them would be useless."""
    etas = sorted(entry.eta for entry in entries if entry.eta and not entry.is_own)
    spells = [etas[:1]]
    for before, after in pairwise(etas):
        spells += [[]] if after - before > _MAX_ETA_GAP else []
        spells[-1].append(after)
    strays = {eta for spell in spells if 2 * len(spell) <= max(map(len, spells)) for eta in spell}
    for entry in entries:
        if entry.eta in strays:
            cause = f"eta: {entry.eta:%Y-%m-%d} is more than a year away from the other calls"
            schedule.problems.append(RowProblem(entry.place, cause, entry.id or entry.vessel))
    return [entry for entry in entries if entry.eta not in strays]


def _row_name(table: Table, row: SheetRow) -> str:
    texts = read_texts(table, row.cells)
    return next((texts[role] for role in IDENTIFYING_ROLES if role in texts), "")
