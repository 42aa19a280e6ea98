"""Reads the times and heights in a tide table's rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from adapters.spreadsheets.date_resolver import MIXED, DateResolver, infer_order
from adapters.spreadsheets.model import NumericCell, SheetRow, VesselSchedule, excerpt
from adapters.spreadsheets.options import MAX_YEAR, MIN_YEAR, ScheduleOptions
from adapters.spreadsheets.times import MONTHS, DateParts, parse_time
from adapters.spreadsheets.vocabulary import is_blank, match_key
from adapters.tide_tables.cells import (
    MARKS,
    UNITS,
    mark_in,
    parse_height,
    split_time_and_height,
    units_in,
)
from adapters.tide_tables.columns import TideColumns, TideLayout
from adapters.tide_tables.model import UNITS_M, Findings, Reading
from adapters.tide_tables.zones import LocalTimes, find_zone, header_zone, named_zone

_ORDERS = ("day-first", "month-first")
_OTHER_DATUM = re.compile(
    r"\b(MSL|MTL|MHH?W|NAVD ?(88)?|NAP|NHN|PNP|ODN|AHD|(?i:mean sea level))\b"
)
_ABOUT_UNITS = re.compile(r"(?i)\b(units?|heights?|levels?|in|en|em|einheit)\b|[(\[]\w+[)\]]")


class _Entry(NamedTuple):
    """One tide's cells in one row, with its date and its time of day parsed."""

    row: SheetRow
    columns: TideColumns
    written: str
    date: DateParts
    clock: DateParts
    height: str


class RowReader:
    """Reads one sheet's table. What is wrong or doubtful goes to `findings`."""

    def __init__(
        self, layout: TideLayout, date_system: int, zone: ZoneInfo, findings: Findings
    ) -> None:
        self._layout, self._date_system = layout, date_system
        self._local, self._findings = zone, findings
        self._zones: dict[TideColumns, tzinfo] = {}
        self._units: dict[int, str] = {}
        self._local_times = LocalTimes()
        self._beside = {
            tide: {kind: layout.nearest(kind, tide.height) for kind in ("mark", "unit", "zone")}
            for tide in layout.tides
        }
        self._marks = {tide: mark_in(layout.headers[tide.height]) for tide in layout.tides}
        self._has_hhmm = {
            tide.clock
            for tide in layout.tides
            if tide.clock is not None
            and any(re.fullmatch(r"\d{3,4}", row.cell(tide.clock).strip()) for row in layout.rows)
        }

    def read(self) -> list[Reading]:
        """The table's heights. ValueError gives a fault of the whole table."""
        entries = list(self._list_entries())
        dated = list(zip(entries, self._resolve_dates(entries), strict=True))
        known = [(day, entry.clock.clock or timedelta()) for entry, day in dated if day]
        readings = []
        for entry, day in reversed(dated) if known and known[0] > known[-1] else dated:
            try:
                if day is None:
                    raise ValueError(f"{excerpt(entry.written)} is not a date")
                readings.append(self._read_entry(entry, day))
            except ValueError as error:
                self._findings.faults.append(f"{entry.row.place}: {error}")
        self._local_times.report(self._findings)
        for text in (*self._layout.titles, *(self._layout.headers[t.height] for t in self._marks)):
            if found := _OTHER_DATUM.search(text):
                self._findings.doubt(
                    f"names the datum {found[0]}; the channel's depth_m must be from the same one"
                )
        return readings

    def _list_entries(self) -> Iterator[_Entry]:
        layout, dates = self._layout, dict[int | None, str]()
        header = list(filter(None, layout.headers))
        for row in layout.rows:
            if row.fault:
                self._findings.faults.append(f"{row.place}: {row.fault}")
            elif self._is_text(row):
                if row.filled != header:
                    text = f"{row.place} was skipped: {excerpt(row.text)}"
                    self._findings.doubt(text, "skipped")
            else:
                if len(row.cells) > len(layout.headers) and row.filled[-1] == row.cells[-1].strip():
                    text = f"{row.place} has more cells than the table has columns"
                    self._findings.faults.append(f"{text}; quote a number with a decimal comma")
                try:
                    yield from self._split_row(row, dates)
                except ValueError as error:
                    self._findings.faults.append(f"{row.place}: {error}")

    def _is_text(self, row: SheetRow) -> bool:
        """Whether it is a title or a footer, rather than a row of tides that may be faulty."""
        for tide in self._layout.tides:
            cell = row.cell(tide.height)
            if parse_height(cell) or split_time_and_height(cell):
                return False
        times = (
            row.cell(n) for t in self._layout.tides for n in (t.date, t.clock) if n is not None
        )
        return not any(parse_time(cell) for cell in times)

    def _split_row(self, row: SheetRow, dates: dict[int | None, str]) -> Iterator[_Entry]:
        """The row's tides. `dates` has each column's last, which a row with no date repeats."""
        is_empty = True
        for tide in self._layout.tides:
            written, height = self._date_text(row, tide), row.cell(tide.height).strip()
            clock = written if tide.clock is None else row.cell(tide.clock)
            if tide.clock is not None:
                written = dates[tide.date] = written or dates.get(tide.date, "")
            if tide.clock == tide.height and not is_blank(height):
                clock, height = split_time_and_height(height) or (height, height)
            if not re.search(r"\d", height) and is_blank(height):
                shares_time = any(
                    (t.date, t.clock) == (tide.date, tide.clock) and row.cell(t.height).strip()
                    for t in self._layout.tides
                    if t != tide
                )
                if re.search(r"\d", clock) and not shares_time:
                    is_empty = False
                    text = f"{row.place}: {excerpt(clock)} has no height, and was left out"
                    self._findings.doubt(text, "no height")
                continue
            is_empty = False
            day = parse_time(written, self._date_system)
            if day is None or day.day is None:
                raise ValueError(f"{excerpt(written)} is not a date")
            of_day = day if tide.clock is None else self._parse_clock(clock, tide.clock)
            if of_day is None or of_day.clock is None:
                what = "has no time of day" if tide.clock is None else "is not a time of day"
                raise ValueError(f"{excerpt(clock)} {what}")
            yield _Entry(row, tide, written, day, of_day, height)
        if is_empty:
            self._findings.doubt(f"{row.place} was skipped: {excerpt(row.text)}", "skipped")

    def _date_text(self, row: SheetRow, tide: TideColumns) -> str:
        if tide.date is not None:
            return row.cell(tide.date).strip()
        columns = (self._layout.nearest(kind) for kind in ("day", "month", "year"))
        day, month, year = ("" if n is None else row.cell(n).strip() for n in columns)
        names = (name for name, number in MONTHS.items() if month.lstrip("0") == str(number))
        return f"{day} {next(names, month)} {year}".strip()

    def _parse_clock(self, cell: str, column: int) -> DateParts | None:
        text = cell.strip()
        if column in self._has_hhmm and text.isdigit():
            text = text.zfill(4)
        elif re.fullmatch(r"0[.,]\d\d", text) and not isinstance(cell, NumericCell):
            text = f"0{text}"  # Typed hours and minutes, not a workbook's fraction of a day.
        found = parse_time(text, self._date_system, clock_first=True)
        return found if found and found.day is None else None

    def _resolve_dates(self, entries: list[_Entry]) -> list[date | None]:
        """Each entry's date. Day and month are in the order that makes the days consecutive."""
        parts = [entry.date for entry in entries]
        titles = " ".join(self._layout.titles)
        if parts and not any(one.year for one in parts) and not re.search(r"\b20\d\d\b", titles):
            raise ValueError("its dates have no year; add it to them, or in a title line")
        order = infer_order(parts)
        if order == MIXED:
            raise ValueError("some of its dates have the day first, and some the month")
        if order or not any(one.mark in ("/", "-") and one.day != one.month for one in parts):
            return _read_dates(parts, order, titles)
        either = {order: _read_dates(parts, order, titles) for order in _ORDERS}
        spans = {order: _days_spanned(days) for order, days in either.items()}
        if len(set(spans.values())) == 1:
            raise ValueError(
                f"{entries[0].row.place}: {excerpt(entries[0].written)} may be day or month first;"
                " write the dates as in 2030-01-31"
            )
        order = min(spans, key=spans.__getitem__)
        self._findings.doubt(f"dates were read {order}, which makes the days follow each other")
        return either[order]

    def _read_entry(self, entry: _Entry, day: date) -> Reading:
        row, tide = entry.row, entry.columns
        if not MIN_YEAR < day.year < MAX_YEAR:
            raise ValueError(
                f"{excerpt(entry.written)} should lie between {MIN_YEAR} and {MAX_YEAR}"
            )
        if (height := parse_height(entry.height)) is None:
            raise ValueError(f"{excerpt(entry.height)} is not a height, such as 4.5 or 14.8 ft")
        beside = {kind: row.cell(n) for kind, n in self._beside[tide].items() if n is not None}
        unit = (
            height.unit or UNITS.get(match_key(beside.get("unit", ""))) or self._unit(tide.height)
        )
        mark = height.mark or MARKS.get(match_key(beside.get("mark", ""))) or self._marks[tide]
        clock = datetime.combine(day, time()) + (entry.clock.clock or timedelta())
        if entry.clock.offset is not None:
            zone: tzinfo | None = timezone(entry.clock.offset)
        else:
            zone = (
                named_zone(beside["zone"].upper(), self._local, day.year)
                if "zone" in beside
                else None
            )
        try:
            moment = self._local_times.resolve(clock, zone or self._zone(tide, day.year), row.place)
        except ValueError as error:
            raise ValueError(f"{clock:%Y-%m-%d %H:%M} {error}") from None
        return Reading(moment, round(height.number * UNITS_M[unit], 4), mark, row.place)

    def _zone(self, tide: TideColumns, year: int) -> tzinfo:
        if tide not in self._zones:
            layout = self._layout
            # Of several columns of times, often only the first names the zone.
            own = (n for t in (tide, *layout.tides) for n in (t.clock, t.date) if n is not None)
            headers = (layout.headers[n] for n in own)
            header = next((h for h in headers if header_zone(h, self._local, year)), "")
            titles = [*layout.titles, *layout.headers]
            self._zones[tide] = find_zone(header, titles, self._local, year, self._findings)
        return self._zones[tide]

    def _unit(self, column: int) -> str:
        """The unit of heights that have none: by their header, by the others', or by a title."""
        if column not in self._units:
            layout = self._layout
            others = " ".join(layout.headers[tide.height] for tide in layout.tides)
            titles = " ".join(filter(_ABOUT_UNITS.search, layout.titles))
            units = units_in(layout.headers[column]) or units_in(others) or units_in(titles)
            if len(units) > 1:
                raise ValueError(
                    f"the height may be in {' or '.join(sorted(units))}; name one unit in its"
                    ' header, as in "height (m)"'
                )
            if not units:
                self._findings.doubt(
                    "names no unit, so heights were read as metres;"
                    ' a header such as "height (m)" or "height (ft)" settles that'
                )
            self._units[column] = units.pop() if units else "m"
        return self._units[column]


def _read_dates(parts: list[DateParts], order: str | None, titles: str) -> list[date | None]:
    resolver = DateResolver(VesselSchedule(Path()), ScheduleOptions(), parts, titles)
    days: list[date | None] = [None] * len(parts)
    for number, one in enumerate(parts):
        with suppress(ValueError):
            days[number] = resolver.resolve_date(one, order)
    return days


def _days_spanned(days: list[date | None]) -> int:
    numbers = [day.toordinal() for day in days if day]
    return max(numbers, default=0) - min(numbers, default=0)
